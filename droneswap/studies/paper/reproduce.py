"""`reproduce`: the paper's tables and figures. Each trial is stored as it ends, so an interrupted run resumes."""

import json
from pathlib import Path
from typing import Any

from coordinator.errors import RunError
from droneswap.errors import InputError
from droneswap.options.declaration import takes
from droneswap.results.folder import locked, save_json, writing
from droneswap.runs.stopping import stopping
from droneswap.studies.jobs import run_jobs
from droneswap.studies.options import ReproduceOptions
from droneswap.studies.paper.experiments import PANELS, POLICIES, SIZES, Serving, Sharing, run_experiment
from droneswap.studies.paper.tables import markdown, summarise
from droneswap.text.wording import bar

FORMAT = 1
QUICK = (10, 100, 0.25)
FULL = (100, 1000, 60.0)
"""Trials a simulated point, instances a cell, and the cutoff in seconds."""


@takes(ReproduceOptions)
def reproduce(options: ReproduceOptions) -> dict[str, Any]:
    """Write results.md, results.json and four figures into `out`, and return what results.json holds.

    If it is stopped early it raises RunError, and the same call goes on from there.
    """
    with locked(Path(options.out)):
        return _reproduce(options)


def _reproduce(options: ReproduceOptions) -> dict[str, Any]:
    usual, solver, seed, progress = FULL if options.full else QUICK, options.solver, options.seed, options.progress
    trials, instances, cutoff = options.trials or usual[0], options.instances or usual[1], options.cutoff or usual[2]
    points = [(preset, size, policy) for preset, (_, sizes) in PANELS.items() for size in sizes for policy in POLICIES]
    jobs: list[Sharing | Serving] = [Serving(*point, seed + trial) for trial in range(trials) for point in points]
    jobs += [Sharing(h, n, seed + each, float(cutoff)) for each in range(instances) for h in SIZES for n in SIZES]

    folder = Path(options.out)
    journal = folder / "trials.jsonl"
    stored = _read_journal(journal)
    results = {job: stored[key] for job in jobs if (key := json.dumps([solver, *job])) in stored}
    with stopping(options.time_limit) as stopper, journal.open("a", buffering=1) as file:
        if progress:
            stopper.heartbeat = lambda: progress(f"{bar(len(results), len(jobs))} trials")
        left, cluster = (
            [job for job in jobs if job not in results],
            (options.address, str(options.state_dir) if options.state_dir else None),
        )
        for job, result in run_jobs(run_experiment, solver, left, stopper, options.workers, cluster):
            results[job] = result
            file.write(json.dumps({"format": FORMAT, "job": [solver, *job], "result": result}) + "\n")
    if len(results) < len(jobs):
        raise RunError(
            f"stopped with {len(results):,} of {len(jobs):,} trials done. The same command goes on from there."
        )

    from droneswap.studies.paper.figures import draw_figures

    summary = {"format": FORMAT, "trials": trials, "instances": instances, "cutoff": cutoff, **summarise(results)}
    draw_figures(results, cutoff, seed, folder)
    with writing(folder / "results.md") as page:
        page.write(markdown(summary) + "".join(f"\n![Figure {n}](figure{n}.png)\n" for n in range(1, 5)))
    save_json(folder / "results.json", summary)
    return summary


def _read_journal(path: Path) -> dict[str, dict[str, Any]]:
    """A last line that a crash cut short is dropped, and its trial is run again."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("a+b") as file:
            file.seek(0)
            whole = file.read().rpartition(b"\n")[0]
            stored = {}
            for number, line in enumerate(whole.splitlines(), 1):
                try:
                    entry = json.loads(line)
                    if entry["format"] != FORMAT:
                        raise InputError(f"{path}, line {number}: it has format {entry['format']!r}, not {FORMAT}")
                    stored[json.dumps(entry["job"])] = entry["result"]
                except (json.JSONDecodeError, UnicodeError, KeyError, TypeError):
                    raise InputError(f"{path}, line {number}: not a stored trial. Choose another --out.") from None
            file.truncate(len(whole) + bool(whole))
    except OSError as error:
        raise InputError(f"{path.parent}: cannot be used for --out: {error.strerror}") from None
    return stored

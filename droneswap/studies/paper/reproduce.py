"""`reproduce`: the paper's tables and figures. Each trial is stored as it ends, so an interrupted run resumes."""

import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, get_args

from coordinator.runtimes.base import RunError
from depot_agents.solvers import SolverName
from droneswap.errors import InputError
from droneswap.results.folder import save_json, writing
from droneswap.runs.settings import check_amount, check_choice, check_count
from droneswap.runs.stopping import stopping
from droneswap.studies.jobs import run_jobs
from droneswap.studies.paper.experiments import PANELS, POLICIES, SIZES, Serving, Sharing, run_experiment
from droneswap.studies.paper.tables import markdown, summarise
from droneswap.text.wording import bar

FORMAT = 1
DEFAULT_OUT = "droneswap-reproduce"
QUICK = (10, 100, 0.25)
FULL = (100, 1000, 60.0)
"""Trials a simulated point, instances a cell, and the cutoff in seconds."""


def reproduce(
    *,
    out: str | os.PathLike[str] = DEFAULT_OUT,
    full: bool = False,
    trials: int | None = None,
    instances: int | None = None,
    cutoff: float | None = None,
    solver: str = "enumerate",
    seed: int = 0,
    workers: int | None = None,
    address: str | None = None,
    state_dir: str | os.PathLike[str] | None = None,
    time_limit: float | None = None,
    progress: Callable[[str], None] | None = None,
) -> dict[str, Any]:
    """Write results.md, results.json and four figures into `out`, and return what results.json holds.

    If it is stopped early it raises RunError, and the same call goes on from there.
    """
    usual = FULL if full else QUICK
    trials, instances = usual[0] if trials is None else trials, usual[1] if instances is None else instances
    cutoff = usual[2] if cutoff is None else cutoff
    check_count("--trials", trials)
    check_count("--instances", instances)
    check_count("--seed", seed, least=0)
    check_count("--workers", 1 if workers is None else workers)
    check_amount("--cutoff", cutoff)
    check_amount("--time-limit", 1 if time_limit is None else time_limit)
    check_choice("--solver", solver, get_args(SolverName))
    points = [(preset, size, policy) for preset, (_, sizes) in PANELS.items() for size in sizes for policy in POLICIES]
    jobs: list[Sharing | Serving] = [Serving(*point, seed + trial) for trial in range(trials) for point in points]
    jobs += [Sharing(h, n, seed + each, float(cutoff)) for each in range(instances) for h in SIZES for n in SIZES]

    folder = Path(out)
    journal = folder / "trials.jsonl"
    stored = _read_journal(journal)
    results = {job: stored[key] for job in jobs if (key := json.dumps([solver, *job])) in stored}
    with stopping(time_limit) as stopper, journal.open("a", buffering=1) as file:
        if progress:
            stopper.heartbeat = lambda: progress(f"{bar(len(results), len(jobs))} trials")
        left, cluster = [job for job in jobs if job not in results], (address, str(state_dir) if state_dir else None)
        for job, result in run_jobs(run_experiment, solver, left, stopper, workers, cluster):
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

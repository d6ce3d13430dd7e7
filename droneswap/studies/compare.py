"""`compare`: run policies on the same seeds, and on fleets of several sizes."""

import os
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any, NamedTuple

from coordinator.runtimes.base import RunError
from droneswap.errors import InputError
from droneswap.report.write import write_report
from droneswap.results.comparison import METRICS, Comparison, save_comparison, summarise_fleet
from droneswap.results.folder import claim
from droneswap.runs.settings import POLICIES, YARDSTICKS, Settings, check_amount, check_choice, check_count
from droneswap.runs.stopping import Stopper, stopping
from droneswap.runs.unmet_limits import has_limits
from droneswap.scenario.scenario import Scenario
from droneswap.simulation.conditions import Conditions
from droneswap.simulation.simulate import run_workload
from droneswap.studies.jobs import run_jobs
from droneswap.text.wording import bar

DEFAULT_POLICIES = (*POLICIES, "central-reactive")


class Trial(NamedTuple):
    seed: int
    fleet: int | None
    policy: str


def compare(
    scenario: Scenario | None = None,
    *,
    preset: str | None = None,
    policies: str | Sequence[str] = DEFAULT_POLICIES,
    trials: int = 10,
    fleets: Sequence[int] | None = None,
    target_wait: float | None = None,
    workers: int | None = None,
    runtime: str = "local",
    solver: str = "enumerate",
    neighbours: str = "voronoi",
    seed: int = 0,
    step: float | None = None,
    service_time: float = 0.0,
    speedup: float = 1.0,
    demand: str | None = None,
    history: Any = None,
    move_price: float | None = None,
    max_transfer: float | None = None,
    faults: str | Mapping[str, float] | None = None,
    time_limit: float | None = None,
    actors: int | None = None,
    address: str | None = None,
    state_dir: str | os.PathLike[str] | None = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    progress: Callable[[str], None] | None = None,
) -> Comparison:
    """Simulate each policy on seeds `seed`, `seed + 1` and so on. The arguments are the flags of `droneswap compare`.

    At the time limit, or on Ctrl-C, it returns the trials that every policy has finished.
    """
    names = _checked(policies, trials, target_wait, workers)
    ablest = "adaptive" if "adaptive" in names else names[0]
    settings = Settings(ablest, runtime, solver, neighbours, seed, faults, time_limit, actors, move_price, max_transfer)
    conditions = Conditions(scenario, preset, step, service_time, speedup, demand).with_history(history)
    sizes: list[int | None] = [*sorted(set(fleets))] if fleets else [None]
    samples = [conditions.workload(seed, size) for size in sizes]  # so that bad input fails before anything starts
    jobs = [Trial(seed + trial, size, name) for trial in range(trials) for size in sizes for name in names]
    folder, results = claim(out, overwrite), dict[Trial, dict[str, Any]]()

    cluster = (address, str(state_dir) if state_dir else None)
    with stopping(time_limit) as stopper, ExitStack() as stack:
        if progress:
            stopper.heartbeat = lambda: progress(f"{bar(len(results), len(jobs))} runs")
        if runtime == "ray":  # the depots fill the cluster, so trials take turns on it
            from coordinator.cluster.ray_session import ray_session

            stack.enter_context(ray_session(*cluster))
            workers, settings, cluster = 1, replace(settings, address=address), (None, None)
        for job, figures in run_jobs(run_trial, (conditions, settings), jobs, stopper, workers, cluster):
            results[job] = figures

    finished = Counter(job.seed for job in results)
    runs = [results[job] for job in jobs if finished[job.seed] == len(sizes) * len(names)]
    if not runs:
        raise RunError("stopped before any trial was finished by every policy")
    limited = max_transfer is not None or has_limits(samples[0].scenario.depots)
    ignoring = [f"{n} cannot honour the limits, and ran without them." for n in names if limited and n != "adaptive"]
    by_fleet = [summarise_fleet(len(sample.scenario.drones), names, runs) for sample in samples]
    comparison = Comparison(
        stop_reason="finished" if len(runs) == len(jobs) else str(stopper.reason),
        trials=len(runs) // (len(sizes) * len(names)),
        policies=by_fleet[-1]["policies"],
        differences=by_fleet[-1]["differences"],
        fleets=by_fleet,
        target_wait=target_wait,
        smallest_fleet={} if target_wait is None else {name: _smallest(by_fleet, name, target_wait) for name in names},
        runs=runs,
        seconds=round(stopper.seconds, 3),
        notices=[*samples[0].scenario.notices, *samples[0].notices, *_log_notices(scenario, trials), *ignoring],
    )
    if folder:
        save_comparison(comparison, folder)
        write_report(folder)
    return comparison


def run_trial(shared: tuple[Conditions, Settings], trial: Trial, stopper: Stopper) -> dict[str, Any]:
    conditions, settings = shared
    workload = conditions.workload(trial.seed, trial.fleet)
    if trial.policy != "adaptive":
        settings = replace(settings, move_price=None, max_transfer=None)
    result = run_workload(workload, replace(settings, policy=trial.policy, seed=trial.seed), stopper)
    figures = {key: getattr(result, key) for key in METRICS}
    return {"seed": trial.seed, "drones": len(result.drones), "policy": trial.policy, **figures}


def _checked(policies: str | Sequence[str], trials: int, target_wait: float | None, workers: int | None) -> list[str]:
    names = [name.strip() for name in policies.split(",")] if isinstance(policies, str) else list(policies)
    for name in names:
        check_choice("--policies", name, POLICIES + YARDSTICKS)
    if not names:
        raise InputError("--policies names no policy")
    check_count("--trials", trials)
    if target_wait is not None:
        check_amount("--target-wait", target_wait)
    if workers is not None:
        check_count("--workers", workers)
    return list(dict.fromkeys(names))


def _smallest(by_fleet: Sequence[Mapping[str, Any]], policy: str, wait: float) -> int | None:
    return next((fleet["drones"] for fleet in by_fleet if fleet["policies"][policy]["mean_wait"] <= wait), None)


def _log_notices(scenario: Scenario | None, trials: int) -> list[str]:
    if trials == 1 or not (scenario and scenario.requests):
        return []
    return ["Every trial replays the same log. Intervals show the effect of the order of swaps, not of other days."]

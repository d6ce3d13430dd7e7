"""`simulate`, `compare` and `reproduce`."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Option

import droneswap
from droneswap.cli.flags import Address, Inputs, Json, Running, Runtime, Solver, StateDir, TimeLimit, with_groups
from droneswap.cli.terminal import note, notify, progress_line, say, say_json, say_table, say_written
from droneswap.errors import InputError, quoted
from droneswap.results.comparison import DIGITS, METRICS, fleet_verdicts
from droneswap.results.intervals import plus_minus
from droneswap.runs.settings import DEFAULT_POLICY, POLICIES, YARDSTICKS
from droneswap.scenario.scenario import Scenario
from droneswap.simulation.presets import PRESETS
from droneswap.studies.compare import DEFAULT_POLICIES
from droneswap.studies.paper.reproduce import DEFAULT_OUT
from droneswap.studies.paper.tables import markdown
from droneswap.text.wording import STOP_REASONS, counted, figure, length

Workers = Annotated[int | None, Option(metavar="N", help="Trials at once. Default: every core, when that pays.")]
_EVERY_POLICY = ", ".join(POLICIES + YARDSTICKS)


@dataclass
class Serving:
    """Passed on to the Python API under the same names."""

    preset: Annotated[str | None, Option(metavar="NAME", help=f"In place of files: {', '.join(PRESETS)}.")] = None
    step: Annotated[float | None, Option(metavar="SECONDS", help="Between steps. Default for a log: 60.")] = None
    service_time: Annotated[float, Option(metavar="SECONDS", help="A drone's time at each request.")] = 0.0
    speedup: Annotated[float, Option(metavar="K", help="Divide request times by K, to load the fleet.")] = 1.0
    history: Annotated[Path | None, Option(metavar="FILE", help="Earlier requests, to expect demand from.")] = None
    demand: Annotated[str | None, Option(metavar="known|learned", help="Default: known, if it is given.")] = None


@with_groups
def simulate(
    *,
    inputs: Inputs,
    serving: Serving,
    fleet: Annotated[int | None, Option(metavar="N", help="Cut or copy the fleet to N drones.")] = None,
    policy: Annotated[str, Option(metavar="NAME", help=f"One of {_EVERY_POLICY}.")] = DEFAULT_POLICY,
    runtime: Annotated[str | None, Option(metavar="ray|local", help="Default: local, or ray with --address.")] = None,
    solver: Solver = "enumerate",
    running: Running,
    as_json: Json = False,
) -> None:
    """Serve requests over time while rebalancing."""
    options: dict[str, Any] = vars(serving) | vars(running) | {"policy": policy, "runtime": runtime, "solver": solver}
    with progress_line() as progress:
        result = droneswap.simulate(_scenario(inputs), fleet=fleet, progress=progress, **options)
    notify(result.notices)
    if as_json:
        say_json(result.to_dict())
        say_written(running.out, note)
        return
    unit = result.distance_unit
    say_table(
        ("depot", "requests", "fulfilled", "mean wait", "95% wait", "drones in", "drones out", "flown"),
        (
            (d["id"], f"{d['requests']:,}", *_waits(d), *_transfers(d), length(d["distance"], unit))
            for d in result.depots
        ),
    )
    fulfilled, mean, p95 = _waits(vars(result))
    times = "steps" if serving.preset else "s"
    say()
    say(
        f"{STOP_REASONS[result.stop_reason]}: {counted(result.requests, 'request')} "
        f"in {figure(result.duration)} {times} "
        f"({result.policy}, {result.demand} demand, {counted(len(result.drones), 'drone')})."
    )
    say(f"Fulfilled   {fulfilled}")
    say(f"Wait        mean {mean} {times}, 95th percentile {p95} {times}")
    say(f"Transfers   {result.transfers:,}, flying {length(result.transfer_distance, unit)}")
    say(f"All flying  {length(result.distance, unit)}")
    say_written(running.out)


@with_groups
def compare(
    *,
    inputs: Inputs,
    serving: Serving,
    policies: Annotated[str, Option(metavar="A,B,C", help=f"Of {_EVERY_POLICY}.")] = ",".join(DEFAULT_POLICIES),
    trials: Annotated[int, Option(metavar="N", help="Seeds for each policy.")] = 10,
    fleets: Annotated[str | None, Option(metavar="N,N,N", help="Sweep these fleet sizes.")] = None,
    target_wait: Annotated[
        float | None, Option(metavar="W", help="Name the smallest fleet with this mean wait.")
    ] = None,
    workers: Workers = None,
    runtime: Runtime = "local",
    solver: Solver = "enumerate",
    running: Running,
    as_json: Json = False,
) -> None:
    """Compare policies, and fleet sizes, on the same seeds."""
    try:
        sizes = None if fleets is None else [int(size) for size in fleets.split(",")]
    except ValueError:
        raise InputError(f"--fleets takes whole numbers, as in 48,96,144, not {quoted(fleets)}") from None
    options: dict[str, Any] = vars(serving) | vars(running) | {"runtime": runtime, "solver": solver, "workers": workers}
    options |= {"policies": policies, "trials": trials, "fleets": sizes, "target_wait": target_wait}
    with progress_line() as progress:
        result = droneswap.compare(_scenario(inputs), progress=progress, **options)
    notify(result.notices)
    if as_json:
        say_json(result.to_dict())
        say_written(running.out, note)
        return
    for each in result.fleets:
        rows = [(name, *_figures(means, "")) for name, means in each["policies"].items()]
        rows += [(f"{d['policy']} − {d['minus']}", *_figures(d, "+")) for d in each["differences"]]
        say_table((counted(each["drones"], "drone"), *(METRICS[key] for key in DIGITS)), rows)
        say()
    say(
        f"{STOP_REASONS[result.stop_reason]}: {counted(result.trials, 'trial')}. "
        "Means, with 95% intervals; differences are paired by seed."
    )
    for line in fleet_verdicts(result.smallest_fleet, target_wait):
        say(line)
    say_written(running.out)


def reproduce(
    out: Annotated[Path, Option(metavar="DIR", help="A run that was interrupted here resumes.")] = Path(DEFAULT_OUT),
    full: Annotated[bool, Option("--full", help="The paper's trial counts and cutoff. Takes hours.")] = False,
    trials: Annotated[int | None, Option(metavar="N", help="For each simulated point. Default: 10.")] = None,
    instances: Annotated[int | None, Option(metavar="N", help="For each cell of the tables. Default: 100.")] = None,
    cutoff: Annotated[float | None, Option(metavar="SECONDS", help="For branch and bound. Default: 0.25.")] = None,
    solver: Solver = "enumerate",
    seed: Annotated[int, Option(metavar="N", help="The first seed.")] = 0,
    workers: Workers = None,
    address: Address = None,
    state_dir: StateDir = None,
    time_limit: TimeLimit = None,
    as_json: Json = False,
) -> None:
    """Reproduce the paper's tables and figures."""
    with progress_line() as progress:
        summary = droneswap.reproduce(
            out=out,
            full=full,
            trials=trials,
            instances=instances,
            cutoff=cutoff,
            solver=solver,
            seed=seed,
            workers=workers,
            address=address,
            state_dir=state_dir,
            time_limit=time_limit,
            progress=progress,
        )
    if as_json:
        say_json(summary)
        return
    for line in markdown(summary).split("\n"):
        say(line)
    say(f"Tables and figures: {out / 'results.md'}")


def _scenario(inputs: Inputs) -> Scenario | None:
    return inputs.load() if any(vars(inputs).values()) else None


def _waits(figures: Mapping[str, Any]) -> tuple[str, str, str]:
    if not figures["requests"]:
        return "-", "-", "-"
    return f"{figures['fulfilled_pct']:.1f}%", f"{figures['mean_wait']:,.1f}", f"{figures['p95_wait']:,.1f}"


def _transfers(depot: Mapping[str, Any]) -> tuple[str, str]:
    return f"{depot['transfers_in']:,}", f"{depot['transfers_out']:,}"


def _figures(entry: Mapping[str, Any], sign: str) -> list[str]:
    return [plus_minus(entry[key], entry["ci95"][key], places, sign) for key, places in DIGITS.items()]

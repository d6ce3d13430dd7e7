"""`simulate`, `compare` and `reproduce`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import droneswap
from droneswap.cli.flags import Flags, Json, with_flags
from droneswap.cli.terminal import note, notify, progress_line, say, say_json, say_table, say_written
from droneswap.results.comparison import DIGITS, METRICS, fleet_verdicts
from droneswap.results.intervals import plus_minus
from droneswap.scenario.options import InputOptions
from droneswap.scenario.scenario import Scenario
from droneswap.simulation.options import SimulateOptions
from droneswap.studies.options import CompareOptions, ReproduceOptions
from droneswap.studies.paper.tables import markdown
from droneswap.text.wording import STOP_REASONS, counted, figure, length


@with_flags
def simulate(
    inputs: Annotated[Flags, InputOptions], options: Annotated[Flags, SimulateOptions], as_json: Json = False
) -> None:
    """Serve requests over time while rebalancing."""
    with progress_line() as progress:
        result = droneswap.simulate(_scenario(inputs), progress=progress, **options)
    notify(result.notices)
    if as_json:
        say_json(result.to_dict())
        say_written(options.get("out"), note)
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
    times = "steps" if "preset" in options else "s"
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
    say_written(options.get("out"))


@with_flags
def compare(
    inputs: Annotated[Flags, InputOptions], options: Annotated[Flags, CompareOptions], as_json: Json = False
) -> None:
    """Compare policies, and fleet sizes, on the same seeds."""
    with progress_line() as progress:
        result = droneswap.compare(_scenario(inputs), progress=progress, **options)
    notify(result.notices)
    if as_json:
        say_json(result.to_dict())
        say_written(options.get("out"), note)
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
    for line in fleet_verdicts(result.smallest_fleet, result.target_wait):
        say(line)
    say_written(options.get("out"))


@with_flags
def reproduce(options: Annotated[Flags, ReproduceOptions], as_json: Json = False) -> None:
    """Reproduce the paper's tables and figures."""
    with progress_line() as progress:
        summary = droneswap.reproduce(progress=progress, **options)
    if as_json:
        say_json(summary)
        return
    for line in markdown(summary).split("\n"):
        say(line)
    say(f"Tables and figures: {Path(options['out']) / 'results.md'}")


def _scenario(inputs: Flags) -> Scenario | None:
    return droneswap.load(**inputs) if inputs else None


def _waits(figures: Mapping[str, Any]) -> tuple[str, str, str]:
    if not figures["requests"]:
        return "-", "-", "-"
    return f"{figures['fulfilled_pct']:.1f}%", f"{figures['mean_wait']:,.1f}", f"{figures['p95_wait']:,.1f}"


def _transfers(depot: Mapping[str, Any]) -> tuple[str, str]:
    return f"{depot['transfers_in']:,}", f"{depot['transfers_out']:,}"


def _figures(entry: Mapping[str, Any], sign: str) -> list[str]:
    return [plus_minus(entry[key], entry["ci95"][key], places, sign) for key, places in DIGITS.items()]

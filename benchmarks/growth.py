"""`adaptive` on large maps with six drones a depot, on the local runtime."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import measure, number_given, run_sections
from benchmarks.rigs.inputs import LOCAL_FLAGS, hot_spot_values, town_values, write_tables

SEED = 20_001
"""No default was chosen on it."""
HEADER = ["demand", "objective", "depots", "time", "memory", "gap", "moved", "messages a depot"]


def large_town(count: int, demand: str, folder: Path) -> list[str]:
    return write_tables(folder, **(hot_spot_values if demand == "hot spots" else town_values)(count, 6 * count, SEED))


def row(demand: str, count: int, dispatch: str | None = None) -> list[str]:
    """With a `dispatch` the plan is for waiting, with the fleet about a third busy. Its gap is to the central deal."""
    waiting = ["--objective", "wait", "--rate", 0.04 * count, "--service-time", 50, "--dispatch", dispatch]
    with tempfile.TemporaryDirectory() as folder:
        inputs = large_town(count, demand, Path(folder))
        run = measure("rebalance", *inputs, *LOCAL_FLAGS, *waiting * bool(dispatch), "--json")
    plan = run.json()
    gap = 100 * (wait["after"] / wait["reference"] - 1) if (wait := plan["expected_wait"]) else plan["gap_pct"]
    size = [f"{count:,}", f"{run.seconds:.0f} s", f"{run.megabytes:,.0f} MB"]
    quality = [f"{gap:.2f}%", f"{plan['moved'] / 6 / count:.0%}", f"{plan['messages'] / count:.1f}"]
    return [demand, f"wait, `{dispatch}`" if dispatch else "cost", *size, *quality]


def cost() -> Iterator[list[str]]:
    yield HEADER
    yield from (row(demand, count) for demand in ("hot spots", "patchy") for count in (1_000, 10_000))


def waiting() -> Iterator[list[str]]:
    yield HEADER
    yield from (row("hot spots", count, "cell") for count in (1_000, 3_000))


def largest() -> Iterator[list[str]]:
    yield HEADER
    yield row("hot spots", number_given(100_000))


if __name__ == "__main__":
    run_sections(cost, waiting, largest)

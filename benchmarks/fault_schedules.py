"""Seeded schedules of faults. A violation stops it, naming its seed."""

from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from benchmarks.measure import number_given, run_sections
from benchmarks.rigs.schedules import run_schedule, run_serving_schedule
from depot_agents.policies import POLICIES

HEADER = ["run", "schedules passed", "events checked", "swaps", "offers withdrawn"]
TRADING = [name for name, policy in POLICIES.items() if policy.strategy]


def checked(run: Callable[[int], Counter[str]], seed: int) -> Counter[str]:
    try:
        return run(seed)
    except Exception as error:
        raise RuntimeError(f"violation: {run}, seed {seed}") from error


def row(label: str, run: Callable[[int], Counter[str]], seeds: range) -> list[str]:
    with ProcessPoolExecutor() as pool:
        seen = sum(pool.map(partial(checked, run), seeds, chunksize=100), Counter())
    return [label, f"{len(seeds):,}", *(f"{seen[key]:,}" for key in ("events", "accepted", "withdrawn"))]


def kinds() -> Iterator[list[str]]:
    yield HEADER
    seeds = range(number_given(5_000))
    for name in TRADING:
        yield row(f"a plan, `{name}`", partial(run_schedule, policy=name), seeds)
    yield row("serving, with loans", run_serving_schedule, seeds)


def small_plan(seed: int) -> Counter[str]:
    return run_schedule(seed, TRADING[seed % len(TRADING)], most_depots=3)


def million() -> Iterator[list[str]]:
    """A tenth at a time."""
    yield HEADER
    for first in range(0, total := number_given(1_000_000), total // 10):
        yield row("plans of two or three depots", small_plan, range(first, first + total // 10))


if __name__ == "__main__":
    run_sections(kinds, million)

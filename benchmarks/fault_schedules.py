"""Seeded schedules of faults, 10,000 of each kind or as many as are asked. A violation stops it, naming its seed."""

from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from benchmarks.measure import number_given, table
from benchmarks.rigs.schedules import run_schedule, run_serving_schedule
from depot_agents.policies import POLICIES

SCHEDULES = number_given(10_000)
KINDS = {f"a plan, `{name}`": partial(run_schedule, policy=name) for name in POLICIES if name != "none"}
KINDS["serving, with loans"] = partial(run_serving_schedule)


def checked(run: Callable[[int], Counter[str]], seed: int) -> Counter[str]:
    try:
        return run(seed)
    except Exception as error:
        raise RuntimeError(f"violation: {run}, seed {seed}") from error


def row(kind: str) -> list[str]:
    with ProcessPoolExecutor() as pool:
        seen = sum(pool.map(partial(checked, KINDS[kind]), range(SCHEDULES), chunksize=100), Counter())
    return [kind, f"{SCHEDULES:,}", *(f"{seen[key]:,}" for key in ("events", "accepted", "withdrawn"))]


if __name__ == "__main__":
    table(["run", "schedules passed", "events checked", "swaps", "offers withdrawn"], map(row, KINDS))

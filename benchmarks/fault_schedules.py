"""Ten thousand seeded schedules of faults. A violation stops the run, and names its seed."""

from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from benchmarks.measure import table
from benchmarks.rigs.schedules import run_schedule
from depot_agents.policies import POLICIES

SCHEDULES = 10_000


def checked(seed: int, policy: str) -> Counter[str]:
    try:
        return run_schedule(seed, policy)
    except Exception as error:
        raise RuntimeError(f"violation: run_schedule({seed}, {policy!r})") from error


def row(policy: str) -> list[str]:
    with ProcessPoolExecutor() as pool:
        seen = sum(pool.map(checked, range(SCHEDULES), [policy] * SCHEDULES, chunksize=100), Counter())
    return [policy, f"{SCHEDULES:,}", *(f"{seen[key]:,}" for key in ("events", "accepted", "withdrawn", "starts"))]


if __name__ == "__main__":
    header = ["policy", "schedules passed", "events checked", "swaps", "offers withdrawn", "restarts"]
    table(header, (row(policy) for policy in POLICIES if policy != "none"))

"""Seeded histories of `live`: 2,000 on `local` and 30 on Ray, or as many as are asked. A violation names its seed."""

from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from benchmarks.measure import number_given, run_sections
from benchmarks.rigs.histories import run_history

COUNTS = ("events", "orders", "kills", "signals", "actors down")


def checked(runtime: str, seed: int) -> Counter[str]:
    try:
        return run_history(seed, runtime)
    except AssertionError as error:
        raise RuntimeError(f"violation on {runtime}, seed {seed}") from error


def histories(runtime: str, count: int, at_once: int) -> Iterator[list[str]]:
    """The totals so far, after each tenth."""
    yield ["runtime", "histories", *COUNTS]
    seen: Counter[str] = Counter()
    with ProcessPoolExecutor(at_once) as pool:
        for done, counts in enumerate(pool.map(partial(checked, runtime), range(count)), 1):
            seen += counts
            if (count - done) % max(1, count // 10) == 0:
                yield [runtime, f"{done:,}", *(f"{seen[key]:,}" for key in COUNTS)]


def local() -> Iterator[list[str]]:
    """A history spends much of its time waiting, so several run at once."""
    return histories("local", number_given(2_000), 3)


def ray() -> Iterator[list[str]]:
    return histories("ray", number_given(30), 1)


if __name__ == "__main__":
    run_sections(local, ray)

"""Seeded histories of `live`: 2,000 on `local` and 30 on Ray, or as many as are asked. A violation names its seed."""

from collections import Counter
from collections.abc import Iterator

from benchmarks.measure import number_given, run_sections
from benchmarks.rigs.histories import run_history

COUNTS = ("events", "orders", "kills", "signals", "actors down")


def histories(runtime: str, count: int) -> Iterator[list[str]]:
    yield ["runtime", "histories", *COUNTS]
    seen: Counter[str] = Counter()
    for seed in range(count):
        try:
            seen += run_history(seed, runtime)
        except AssertionError as error:
            raise RuntimeError(f"violation on {runtime}, seed {seed}") from error
    yield [runtime, f"{count:,}", *(f"{seen[key]:,}" for key in COUNTS)]


def local() -> Iterator[list[str]]:
    return histories("local", number_given(2_000))


def ray() -> Iterator[list[str]]:
    return histories("ray", number_given(30))


if __name__ == "__main__":
    run_sections(local, ray)

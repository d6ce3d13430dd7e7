"""Every state of three depots within so many steps, with one repeat and one restart."""

import time

from benchmarks.measure import number_given, table
from benchmarks.rigs.interleavings import Explorer, loans, swaps


def row(name: str, case, deals_only: bool, steps: int) -> list[str]:
    began, explorer = time.monotonic(), Explorer(*case(), deals_only)
    states = explorer.explore(steps)
    messages = "offers and verdicts" if deals_only else "all"
    return [name, messages, str(steps), f"{states:,}", f"{time.monotonic() - began:.0f} s"]


if __name__ == "__main__":
    steps = number_given(10)
    cases = {"crossing loans for three requests": loans, "three depots' swaps": swaps}
    rows = (row(name, case, only, steps - 3 * (not only)) for name, case in cases.items() for only in (True, False))
    table(["case", "messages that may arrive", "steps", "states", "time"], rows)

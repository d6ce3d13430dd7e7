"""Time to solve one pair: HiGHS as it comes, HiGHS as we set it, and meeting in the middle."""

import time
from collections.abc import Iterator

import highspy
import numpy as np

from benchmarks.measure import table
from benchmarks.rigs.inputs import standing
from depot_agents.model.pair import Pair
from depot_agents.solvers import make_solver
from depot_agents.solvers.pool import Pool

PAIRS = 12


def with_defaults(pair: Pair, pool: Pool) -> None:
    """BLPs (13) and (14), with no option changed but the log."""
    for sign in (-1, 1):
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        amount = highs.qsum(sign * weight * highs.addBinary() for weight in pool.weights.tolist())
        highs.addConstr(amount <= sign * pair.x_star())
        highs.maximize(amount)


def rows() -> Iterator[list[str]]:
    rng = np.random.default_rng(0)
    solvers = [with_defaults, make_solver("highs").bracket, make_solver("enumerate").bracket]
    for size in (8, 12, 24):
        problems = []
        while len(problems) < PAIRS:
            k, j = (standing(name, rng.random(), rng.normal(3, 0.75, size // 2).clip(0.5)) for name in "kj")
            if (pair := Pair.between(k, j)).x_star() > 0:
                problems.append((pair, Pool(k.idle, j.idle)))
        times = []
        for solve in solvers:
            solve(*problems[0])
            began = time.perf_counter()
            for problem in problems:
                solve(*problem)
            times.append(1000 * (time.perf_counter() - began) / PAIRS)
        yield [str(size), *(f"{ms:,.2f} ms" for ms in times), f"{times[0] / times[1]:.0f}×"]


if __name__ == "__main__":
    table(["drones", "HiGHS, defaults", "`highs`", "`enumerate`", "defaults ÷ `highs`"], rows())

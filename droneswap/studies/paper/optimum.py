"""Exact answers to problem (4), for small fleets."""

import time
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from depot_agents.model.cost import lower_bound, total_cost
from depot_agents.solvers.meet_in_middle import subset_sums

MOST_DRONES = 14
"""For dynamic programming, which takes memory in proportion to 3^N."""


class Problem(NamedTuple):
    demands: Sequence[float]
    fixed: Sequence[float]
    utilities: Sequence[float]
    start: Sequence[int]
    """Each drone's depot."""

    def cost(self, owners: Sequence[int]) -> float:
        capacities = list(self.fixed)
        for owner, utility in zip(owners, self.utilities, strict=True):
            capacities[owner] += utility
        return total_cost(self.demands, capacities)


class Search(NamedTuple):
    owners: list[int]
    cost: float
    proven: bool


def branch_and_bound(problem: Problem, cutoff: float) -> Search:
    """Depth first, largest drone first, pruned by the continuous bound. After `cutoff` seconds, the best so far."""
    deadline = time.perf_counter() + cutoff
    order = sorted(range(len(problem.utilities)), key=lambda drone: -problem.utilities[drone])
    best = Search(list(problem.start), problem.cost(problem.start), True)
    stack: list[tuple[float, list[int], list[float]]] = [(0.0, [], list(problem.fixed))]
    while stack:
        bound, placed, capacities = stack.pop()
        if bound >= best.cost * (1 - 1e-12):
            continue
        if len(placed) == len(order):
            owners = [owner for _, owner in sorted(zip(order, placed, strict=True))]
            best = Search(owners, problem.cost(owners), True)
            continue
        if time.perf_counter() > deadline:
            return best._replace(proven=False)
        utility, *later = (problem.utilities[drone] for drone in order[len(placed) :])
        children = []
        for depot in range(len(capacities)):
            after = list(capacities)
            after[depot] += utility
            children.append((lower_bound(problem.demands, after, sum(later)), [*placed, depot], after))
        stack += sorted(children, reverse=True)
    return best


def optimum(problem: Problem) -> float:
    """The least cost, by dynamic programming over subsets in O(H·3^N)."""
    if len(problem.utilities) > MOST_DRONES:
        raise ValueError(f"dynamic programming is for at most {MOST_DRONES} drones")
    sums = subset_sums(np.array(problem.utilities, dtype=float))
    part, rest, starts = _splits(len(problem.utilities))
    best, *others = (demand / (fixed + sums) for demand, fixed in zip(problem.demands, problem.fixed, strict=True))
    for alone in others:  # `best` is the least cost of giving each subset to the depots so far
        best = np.minimum.reduceat(alone[part] + best[rest], starts)
    return float(best[-1])


@cache
def _splits(size: int) -> tuple[NDArray[np.intp], ...]:
    """Every way to cut every subset in two, grouped by subset, and where each group starts."""
    part = rest = np.zeros(1, dtype=np.intp)
    for bit in range(size):
        part, rest = np.concatenate([part, part | 1 << bit, part]), np.concatenate([rest, rest, rest | 1 << bit])
    order = np.argsort(part | rest, kind="stable")
    return part[order], rest[order], np.searchsorted((part | rest)[order], np.arange(2**size))

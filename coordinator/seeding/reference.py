"""The expected waiting of a whole network, and a central deal of the fleet to hold a plan against.

The deal is a yardstick and a unit for prices. No depot is told of it.
"""

from collections.abc import Sequence
from heapq import heapify, heapreplace
from math import fsum

import numpy as np
from scipy.spatial import KDTree

from depot_agents.model.coverage import Coverage, in_view, spots_of
from depot_agents.model.pair import Floats
from depot_agents.model.waiting import beyond_typical, server, servers, span, typical, waiting
from protocol.values import Drone, Load, Server


def _as_replayed(load: Load, drones: Sequence[Server]) -> float:
    """A request that is never reached counts with its age at the end."""
    return waiting(load, drones) if drones else load.rate * span(load) / 2


class ExpectedWaiting:
    def __init__(self, points: Floats, loads: Sequence[Load], drones: Sequence[Drone], any_depot: bool) -> None:
        self._loads, self._drones, self._coverage = loads, drones, None
        self.rate = fsum(load.rate for load in loads)
        if any_depot:
            tree, ranks = KDTree(points), range(1, min(len(points), in_view(len(drones) / len(points)) + 1) + 1)
            self._coverage = Coverage(points, loads, tree.query(spots_of(loads)[:, :2], list(ranks))[1])
            self._around = tree.query(points, list(ranks))[1]

    def of(self, places: Sequence[int]) -> float:
        """With each drone at the depot of that number."""
        held: list[list[Drone]] = [[] for _ in self._loads]
        for drone, place in zip(self._drones, places, strict=True):
            held[place].append(drone)
        each = beyond_typical if self._coverage else _as_replayed
        total = fsum(each(load, servers(load, own)) for load, own in zip(self._loads, held, strict=True))
        return total + (self._coverage.waiting(np.array(list(map(len, held)))) if self._coverage else 0.0)

    def mean_wait(self, waiting: float) -> float:
        return waiting / self.rate if self.rate else 0.0

    def dealt(self) -> float:
        """Fastest drone first, each to the depot where one more saves most."""
        order = sorted(range(len(self._drones)), key=lambda at: -self._drones[at].speed)
        depots = (
            self._deal_for_cover(self._coverage) if self._coverage else self._deal([self._drones[at] for at in order])
        )
        return self.of([depot for _, depot in sorted(zip(order, depots, strict=True))])

    def _deal(self, drones: Sequence[Drone]) -> list[int]:
        held: list[list[Server]] = [[] for _ in self._loads]

        def entry(at: int, more: Server) -> tuple[float, int]:
            return waiting(self._loads[at], sorted([*held[at], more])) - waiting(self._loads[at], held[at]), at

        heap, places = [entry(at, typical(load)) for at, load in enumerate(self._loads)], []
        heapify(heap)
        for drone in drones:
            places.append(at := heap[0][1])
            held[at] = sorted([*held[at], dealt := server(self._loads[at], drone)])
            heapreplace(heap, entry(at, dealt))
        return places

    def _deal_for_cover(self, coverage: Coverage) -> list[int]:
        """Depots that are far apart get their drones in the same round."""
        counts, places = np.zeros(len(self._loads), dtype=np.intp), list[int]()
        while len(places) < len(self._drones):
            savings = coverage.savings(counts)
            best = np.flatnonzero((savings >= savings.max() / 2) & (savings >= savings[self._around].max(axis=1)))
            chosen = best[np.argsort(-savings[best], kind="stable")][: len(self._drones) - len(places)]
            counts[chosen] += 1
            places += chosen.tolist()
        return places

"""Which depots a drone of some range can fly between, and by what legs.

The links between neighbours are enough: they hold the minimum spanning tree, on which every longest leg is least.
"""

from bisect import bisect_left
from collections.abc import Sequence
from functools import lru_cache
from math import dist
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from depot_agents.model.pair import Floats


class Airways:
    def __init__(self, points: Floats, links: Sequence[Sequence[int]]) -> None:
        self._points = points
        self._ends = np.array([(k, j) for k, others in enumerate(links) for j in others], dtype=np.int32).reshape(-1, 2)
        self._lengths = np.array([dist(points[k], points[j]) for k, j in self._ends.tolist()])
        self._graph = lru_cache(64)(self._within)
        self.islands = lru_cache(1024)(self._islands)

    def way(self, source: int, target: int, reach: float) -> list[int] | None:
        """Depots from the one to the other, both included, with no leg longer than `reach`."""
        if dist(self._points[source], self._points[target]) <= reach:
            return [source, target]
        if self.islands(reach)[source] != self.islands(reach)[target]:
            return None
        after, way = dijkstra(self._graph(reach), indices=target, return_predecessors=True)[1], [source]
        while way[-1] != target:
            way.append(int(after[way[-1]]))
        return way

    def detours(self, reaches: Sequence[float]) -> dict[tuple[int, int], list[int]]:
        """For each link that some of these ranges cannot fly at once: the stops, for the least range that has a way."""
        reaches, found = sorted(set(reaches)), {}
        for (k, j), length in zip(self._ends.tolist(), self._lengths.tolist(), strict=True):
            if k < j and reaches and length > reaches[0]:
                least = self._least(k, j, reaches)
                if least < len(reaches) and (way := self.way(k, j, reaches[least])) and way[2:]:
                    found[k, j], found[j, k] = way[1:-1], way[-2:0:-1]
        return found

    def _least(self, k: int, j: int, reaches: Sequence[float]) -> int:
        return bisect_left(reaches, True, key=lambda reach: bool(self.islands(reach)[k] == self.islands(reach)[j]))

    def _islands(self, reach: float) -> NDArray[np.intp]:
        """A label for each depot. Drones of this range can pass only between depots with the same."""
        return np.asarray(connected_components(self._graph(reach), directed=False)[1])

    def _within(self, reach: float) -> Any:
        short, size = self._lengths <= reach, len(self._points)
        return csr_array((self._lengths[short], tuple(self._ends[short].T)), shape=(size, size))

"""The drones of a pair as the binary variables of its programs."""

from collections.abc import Iterable, Sequence

import numpy as np

from depot_agents.pair import Floats
from protocol.values import Drone

Swap = tuple[tuple[Drone, ...], tuple[Drone, ...]]
"""The drones that are given, and those that are taken."""


class Pool:
    """One variable a drone, but n alike drones are bundles of 1, 2, 4 and so on, which need only log n.

    A weight is the utility that a bundle carries to the other depot; a count, the number of drones that it does.
    """

    def __init__(self, mine: Sequence[Drone], theirs: Sequence[Drone]) -> None:
        self._mine, self._theirs = mine, theirs
        kinds: dict[float, int] = {}
        for sign, drones in ((1, mine), (-1, theirs)):
            for drone in drones:
                kinds[sign * drone.utility] = kinds.get(sign * drone.utility, 0) + 1
        self._bundles = [(unit, size) for unit, alike in kinds.items() for size in _sizes(alike)]
        self.weights = np.array([unit * size for unit, size in self._bundles])

    @property
    def counts(self) -> Floats:
        return np.array([size if unit > 0 else -size for unit, size in self._bundles], dtype=float)

    def swap(self, chosen: Iterable[int], me: str, other: str) -> Swap:
        """The drones behind the chosen variables, less any that would cross an equal one."""
        net: dict[float, int] = {}
        for index in chosen:
            unit, size = self._bundles[index]
            net[abs(unit)] = net.get(abs(unit), 0) + (size if unit > 0 else -size)
        give: list[Drone] = []
        take: list[Drone] = []
        for utility, count in net.items():
            if count > 0:
                give += _readiest(self._mine, utility, me, other)[:count]
            elif count < 0:
                take += _readiest(self._theirs, utility, other, me)[:-count]
        return tuple(give), tuple(take)


def _sizes(alike: int) -> list[int]:
    sizes, size = [], 1
    while alike > size:
        sizes.append(size)
        alike -= size
        size *= 2
    return [*sizes, alike]


def _readiest(drones: Sequence[Drone], utility: float, source: str, target: str) -> list[Drone]:
    """Equal drones in the order that adds fewest flights: those going home, then those already away."""
    equal = [drone for drone in drones if drone.utility == utility]
    return sorted(equal, key=lambda drone: (drone.home != target, drone.home == source))

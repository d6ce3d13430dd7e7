"""The drones of a pair as the binary variables of its programs."""

from collections.abc import Iterable, Sequence

import numpy as np

from depot_agents.model.pair import Pair
from protocol.values import Drone

Tagged = list[tuple[Drone, float]]
"""Drones, each with the price of passing it to the other depot."""

Swap = tuple[tuple[Drone, ...], tuple[Drone, ...]]
"""The drones that are given, and those that are taken."""

MINE = 8
VARIABLES = 13
"""The most variables of a priced program, and how many of those the giver's drones may always have."""


class Pool:
    """One variable a drone, but n alike drones are bundles of 1, 2, 4 and so on, which need only log n.

    A weight is the utility that a bundle carries to the other depot.
    """

    def __init__(self, mine: Sequence[Drone], theirs: Sequence[Drone]) -> None:
        self._mine, self._theirs = mine, theirs
        kinds: dict[float, int] = {}
        for sign, drones in ((1, mine), (-1, theirs)):
            for drone in drones:
                kinds[sign * drone.utility] = kinds.get(sign * drone.utility, 0) + 1
        self._bundles = [(unit, size) for unit, alike in kinds.items() for size in _sizes(alike)]
        self.weights = np.array([unit * size for unit, size in self._bundles])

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


class PricedPool:
    """The variables of a priced swap, each with a weight, a price, and a net count of drones.

    A large pool is cut to its core, as for a knapsack. The drones that are clearly worth giving become one variable,
    the next few stay free, and the rest wait for a later swap.
    """

    def __init__(self, mine: Tagged, theirs: Tagged, pair: Pair, least: int, most: int) -> None:
        self.least, self.most = least, most
        """Bounds on the net count."""
        bundles = [[each] for each in mine]
        if len(mine) + len(theirs) > VARIABLES:
            mine, theirs = sorted(mine, key=_price_a_unit), sorted(theirs, key=_price_a_unit)
            size = max(MINE, VARIABLES - len(theirs))
            sure = max(0, min(max(_worth_giving(mine, pair), least), most) - size // 2)
            bundles = [mine[:sure]] * (sure > 0) + [[each] for each in mine[sure : sure + size - (sure > 0)]]
            theirs = theirs[: VARIABLES - len(bundles)]
        self._drones = [[drone for drone, _ in bundle] for bundle in bundles] + [[drone] for drone, _ in theirs]
        self._given = len(bundles)
        rows = [(sum([d.utility for d, _ in b]), sum([price for _, price in b]), len(b)) for b in bundles]
        self.weights, self.prices, self.counts = np.array(rows + [(-d.utility, price, -1) for d, price in theirs]).T

    def swap(self, chosen: Iterable[int]) -> Swap:
        """The drones behind the chosen variables, less any that would cross an equal one."""
        give: list[Drone] = []
        take: list[Drone] = []
        for index in sorted(chosen):
            if index < self._given:
                give += self._drones[index]
            elif twin := next((d for d in give if d.utility == self._drones[index][0].utility), None):
                give.remove(twin)
            else:
                take += self._drones[index]
        return tuple(give), tuple(take)


def _price_a_unit(tagged: tuple[Drone, float]) -> tuple[float, float]:
    return tagged[1] / tagged[0].utility, -tagged[0].utility


def _worth_giving(mine: Tagged, pair: Pair) -> int:
    x = 0.0
    for count, (drone, price) in enumerate(mine):
        if pair.cost(x + drone.utility) + price >= pair.cost(x):
            return count
        x += drone.utility
    return len(mine)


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

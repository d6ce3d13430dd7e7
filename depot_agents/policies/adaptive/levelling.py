"""What a depot would take or give if a drone were worth so much elsewhere."""

from abc import abstractmethod
from collections.abc import Sequence
from math import inf, log, sqrt

import numpy as np

from depot_agents.model.pair import Floats
from depot_agents.model.waiting import peak_work, server, typical, waiting
from depot_agents.policies.base import Leveller
from depot_agents.seed import Scale
from depot_agents.solvers.meet_in_middle import members, subset_sums
from protocol.messages import LEVELS
from protocol.values import Drone, Load, Server, Standing

STEP = 1.3
LOWEST = STEP ** (-0.6 * LEVELS)
WORTHS = LOWEST * STEP ** np.arange(LEVELS)
"""Of a typical drone, as shares of what the best plan might cost for each."""
LISTED = 10
MOST_TAKEN = 400


class Levelling(Leveller):
    def __init__(self, scale: Scale, price: float) -> None:
        self._scale, self._price = scale, price
        self.worth: float | None = None
        """Of a typical drone at the fleet's level, once that is known."""

    def on_level(self, level: float) -> None:
        self.worth = self._scale.cost * LOWEST * STEP**level


class ByUtility(Levelling):
    """For the paper's cost."""

    def wanted(self, me: Standing) -> Floats:
        each = self._scale.utility
        ideal = np.sqrt(me.demand * each / (self._scale.cost * WORTHS + 1e-300)).clip(me.fixed, 1e100)
        return np.asarray((ideal - me.capacity).clip(-max(0, me.spare) * each, max(0, me.room) * each))

    def size(self, drone: Drone) -> float:
        return drone.utility

    def spare(self, me: Standing, level: float) -> list[Drone]:
        """Those that come nearest to its surplus in few flights. Of many, the largest are given without a search."""
        surplus = -float(np.interp(level, range(LEVELS), self.wanted(me)))
        rest, given = sorted(me.idle, key=lambda drone: drone.utility), list[Drone]()
        while len(rest) > LISTED and surplus > 4 * rest[-1].utility:
            given.append(rest.pop())
            surplus -= given[-1].utility
        rest = rest[:: -(-len(rest) // LISTED) or 1]
        capacity, sums = me.capacity - sum(d.utility for d in given), subset_sums(np.array([d.utility for d in rest]))
        counts, kept = subset_sums(np.ones(len(rest))), max(me.fixed, capacity - surplus)
        slope = max(me.demand / kept**2, (self.worth or 0.0) / self._scale.utility)
        costs = me.demand / (capacity - sums).clip(me.fixed) - slope * sums + self._price * counts
        best = int(np.where(counts + len(given) <= max(0, me.spare), costs, inf).argmin())
        return (given + [rest[at] for at in members(best)])[: max(0, me.spare)]


class _ByCount(Levelling):
    def wanted(self, me: Standing) -> Floats:
        assert me.load
        worths, drones, gains = self._scale.cost * WORTHS, list(me.servers), list[float]()
        now = self._waiting(me.load, drones)
        while len(gains) < min(me.room, MOST_TAKEN) and (not gains or gains[-1] > worths[0] + self._price):
            drones = sorted([*drones, typical(me.load)])
            gains.append(now - (now := self._waiting(me.load, drones)))
        taken = (np.minimum.accumulate(gains or [0.0])[:, None] - self._price / 2 > worths).sum(axis=0)
        losses = np.array([loss for _, loss in self._parting(me)] or [inf])
        return np.asarray(np.where(taken > 0, taken, -(losses[:, None] + self._price / 2 < worths).sum(axis=0)), float)

    def size(self, drone: Drone) -> float:
        return 1.0

    def spare(self, me: Standing, level: float) -> list[Drone]:
        count = round(-float(np.interp(level, range(LEVELS), self.wanted(me))))
        return [drone for drone, _ in self._parting(me)[: max(0, count)]]

    def _parting(self, me: Standing) -> list[tuple[Drone, float]]:
        """Its drones, the most typical first, each with what giving it would lose."""
        assert me.load
        drones, found, loss = list(me.servers), [], 0.0
        now = self._waiting(me.load, drones)
        for drone in sorted(me.idle, key=lambda drone: abs(log(drone.speed / self._scale.speed)))[: max(0, me.spare)]:
            drones.remove(server(me.load, drone))
            loss = max(loss, -now + (now := self._waiting(me.load, drones)))
            found.append((drone, loss))
        return found

    @abstractmethod
    def _waiting(self, load: Load, drones: Sequence[Server]) -> float: ...


class ByQueue(_ByCount):
    """For waiting, when each depot serves its own cell."""

    def _waiting(self, load: Load, drones: Sequence[Server]) -> float:
        return waiting(load, drones)


class BySpacing(_ByCount):
    """For waiting, when any depot may answer: the nearest free drone is the farther, the fewer are free."""

    def _waiting(self, load: Load, drones: Sequence[Server]) -> float:
        return self.rough(load, len(drones))

    def rough(self, load: Load, count: int) -> float:
        """As if the depots around were like this one."""
        free, flight = count - peak_work(load), self._scale.hop / self._scale.speed
        return load.rate * flight * (1 / sqrt(free + 0.1) if free > 0 else (1 - 5 * free) / sqrt(0.1))

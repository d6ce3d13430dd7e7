"""Which move of an idle drone, to or from one depot, shortens the coming waits most, and whether it pays for its flight.

A move may pay soon. Or it may pay in the long run, if it is clearly better there and costs next to nothing soon: that
is how drones that a burst drew in go back, and how a town that never uses a drone gives it up.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from depot_agents.anticipation.cover import MOST, Cover, share
from depot_agents.anticipation.forecast import MIDDLES, Expected
from depot_agents.model.pair import Floats
from depot_agents.seed import Rules

Indices = NDArray[np.intp]

PRICE = 0.1
"""Seconds of waiting that a second of flying is worth."""
TOLL = 0.02
"""And each flight, in trips."""
DRAIN = 0.2
"""The same for each second of charging that a flight causes, with the fleet fully busy."""
CLEARLY = 1.5
"""In the long run, what a move gains must be this many times what it loses."""
HASTE = 2.0
"""What a second saved by a faster drone is worth with the fleet fully busy, beyond the second itself."""
LONG_PRICE = 3.0
LAND = 1.0
_RANKS = 10
_NONE = 1e30
GATE = 0.6
THOROUGH = 10.0
GIVE = 0.2
_FREE_BY = np.array([*MIDDLES, _NONE, _NONE])[:, None]
_SOON = np.array([1.0, 1, 1, 0, 0])[:, None]


class Fleet(NamedTuple):
    """The drones at or bound for some depots."""

    place: Indices
    free_at: Floats
    speed: Floats
    queued: Floats
    """By depot: requests that will take a drone first."""


class Moves(NamedTuple):
    drone: Indices
    target: Indices
    length: Floats
    charging: Floats | float
    """The seconds of charging that each would cause."""


class Judgement(NamedTuple):
    """Of one move, in seconds of waiting."""

    move: int
    soon: float
    lasting: float
    price: float
    net: float
    """Above zero if it is worth making."""


class Placement:
    """Of the depots at `points`."""

    def __init__(self, rules: Rules, points: Floats) -> None:
        self._rules, self._speed = rules, rules.scale.speed
        self._points = points
        self.distances: Floats = np.hypot(*(points[:, None] - points).T)
        self._cover: Cover | None = None
        self._uses, self._due_at = 0, -_NONE
        self._offsets = len(points) * np.arange(5)[:, None]

    def survey(
        self, time: float, expected: Expected, cells: tuple[Floats, Floats, Floats], fleet: Fleet, pivot: int
    ) -> None:
        """`cells` are their requests' mean distance, and centre."""
        self._uses += 1
        if self._cover is None or self._uses & (self._uses - 1) == 0 or self._uses % 128 == 0:
            self._cover = Cover(self._flights(*cells), expected.trip)
        size, trip = len(self._points), expected.trip
        free = fleet.free_at <= _FREE_BY * trip + time
        drones = (
            np.bincount((self._offsets + fleet.place).ravel(), free.ravel(), 5 * size).reshape(5, size)
            - _SOON * fleet.queued
        )
        self._worth = self._cover.weigh(expected.rates, expected.loads, drones, pivot)
        self._time, self._expected, self._fleet, self._pivot, self._reach = time, expected, fleet, pivot, cells[0]
        self.busy = min(1.0, float(expected.loads[3].sum()) / max(1, len(fleet.place)))

    def is_due(self, time: float) -> bool:
        """Whether it is time for a thorough look. What holds in the long run changes slowly."""
        if due := time >= self._due_at:
            self._due_at = time + THOROUGH * self._expected.trip
        return due

    def best(self, moves: Moves, thorough: bool) -> Judgement | None:
        """Each starts or ends at the pivot of the last survey. Unless thorough, only a move that may pay soon is judged."""
        (gain, loss, overlap), expected, fleet = self._worth, self._expected, self._fleet
        source, speed, lengths = fleet.place[moves.drone], fleet.speed[moves.drone], expected.lengths[:, None]
        flight = moves.length / speed
        there = np.maximum(np.minimum(lengths.cumsum(axis=0) - flight, lengths), 0)
        shared, losses = overlap[:, source + moves.target - self._pivot], loss[:, source]
        net = there * (gain[:, moves.target] + shared) - lengths * losses
        toll = (self._rules.move_price * TOLL + 1e-3) * expected.trip
        price = self._rules.move_price * PRICE * flight + (DRAIN * self.busy * moves.charging + toll)
        soon, at = net[:4].sum(axis=0), np.arange(len(flight))
        if not thorough and not len(at := np.flatnonzero(soon > GATE * price)):
            return None
        faster, slower = self._speed_worth(source[at], moves.target[at], speed[at])
        soon, price = soon[at] + there[:4, at].sum(axis=0) * faster[0] - lengths[:4].sum() * slower[0], price[at]
        risked = np.maximum(losses[4, at] - shared[4, at], 0) + np.abs(slower[1])
        lasting = net[4, at] + lengths[4] * (faster[1] - slower[1] - (CLEARLY - 1) * risked)
        long_run = np.minimum(np.minimum(lasting - LONG_PRICE * price, soon + GIVE * price), 1e-3 * lasting)
        nets = np.maximum(soon - price, long_run)
        best = int(nets.argmax())
        return Judgement(int(at[best]), float(soon[best]), float(lasting[best]), float(price[best]), float(nets[best]))

    def landing_worth(self, moves: Moves) -> Floats:
        """Of each place for the pivot's drone to land after a request, given how much farther it is than the nearest."""
        (gain, loss, overlap), expected, fleet = self._worth, self._expected, self._fleet
        speed = fleet.speed[moves.drone]
        worth = (gain + overlap - loss[:, self._pivot, None])[:, moves.target] * (moves.target != self._pivot)
        flight = moves.length / speed
        busy = max(self.busy, float((fleet.free_at > self._time).mean()))
        price = (self._rules.move_price * PRICE + LAND * busy**2) * flight + DRAIN * busy * moves.charging
        return np.asarray(expected.lengths[2:4] @ worth[2:4] - price)

    def _speed_worth(self, source: Indices, target: Indices, speed: Floats) -> tuple[Floats, Floats]:
        """A depot sends its fastest drone first. So a drone's speed counts for the share of requests that its rank gets."""
        fleet, expected, size = self._fleet, self._expected, len(self._points)
        order = np.lexsort((-fleet.speed, fleet.place))
        places = fleet.place[order]
        ranks = np.minimum(np.arange(len(order)) - places.searchsorted(places), _RANKS + 1)
        paces = np.full((size, _RANKS + 3), _NONE)
        paces[:, 0], paces[places, ranks + 1] = -_NONE, 1 / fleet.speed[order] - 1 / self._speed
        weights = share(np.arange(min(_RANKS, MOST)), expected.loads[3:, :, None])[1]
        weights *= (expected.rates[3:] * (self._reach * (1 + HASTE * self.busy)))[:, :, None]
        pace, at, left = (1 / speed - 1 / self._speed)[:, None], paces[target], paces[source]
        joined = np.minimum(at[:, 1:-2], np.maximum(at[:, :-3], pace))
        without = np.where(left[:, 1:-2] < pace, left[:, 1:-2], left[:, 2:-1])
        faster = (weights[:, target] * (at[:, 1:-2] * (at[:, 1:-2] < _NONE) - joined * (joined < _NONE))).sum(axis=2)
        slower = (weights[:, source] * (without * (without < _NONE) - left[:, 1:-2] * (left[:, 1:-2] < _NONE))).sum(
            axis=2
        )
        return faster, slower

    def _flights(self, reach: Floats, x: Floats, y: Floats) -> Floats:
        if not self._rules.any_depot:  # a drone from elsewhere must first come to the cell's depot
            return (self.distances + reach[:, None]) / self._speed
        px, py = self._points.T
        to_centre = (x[:, None] - px) ** 2 + (y[:, None] - py) ** 2
        spread = (reach**2 - to_centre.diagonal()).clip(0)
        return np.asarray(np.sqrt(to_centre + spread[:, None]) / self._speed)

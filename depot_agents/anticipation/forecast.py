"""The rates of requests to expect in some cells, from what each one's depot last said."""

from math import inf
from typing import NamedTuple

import numpy as np
from msgspec.structs import astuple

from depot_agents.model.pair import Floats
from depot_agents.seed import Scale
from protocol.values import Traffic

STAGES = np.array([0.0, 0.3, 0.7, 1.3])
"""The near future is cut at these times, in trips. Two more stages follow it: the next requests, and the long run,
which is as long as requests have been watched.
"""
MIDDLES = (STAGES[:-1] + STAGES[1:]) / 2
_LENGTHS = np.diff(STAGES)
NEXT = 3.0
"""How many requests for each cell the stage after those lasts: about until drones have been shuffled anyway."""
ASSUMED_LOAD = 0.4
"""Stated demand gives only proportions. Until requests show the rate, the fleet is taken to be this busy."""
DOUBT = 0.5
"""How many requests the mean rate of all the cells counts for, in each."""

_FIGURES = 16


class Expected(NamedTuple):
    """Arrays by stage, or by stage and cell."""

    rates: Floats
    loads: Floats
    """How many new requests are in hand."""
    lengths: Floats
    trip: float
    """How long a request keeps a drone."""
    busy: float
    """Drones that the present rate keeps busy."""


class Forecast:
    def __init__(self, scale: Scale, size: int) -> None:
        self._scale, self._unit = scale, scale.hop / scale.speed
        self._table, self._shapes = np.zeros((_FIGURES, size)), np.ones((size, 24))
        self._rows = np.arange(size)
        self.reach, self.x, self.y = self._table[7:10]
        self._shaped: set[int] = set()

    def hear(self, cell: int, traffic: Traffic) -> None:
        self._table[:, cell] = astuple(traffic)[:-1]
        if shape := traffic.shape:
            self._shapes[cell] = shape + shape[-1:] * (24 - len(shape))
            self._shaped.add(cell)
        elif cell in self._shaped:
            self._shapes[cell] = 1.0
            self._shaped.remove(cell)

    def pause(self) -> float:
        pause, pauses = self._table[10:12]
        return float(pause @ pauses / (pauses.sum() or 1))

    def expect(self, time: float, drones: int, overhead: float) -> Expected:
        """`overhead` is the time for which a request keeps a drone, beyond flying."""
        then, requests, since, level, floor, fade, crowd, reach, _, _, _, _, stated, told, start, period = self._table
        trips = reach * (2 / self._scale.speed) + (overhead + 0.1 * self._unit)
        age = (time + self._unit + overhead) - since
        prior, doubt = float((requests + 1e-3) @ (1 / age)) / len(age), DOUBT
        if stated.max() > 0:
            shares = stated.clip(0.02 * stated.max() / len(age))
            assumed = ASSUMED_LOAD * drones / trips.mean() * (self._unit + overhead) / age.min()
            priors = shares * (max(prior * len(age), assumed) / shares.sum())
            usual = (requests + 4 * doubt) / (age + 4 * doubt / priors)
        else:
            usual = (requests + doubt) / (age + doubt / prior)
        now = floor + (level - floor) * np.exp((then - time) / fade)
        trip = float(usual @ trips / usual.sum())
        span, watched = trip + self._unit, float(age.max())
        following = min(NEXT * len(age) / float(usual @ now), watched)
        rates = np.empty((5, len(age)))
        rates[:3], rates[3], rates[4] = usual * now, usual * (1 + (now - 1) * (fade / (fade + following))), usual
        if self._shaped:
            is_told, step = told > 0, float(period[next(iter(self._shaped))])
            ahead = np.append(
                MIDDLES * span, STAGES[-1] * span + min(following, step if not told.any() else following) / 2
            )
            at = ((time + ahead[:, None] - start) / period).astype(np.intp)
            factors = self._shapes[self._rows, np.where(is_told, at.clip(0, 23), at % 24)]
            if is_told.any():
                rates[:4] = np.where(is_told, factors, rates[:4]) + 1e-9 / span
                rates[4] = np.where(is_told, self._shapes.mean(axis=1), usual) + 1e-9 / span
                following = NEXT * len(age) / float(rates[3].sum())
                watched = max(watched, following)
            else:
                rates[:3] *= factors[:3]
                if float(usual @ factors[3]) * step > 1:  # drones can follow a rush, and move again when it is over
                    following = min(following, step)
                    rates[3] = usual * factors[3] * (1 + (now - 1) * (fade / (fade + following)))
        loads = rates * trips
        loads[:3] *= 1 - np.exp(-MIDDLES[:, None] * span / trips)
        np.maximum(loads[4], crowd * (trips / (overhead + self._unit)), out=loads[4])
        lengths = np.array([*(_LENGTHS * span), following, watched])
        return Expected(rates, loads, lengths, span, float(rates[0] @ trips))


def next_rush(traffic: Traffic, time: float) -> float:
    """When to look again at where drones stand: a little before the next hour that is much busier than the one before.

    With no such hour it is when the shape runs out. A cell that has had no request for a week stops looking.
    """
    shape, period = traffic.shape, traffic.period
    if not shape or traffic.told or time - traffic.time > 168 * period:
        return inf
    each = traffic.requests / max(traffic.time - traffic.since, period) * period
    for hour in range(1, len(shape)):
        at = traffic.start + (hour - 0.45) * period
        if at > time and shape[hour] > 1.5 * shape[hour - 1] and each * shape[hour] > 0.5:
            return at
    return traffic.start + (len(shape) - 2) * period if each > 0.02 else inf

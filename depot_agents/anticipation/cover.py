"""What one drone more or fewer at a depot would mean for the waits of the requests to come.

A request flies past a depot when that depot, and every nearer one, has no drone left. So each cell has rings: its
nearest depot, its nearest two, and so on. A ring that runs out costs the flight to the next. One more drone in a ring
saves that for the share of the ring's requests that would use it. This follows Daskin's expected coverage.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from depot_agents.model.pair import Floats

MOST = 127
_LEAST, _STEPS, _FINE = 300.0, 660, 64
"""The table's loads are evenly spaced below 1 / _LEAST, and above that there are _FINE to a factor of e."""
CLUMP = 1.3
"""The variance of a count of requests over its mean, since they come in groups."""
UNSURE = 12.0
"""A rate's squared mean over its variance."""
RINGS = 12
"""For each cell. The outer ones take in several depots each."""
PATIENCE = 1.0
"""In trips: beyond this much more flying, a request would wait for a nearer drone to come back."""


@cache
def _shares() -> Floats:
    """At row n + 1: the chance that more than n requests are in hand, over their mean. They are negative binomial."""
    mean = np.expm1((np.arange(_STEPS) + 0.1) / _FINE) / _LEAST
    ratio = 1 + (CLUMP - 1) * mean / (mean + 0.3) + mean / UNSURE
    size, odds, counts = mean / (ratio - 1), 1 - 1 / ratio, np.arange(MOST)[:, None]
    exactly = np.vstack([ratio**-size, odds * (counts + size) / (counts + 1)]).cumprod(axis=0)
    more = (1 - exactly.cumsum(axis=0)).clip(0) / mean
    return np.vstack([more[:1], more]).ravel()


def share(drones: NDArray[np.intp], loads: Floats) -> tuple[Floats, Floats]:
    """Of requests that keep `loads` drones busy, the shares that would use the last of so many drones, and one more."""
    at = np.minimum(np.log(loads * _LEAST + 1) * _FINE, _STEPS - 1).astype(np.intp) + drones * _STEPS
    table = _shares()
    return table.take(at), table[_STEPS:].take(at)


class Worth(NamedTuple):
    """Seconds of waiting in a second, by stage and depot."""

    gain: Floats
    """From one more drone."""
    loss: Floats
    """From one fewer."""
    overlap: Floats
    """What a move between there and the pivot gains beyond those two, since rings that hold both are not changed."""


class Cover:
    def __init__(self, flights: Floats, trip: float) -> None:
        """`flights` are the mean times to the requests of each cell, from each depot."""
        size, rings = len(flights), min(RINGS, len(flights))
        order = np.argsort(flights, axis=1, kind="stable")
        times = np.take_along_axis(flights, order, axis=1)
        extra = np.minimum(times - times[:, :1], PATIENCE * trip)
        # The last ring of a cell holds all the depots that are known, and beyond it requests wait.
        picked = np.unique(np.round(np.linspace(0, 1, rings) ** 1.5 * (size - rings) + np.arange(rings)).astype(int))
        self._gaps = np.diff(extra[:, picked], axis=1, append=PATIENCE * trip)
        self._inside = (np.argsort(order, axis=1)[:, None, :] <= picked[:, None]).reshape(-1, size).astype(float)
        self._across = self._inside.T.copy()

    def weigh(self, rates: Floats, loads: Floats, drones: Floats, pivot: int) -> Worth:
        stages, held, busy = len(rates), drones @ self._across, loads @ self._across
        weights = (rates[:, :, None] * self._gaps).reshape(stages, -1)
        if max(held[-1, -1], 2 * busy[:, -1].max()) > MOST:  # large numbers behave much as smaller in proportion
            shrink = np.minimum(1, MOST / np.maximum(np.maximum(held, 2 * busy), 1))
            held, busy, weights = held * shrink, busy * shrink, weights * shrink
        last, next_ = share(np.maximum(held, 0).astype(np.intp), busy)
        last *= weights
        next_ *= weights
        return Worth(next_ @ self._inside, last @ self._inside, (last - next_) * self._across[pivot] @ self._inside)

"""The waiting to expect if any depot may answer, by how many drones stand at each. All are taken to be typical.

A request flies past its nearest r depots when all their drones are busy, which is as likely as Erlang's loss says.
That costs the flight on to the next depot. Past the last one in reach, it waits for a drone to come back.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from depot_agents.model.pair import Floats
from depot_agents.model.waiting import peak_work, span
from protocol.messages import MOST_IN_VIEW
from protocol.values import Load

Counts = NDArray[np.intp]
SHARED_PEAK = 2.0
"""Other cells are taken to be at no more than this many times their mean when a request comes."""
_LEAST, _FINE, _LOADS = 1e-5, 16, 340


def in_view(fleet: float) -> int:
    """How many depots a request's wait depends on, given the drones for each."""
    return int(min(max(14 / (fleet or 1), 28), MOST_IN_VIEW - 8))


def spots_of(loads: Sequence[Load]) -> Floats:
    """Rows of x, y, spread, share and the number of the cell."""
    return np.array([(*spot, cell) for cell, load in enumerate(loads) for spot in load.spots]).reshape(-1, 5)


class Coverage:
    def __init__(self, points: Floats, loads: Sequence[Load], nearest: Counts | None = None) -> None:
        """`nearest` lists depots for each spot, nearest first. Without it, all are."""
        x, y, spread, share, cell = spots_of(loads).T[:, :, None]
        if nearest is None:
            nearest = np.hypot(points[:, 0] - x, points[:, 1] - y).argsort(axis=1, kind="stable")
        figures = np.array([(e.rate, e.trip, e.speed, e.launch, e.radius, peak_work(e), span(e)) for e in loads])
        rate, trip, speed, launch, radius, own, whole = figures[cell[:, 0].astype(int)].T[:, :, None]
        away = np.sqrt((points[nearest, 0] - x) ** 2 + (points[nearest, 1] - y) ** 2 + spread**2)
        within = away <= radius
        within[:, 0] = True
        last = within & ~np.column_stack([within[:, 1:], np.zeros(len(away), dtype=bool)])
        work = np.minimum(figures[:, 5], SHARED_PEAK * figures[:, 0] * figures[:, 1])[nearest]
        work = work.cumsum(axis=1) - work[:, :1] + own
        self._nearest, self._size, rate = nearest, len(points), rate * share
        self._work = np.minimum(np.log1p(work / _LEAST) * _FINE, _LOADS - 1).astype(np.intp)
        self._floor = float((rate * (launch + away[:, :1] / speed)).sum())
        self._gaps = rate * np.where(last, trip / 2, within * np.diff(away, append=away[:, -1:]) / speed)
        self._stranded = rate * last * np.where(within[:, -1:], trip, whole)

    def waiting(self, counts: Counts) -> float:
        return self._floor + float(self._by_ring(counts[self._nearest].cumsum(axis=1)).sum())

    def savings(self, counts: Counts) -> Floats:
        """From one more drone at each depot."""
        held = counts[self._nearest].cumsum(axis=1)
        outward = (self._by_ring(held) - self._by_ring(held + 1))[:, ::-1].cumsum(axis=1)[:, ::-1]
        return np.asarray(np.bincount(self._nearest.ravel(), outward.ravel(), self._size), dtype=float)

    def _by_ring(self, held: Counts) -> Floats:
        lost = _loss(1 << max(7, int(held[:, -1].max()).bit_length())).take(held * _LOADS + self._work)
        return np.asarray(self._gaps * lost + self._stranded * (held == 0))


@cache
def _loss(drones: int) -> Floats:
    work, rows = _LEAST * np.expm1((np.arange(_LOADS) + 0.5) / _FINE), [np.ones(_LOADS)]
    for count in range(1, drones):
        rows.append(work * rows[-1] / (count + work * rows[-1]))
    return np.concatenate(rows)

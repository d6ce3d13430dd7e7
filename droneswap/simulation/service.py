"""The figures of a simulated run, from what its world saw."""

from collections.abc import Iterator
from math import isnan
from typing import Any

import numpy as np

from depot_agents.model.pair import Floats
from droneswap.simulation.workload import Workload
from droneswap.simulation.world import World


class Service:
    """What became of each request, and each transfer, up to the end of a run."""

    def __init__(self, workload: Workload, world: World, end: float) -> None:
        arrivals = workload.arrivals
        count = int(np.searchsorted(arrivals.time, end, "right"))
        self._names = [depot.id for depot in workload.scenario.depots]
        self._ids, self._time, self._depot = arrivals.ids, arrivals.time[:count], arrivals.depot[:count]
        self._sent, self._reached, self._drone = world.sent_at[:count], world.reached_at[:count], world.served_by
        self.fulfilled = self._reached <= end * (1 + 1e-12)
        self.waits: Floats = (np.where(self.fulfilled, self._reached, end) - self._time).clip(0)
        self._flown = np.where(np.isnan(self._sent), 0, 2 * arrivals.distance[:count])
        self.transfers = world.transfers

    def totals(self) -> dict[str, Any]:
        between = sum((transfer.distance for transfer in self.transfers), 0.0)
        flights = {"transfers": len(self.transfers), "transfer_distance": between}
        return self._waiting(slice(None)) | flights | {"distance": between + float(self._flown.sum())}

    def by_depot(self) -> Iterator[dict[str, Any]]:
        """A transfer's distance counts for the depot that receives it."""
        size = len(self._names)
        sources, targets = (np.array([t[at] for t in self.transfers], dtype=int) for at in (2, 3))
        arrived, left = np.bincount(targets, minlength=size), np.bincount(sources, minlength=size)
        flown = np.bincount(targets, [t.distance for t in self.transfers], size) + np.bincount(
            self._depot, self._flown, size
        )
        groups = np.split(np.argsort(self._depot), np.cumsum(np.bincount(self._depot, minlength=size))[:-1])
        for index, own in enumerate(groups):
            flights = {"transfers_in": int(arrived[index]), "transfers_out": int(left[index])}
            yield self._waiting(own) | flights | {"distance": float(flown[index])}

    def rows(self) -> Iterator[tuple[Any, ...]]:
        columns = (self._time, self._depot, self._sent, self._reached, self.waits, self.fulfilled)
        for at, (time, depot, sent, reached, wait, done) in enumerate(zip(*(c.tolist() for c in columns), strict=True)):
            flight = (self._drone[at] or None, None if isnan(sent) else sent, reached if done else None)
            yield self._ids[at], time, self._names[depot], *flight, wait, done

    def _waiting(self, which: Any) -> dict[str, Any]:
        waits = self.waits[which]
        if not len(waits):
            return {"requests": 0, "fulfilled_pct": None, "mean_wait": None, "p95_wait": None}
        return {
            "requests": len(waits),
            "fulfilled_pct": 100 * float(self.fulfilled[which].mean()),
            "mean_wait": float(waits.mean()),
            "p95_wait": float(np.percentile(waits, 95)),
        }

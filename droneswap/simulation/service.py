"""The figures of a simulated run, from what its world saw."""

from collections.abc import Iterator, Mapping
from math import isnan
from typing import Any

import numpy as np

from depot_agents.model.pair import Floats
from droneswap.runs.unserved import causes_at_depots, tally
from droneswap.simulation.options import SimulateOptions
from droneswap.simulation.workload import Workload
from droneswap.simulation.world import World


class Service:
    """What became of each request, and each transfer, up to the end of a run."""

    def __init__(
        self, workload: Workload, world: World, options: SimulateOptions, owners: Mapping[str, str], finished: bool
    ) -> None:
        arrivals, self._within = workload.arrivals, options.within
        self.end = workload.end if finished else max(world.time, float(arrivals.time[0]))
        if finished and not workload.step:
            self.end = float(np.nanmax(world.reached_at, initial=self.end))
        count = int(np.searchsorted(arrivals.time, self.end, "right"))
        self._names = [depot.id for depot in workload.scenario.depots]
        self._ids, self._time, self._depot = arrivals.ids, arrivals.time[:count], arrivals.depot[:count]
        self._sent, self._reached, self._drone = world.sent_at[:count], world.reached_at[:count], world.served_by
        self._flown, self._unreachable, self.transfers = world.flown[:count], world.unreachable[:count], world.transfers
        self.fulfilled = self._reached <= self.end * (1 + 1e-12)
        self.waits: Floats = (np.where(self.fulfilled, self._reached, self.end) - self._time).clip(0)
        missed, self._causes = np.flatnonzero(~self.fulfilled), np.full(count, "", dtype="U10")
        figures = (arrivals.depot[missed], arrivals.distance[missed], arrivals.mass[missed])
        causes = causes_at_depots(workload.scenario, owners, *figures, options.max_transfer is not None)
        self._causes[missed] = np.where((causes == "") | ~np.isnan(self._sent[missed]), "limit", causes)

    def totals(self) -> dict[str, Any]:
        between, beyond = sum((transfer.distance for transfer in self.transfers), 0.0), int(self._unreachable.sum())
        return self._waiting(slice(None)) | {
            "unreachable": beyond,
            "unserved": int((~self.fulfilled).sum()) - beyond,
            "transfers": len(self.transfers),
            "transfer_distance": between,
            "distance": between + float(self._flown.sum()),
        }

    def by_depot(self) -> Iterator[dict[str, Any]]:
        """A transfer's distance counts for the depot that receives it, and a request's for its own."""
        size = len(self._names)
        sources, targets = (np.array([t[at] for t in self.transfers], dtype=int) for at in (2, 3))
        arrived, left = np.bincount(targets, minlength=size), np.bincount(sources, minlength=size)
        flown = np.bincount(targets, [t.distance for t in self.transfers], size) + np.bincount(
            self._depot, self._flown, size
        )
        groups = np.split(np.argsort(self._depot), np.cumsum(np.bincount(self._depot, minlength=size))[:-1])
        missed = tally(size, self._depot, self._causes, self._unreachable)
        for index, own in enumerate(groups):
            flights = {"transfers_in": int(arrived[index]), "transfers_out": int(left[index])}
            yield self._waiting(own) | flights | {"distance": float(flown[index])} | missed[index]

    def rows(self) -> Iterator[tuple[Any, ...]]:
        names = [*self._names, None]
        columns = (self._time, self._depot, self._sent, self._reached, self.waits, self.fulfilled, self._unreachable)
        for at, row in enumerate(zip(*(column.tolist() for column in columns), strict=True)):
            (time, depot, sent, reached, wait, done, beyond), (drone, source, target) = row, self._drone[at]
            flight = (drone or None, None if isnan(sent) else sent, reached if done else None)
            outcome = (
                None if beyond else wait,
                done,
                names[source],
                names[target],
                beyond,
                str(self._causes[at]) or None,
            )
            yield self._ids[at], time, names[depot], *flight, *outcome

    def _waiting(self, which: Any) -> dict[str, Any]:
        """Unreachable requests are left out of the waits, and count against the shares."""
        done, every = self.fulfilled[which], self.waits[which]
        waits = every[~self._unreachable[which]]
        timely = self._within is not None and len(done)
        return {
            "requests": len(done),
            "fulfilled_pct": 100 * float(done.mean()) if len(done) else None,
            "mean_wait": float(waits.mean()) if len(waits) else None,
            "p95_wait": float(np.percentile(waits, 95)) if len(waits) else None,
            "within_pct": 100 * float((done & (every <= (self._within or 0) + 1e-6)).mean()) if timely else None,
        }

"""The result of `simulate`."""

from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from math import isnan
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from depot_agents.model.pair import Floats
from droneswap.results.folder import save_csv, save_json
from droneswap.simulation.workload import Workload
from droneswap.simulation.world import World

FORMAT = 1
REQUEST_COLUMNS = ("id", "time", "depot", "drone", "dispatched", "reached", "wait", "fulfilled")
DEPOT_COLUMNS = (
    "id",
    "requests",
    "fulfilled_pct",
    "mean_wait",
    "p95_wait",
    "transfers_in",
    "transfers_out",
    "distance",
)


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


@dataclass(frozen=True)
class Simulation:
    """How a policy served the requests. The attributes are the keys of `to_dict`, which docs/formats.md describes."""

    policy: str
    runtime: str
    solver: str
    seed: int
    stop_reason: str
    demand: str
    duration: float
    step: float
    requests: int
    fulfilled_pct: float
    mean_wait: float
    p95_wait: float
    transfers: int
    transfer_distance: float
    distance: float
    swaps: int
    messages: int
    seconds: float
    distance_unit: str
    depots: list[dict[str, Any]]
    drones: list[dict[str, Any]]
    down: list[str]
    notices: list[str]
    _service: Service = field(compare=False)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints and simulation.json holds."""
        public = {each.name: getattr(self, each.name) for each in fields(self) if not each.name.startswith("_")}
        return {"format": FORMAT, **msgspec.to_builtins(public)}

    def served(self) -> list[dict[str, Any]]:
        """One row a request, as in served.csv."""
        return [dict(zip(REQUEST_COLUMNS, row, strict=True)) for row in self._service.rows()]

    def __repr__(self) -> str:
        return f"<Simulation: {self.policy}, {self.fulfilled_pct:.1f}% fulfilled, mean wait {self.mean_wait:.4g}>"


def save_simulation(simulation: Simulation, folder: Path) -> None:
    service, names = simulation._service, [depot["id"] for depot in simulation.depots]
    save_csv(folder / "served.csv", REQUEST_COLUMNS, service.rows())
    save_csv(folder / "per_depot.csv", DEPOT_COLUMNS, ([d[key] for key in DEPOT_COLUMNS] for d in simulation.depots))
    moves = ((t.drone, names[t.source], names[t.target], t.distance, t.time) for t in service.transfers)
    save_csv(folder / "moves.csv", ("drone", "from", "to", "distance", "time"), moves)
    save_json(folder / "simulation.json", simulation.to_dict())

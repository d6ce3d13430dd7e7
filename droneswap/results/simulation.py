"""The result of `simulate`."""

from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import msgspec

from droneswap.results.folder import save_csv, save_json

FORMAT = 1
REQUEST_COLUMNS = (
    "id",
    "time",
    "depot",
    "drone",
    "dispatched",
    "reached",
    "wait",
    "fulfilled",
    "from",
    "to",
    "unreachable",
    "cause",
)
DEPOT_COLUMNS = (
    "id",
    "requests",
    "fulfilled_pct",
    "mean_wait",
    "p95_wait",
    "transfers_in",
    "transfers_out",
    "distance",
    "within_pct",
    "unreachable",
    "unserved",
)


class Transfer(NamedTuple):
    """One flight between depots, which are given by index."""

    time: float
    drone: str
    source: int
    target: int
    distance: float


class Log(Protocol):
    """What became of each request, and each transfer."""

    transfers: list[Transfer]

    def rows(self) -> Iterator[tuple[Any, ...]]: ...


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
    """Both are None if every request is unreachable."""
    within_pct: float | None
    unreachable: int
    unserved: int
    start: str | None
    options: dict[str, Any]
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
    _service: Log = field(compare=False)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints and simulation.json holds."""
        public = {each.name: getattr(self, each.name) for each in fields(self) if not each.name.startswith("_")}
        return {"format": FORMAT, **msgspec.to_builtins(public)}

    def served(self) -> list[dict[str, Any]]:
        """One row a request, as in served.csv."""
        return [dict(zip(REQUEST_COLUMNS, row, strict=True)) for row in self._service.rows()]

    def __repr__(self) -> str:
        return f"<Simulation: {self.policy}, {self.fulfilled_pct:.1f}% fulfilled, mean wait {self.mean_wait or 0:.4g}>"


def save_simulation(simulation: Simulation, folder: Path) -> None:
    service, names = simulation._service, [depot["id"] for depot in simulation.depots]
    save_csv(folder / "served.csv", REQUEST_COLUMNS, service.rows())
    save_csv(folder / "per_depot.csv", DEPOT_COLUMNS, ([d[key] for key in DEPOT_COLUMNS] for d in simulation.depots))
    moves = ((t.drone, names[t.source], names[t.target], t.distance, t.time) for t in service.transfers)
    save_csv(folder / "moves.csv", ("drone", "from", "to", "distance", "time"), moves)
    save_json(folder / "simulation.json", simulation.to_dict())

"""The result of `rebalance`."""

from dataclasses import dataclass
from math import fsum
from pathlib import Path
from typing import Any, NamedTuple

import msgspec

from droneswap.results.folder import save_csv, save_json

FORMAT = 1


class Move(NamedTuple):
    drone: str
    source: str
    target: str
    distance: float


@dataclass(frozen=True)
class Plan:
    """Which drone flies where. The attributes are the keys of `to_dict`, which docs/formats.md describes."""

    policy: str
    runtime: str
    solver: str
    seed: int
    stop_reason: str
    cost_before: float
    cost: float
    lower_bound: float
    swaps: int
    messages: int
    seconds: float
    distance_unit: str
    depots: list[dict[str, Any]]
    drones: list[dict[str, Any]]
    options: dict[str, Any]
    islands: list[list[str]]
    unreachable: int
    down: list[str]
    notices: list[str]

    @property
    def gap_pct(self) -> float:
        """How far the cost is above the lower bound."""
        return gap_pct(self.cost, self.lower_bound)

    @property
    def moves(self) -> list[Move]:
        """One for each drone that ends away from where it started."""
        return [Move(d["id"], d["from"], d["to"], d["distance"]) for d in self.drones if d["from"] != d["to"]]

    @property
    def legs(self) -> list[Move]:
        """Each flight. A move that is longer than its drone's range has several."""
        return [Move(d["id"], leg["from"], leg["to"], leg["distance"]) for d in self.drones for leg in d["legs"]]

    @property
    def distance(self) -> float:
        return fsum(move.distance for move in self.moves)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints and plan.json holds."""
        totals = {"gap_pct": self.gap_pct, "moved": len(self.moves), "distance": self.distance}
        return {"format": FORMAT, **totals, **msgspec.to_builtins(self)}

    def __repr__(self) -> str:
        return f"<Plan: cost {self.cost_before:.5g} to {self.cost:.5g}, {len(self.moves)} moves, {self.stop_reason}>"


def gap_pct(cost: float, bound: float) -> float:
    return max(0.0, 100 * (cost / bound - 1)) if bound else 0.0


def save_plan(plan: Plan, folder: Path) -> None:
    rows = ((move.drone, move.source, move.target, float(f"{move.distance:.7g}")) for move in plan.legs)
    save_csv(folder / "moves.csv", ("drone", "from", "to", "distance"), rows)
    save_json(folder / "plan.json", plan.to_dict())

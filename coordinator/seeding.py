"""Tells each depot about itself and its neighbours, and about nothing else."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from depot_agents.seed import Rules, Seed
from protocol.values import Drone, Site

Neighbourhood = Literal["voronoi", "all"]


@dataclass(frozen=True)
class Station:
    """A depot before it runs: its place on the plane, and its neighbours by index."""

    id: str
    x: float
    y: float
    demand: float
    fixed: float
    neighbours: Sequence[int]


def make_seeds(
    stations: Sequence[Station], drones: Sequence[Drone], rules: Rules, addresses: Sequence[str]
) -> list[Seed]:
    sites = [Site(s.id, s.x, s.y, address) for s, address in zip(stations, addresses, strict=True)]
    parked: dict[str, list[Drone]] = {station.id: [] for station in stations}
    for drone in drones:
        parked[drone.home].append(drone)
    return [
        Seed(site, s.demand, s.fixed, tuple(parked[s.id]), tuple(sites[j] for j in s.neighbours), rules)
        for s, site in zip(stations, sites, strict=True)
    ]

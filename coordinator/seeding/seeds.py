"""Tells each depot about itself and its neighbours, and about nothing else."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import hypot
from statistics import fmean, median
from typing import Literal

from depot_agents.model.cost import lower_bound
from depot_agents.seed import Past, Rules, Scale, Seed
from protocol.values import UNLIMITED, Drone, Site, utility_of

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
    min_drones: int = 0
    max_drones: int = UNLIMITED
    past: Past | None = None
    machine: str = ""


def make_seeds(
    stations: Sequence[Station], drones: Sequence[Drone], rules: Rules, addresses: Sequence[str]
) -> list[Seed]:
    sites = [Site(s.id, s.x, s.y, address) for s, address in zip(stations, addresses, strict=True)]
    parked: dict[str, list[Drone]] = {station.id: [] for station in stations}
    for drone in drones:
        parked[drone.home].append(drone)
    return [
        Seed(
            site,
            s.demand,
            s.fixed,
            tuple(parked[s.id]),
            tuple(sites[j] for j in s.neighbours),
            rules,
            s.min_drones,
            s.max_drones,
            s.past,
        )
        for s, site in zip(stations, sites, strict=True)
    ]


def measure_scale(stations: Sequence[Station], drones: Sequence[Drone]) -> Scale:
    hops = [hypot(s.x - stations[j].x, s.y - stations[j].y) for s in stations for j in s.neighbours]
    hop = median(hops) if hops else 1.0
    if not drones:
        return Scale(hop)
    fleet = utility_of(drones)
    bound = lower_bound([s.demand for s in stations], [s.fixed for s in stations], fleet)
    return Scale(hop, fmean(drone.speed for drone in drones), fleet / len(drones), bound / len(drones))

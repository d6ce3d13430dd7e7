"""A scenario's depots as the coordinator takes them: with demand (1) and neighbours."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import shapely

from coordinator.observing.tracing import Destination
from coordinator.seeding.seeds import Station
from depot_agents.model.demand import Quadrature, from_requests
from depot_agents.seed import Past
from droneswap.errors import InputError
from droneswap.scenario.mixture import Mixture
from droneswap.scenario.scenario import Scenario
from protocol.trace_file import Chart

MOST_WITH_ALL_PAIRS = 1_000


def make_stations(
    scenario: Scenario, demands: Sequence[float], neighbours: str, pasts: Sequence[Past | None] | None = None
) -> list[Station]:
    count = len(scenario.depots)
    if neighbours == "all" and count > MOST_WITH_ALL_PAIRS:
        raise InputError(f"--neighbours all is for at most {MOST_WITH_ALL_PAIRS:,} depots, not {count:,}")
    links = scenario.cells.neighbours
    if neighbours == "all":
        links = [[j for j in range(count) if j != k] for k in range(count)]
    return [
        Station(d.id, d.x, d.y, demand, d.fixed_utility, others, d.min_drones, d.max_drones, past, d.machine)
        for d, demand, others, past in zip(scenario.depots, demands, links, pasts or [None] * count, strict=True)
    ]


def demand_column(scenario: Scenario) -> list[float] | None:
    demands = [depot.demand for depot in scenario.depots if depot.demand is not None]
    return demands or None


def plan_demand(scenario: Scenario) -> tuple[list[float], list[str]]:
    """Each depot's demand, from the first source that the scenario has, and a notice if it has others."""
    column, requests = demand_column(scenario), scenario.requests
    has = {"demand column": column, "requests": requests, "density": scenario.density}
    sources = [name for name, source in has.items() if source]
    if not sources:
        raise InputError(f"{scenario.tables[0].source}: there is no demand. Add a demand column, or give --requests.")
    notices = [f"Demand comes from the {sources[0]}, not from the {other}." for other in sources[1:]]
    if column:
        return column, notices
    if requests:
        return from_requests(requests.depot, requests.distance, len(scenario.depots)).tolist(), notices
    return _from_density(scenario), notices


def quadrature(scenario: Scenario, divisions: int) -> Quadrature:
    """Over the cells, within the region and the mixture's area. It is finer if a Gaussian is narrow."""
    area = scenario.region.on_plane() if scenario.region else scenario.cells.box
    mixture = scenario.density if isinstance(scenario.density, Mixture) else None
    if mixture:
        area = shapely.intersection(area, shapely.box(*mixture.area))
    if not area.area > 0:
        raise InputError("the region and the world's area do not overlap")
    size = float(np.ptp(np.reshape(area.bounds, (2, 2)), axis=0).max())
    spacing = min(size / divisions, max(float(mixture.sigmas.min()), size / 500)) if mixture else size / divisions
    return Quadrature(scenario.cells.shapes(area), scenario.cells.points, spacing)


def _from_density(scenario: Scenario) -> list[float]:
    assert scenario.density
    grid = quadrature(scenario, 100)
    points = np.column_stack([grid.x, grid.y])
    x, y = (points if isinstance(scenario.density, Mixture) else scenario.frame.to_places(points)).T
    values = np.asarray(scenario.density(x, y), dtype=float)
    if values.shape not in ((), x.shape) or not (np.isfinite(values) & (values >= 0)).all():
        raise InputError("density: it must return one finite number, not below zero, for each point")
    demands: list[float] = grid.integrate(values)[1].tolist()
    return demands


def trace_destination(scenario: Scenario, folder: Path | None) -> Destination | None:
    if folder is None:
        return None
    area = scenario.region.on_plane() if scenario.region else None
    if area is None and isinstance(scenario.density, Mixture):
        area = shapely.box(*scenario.density.area)
    names = {depot.id: depot.name for depot in scenario.depots if depot.name not in ("", depot.id)}
    return Destination(folder, Chart(scenario.frame.centre, shapely.to_wkb(area), names))

"""`load`: from a user's files or values to a scenario."""

import os
from collections.abc import Mapping
from dataclasses import replace
from math import fsum
from pathlib import Path
from typing import Any

import numpy as np

from coordinator.seeding.cells import Cells
from depot_agents.model.demand import Density
from droneswap.errors import InputError
from droneswap.reading.dialect import Dialect
from droneswap.reading.documents import convert
from droneswap.reading.geojson import read_region
from droneswap.reading.scenario_file import World, read_scenario_file
from droneswap.reading.sources import read_table
from droneswap.scenario.fleet import read_depots, read_drones
from droneswap.scenario.mixture import Mixture
from droneswap.scenario.requests import read_requests
from droneswap.scenario.scenario import Depot, Scenario
from droneswap.scenario.world import read_mixture
from protocol.values import Drone

FIXED_SHARE = 0.01
"""A depot with no fixed utility gets this share of the mean drone's, so that its cost is finite when it is empty."""


def load(
    depots: Any = None,
    drones: Any = None,
    requests: Any = None,
    region: Any = None,
    *,
    scenario: str | os.PathLike[str] | None = None,
    density: Density | None = None,
    world: Mapping[str, Any] | None = None,
    crs: str | None = None,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    dates: str | None = None,
) -> Scenario:
    """Read and check a scenario. Raises InputError.

    `depots`, `drones` and `requests` are each a path, a list of dicts, a dict of columns or a data frame, and
    `region` is GeoJSON as a path or a dict. Or `scenario` is a TOML file that names them all.
    Demand may also come from `density(x, y)`, a function of arrays of coordinates (longitude first), or from
    `world`, laid out like that table of a scenario file. The other arguments settle what the files leave open.
    """
    label, model = "", None if world is None else convert(world, World, "world")
    if scenario is not None:
        if any(given is not None for given in (depots, drones, requests, region, world)):
            raise InputError("give either --scenario or separate files, not both")
        file = read_scenario_file(Path(scenario), encoding)
        depots, drones, requests, region, model = file.depots, file.drones, file.requests, file.region, file.world
        crs, encoding, decimal = crs or file.crs, encoding or file.encoding, decimal or file.decimal
        dates, label = dates or file.dates, f"{scenario}, "
        named = {f"{kind}.{role}": name for kind, roles in file.columns.items() for role, name in roles.items()}
        columns = {**named, **(columns or {})}
    if depots is None or drones is None:
        raise InputError("give --depots and --drones, or --scenario")
    dialect = Dialect(encoding, decimal, dates, crs, columns or {})

    tables = [read_table(depots, "depots", dialect, f"{label}depots")]
    sites, frame = read_depots(tables[0], crs, decimal)
    tables.append(read_table(drones, "drones", dialect, f"{label}drones"))
    fleet = read_drones(tables[1], sites, decimal)
    sites, notices = _with_fixed_utility(sites, fleet)
    area = None if region is None else read_region(region, frame, encoding, f"{label}region")
    points = np.array([(depot.x, depot.y) for depot in sites])
    if area and not area.covers(frame.to_places(points)).any():
        notices.append("No depot is inside the region. Are latitude and longitude swapped in one of the files?")
    if model:
        density = read_mixture(model, frame, points, area, f"{label}world")
    cover = density.area if isinstance(density, Mixture) else None
    if area and not cover and not (outline := area.on_plane()).is_empty:
        cover = outline.bounds
    cells, log = Cells(points, cover), None
    if requests is not None:
        tables.append(read_table(requests, "requests", dialect, f"{label}requests"))
        log = read_requests(tables[2], frame, cells, area, dialect)
    notices = [notice for table in tables for notice in table.notices] + notices
    return Scenario(sites, fleet, frame, cells, area, log, density, model, notices, tables, dialect)


def _with_fixed_utility(depots: list[Depot], drones: list[Drone]) -> tuple[list[Depot], list[str]]:
    lacking = sum(not depot.fixed_utility for depot in depots)
    if not lacking:
        return depots, []
    default = FIXED_SHARE * (fsum(drone.utility for drone in drones) / len(drones) if drones else 1.0)
    basis = "1% of the mean drone utility" if drones else "as the fleet is empty"
    notice = f"{lacking} of {len(depots)} depots have no fixed_utility, and were given {default:.4g}, {basis}."
    return [replace(depot, fixed_utility=depot.fixed_utility or default) for depot in depots], [notice]

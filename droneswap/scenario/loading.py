"""`load`: from a user's files or values to a scenario."""

from dataclasses import fields, replace
from math import fsum
from pathlib import Path

import numpy as np
from msgspec import structs, to_builtins

from coordinator.seeding.cells import Cells
from depot_agents.seed import DepotSpec
from droneswap.errors import InputError
from droneswap.options.declaration import takes
from droneswap.reading.dialect import Dialect
from droneswap.reading.documents import convert
from droneswap.reading.geojson import read_region
from droneswap.reading.places import degree_notices
from droneswap.reading.scenario_file import World, read_scenario_file
from droneswap.reading.sources import read_table
from droneswap.scenario.depots import read_depots
from droneswap.scenario.fleet import read_drones
from droneswap.scenario.mixture import Mixture
from droneswap.scenario.options import InputOptions
from droneswap.scenario.requests import read_requests
from droneswap.scenario.scenario import Scenario
from droneswap.scenario.world import read_mixture
from protocol.values import Drone

_IN_FILE = (
    *("crs", "encoding", "decimal", "dates", "time_unit", "since", "until", "allow_missing", "spread_dates"),
    *("speed", "range", "recharge_time", "launch_time"),
)
FIXED_SHARE = 0.01
"""A depot with no fixed utility gets this share of the mean drone's, so that its cost is finite when it is empty."""


@takes(InputOptions)
def load(options: InputOptions) -> Scenario:
    """Read and check a scenario. Raises InputError.

    A table is a path, a list of dicts, a dict of columns or a data frame. `region` is a path or a dict.
    """
    label = "" if options.scenario is None else f"{options.scenario}, "
    options = options if options.scenario is None else _with_file(options, Path(options.scenario))
    depots, drones, requests, region = options.depots, options.drones, options.requests, options.region
    if depots is None or drones is None:
        raise InputError("give --depots and --drones, or --scenario")
    model = None if options.world is None else convert(options.world, World, "world")
    crs, decimal, encoding, density = options.crs, options.decimal, options.encoding, options.density
    stated = {field.name: value for field in fields(Dialect) if (value := getattr(options, field.name))}
    dialect = Dialect(**stated)

    tables = [read_table(depots, "depots", dialect, f"{label}depots")]
    sites, frame = read_depots(tables[0], crs, decimal)
    tables.append(read_table(drones, "drones", dialect, f"{label}drones"))
    fleet, blanks = read_drones(tables[1], sites, decimal, options.speed)
    sites, notices = _with_fixed_utility(sites, fleet, "fixed_utility" in tables[0])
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
        log = read_requests(tables[2], frame, cells, area, dialect, (options.since, options.until))
    elif options.since is not None or options.until is not None:
        raise InputError("--since and --until cut a log, and need --requests")
    if not frame.geographic and not density:
        sample = [points, log.points[:: max(1, len(log.points) // 1000)]] if log else [points]
        notices += degree_notices(tables[0].source, np.vstack(sample))

    notices = [notice for table in tables for notice in table.notices] + notices
    defaults = {} if options.speed is None else {"speed": options.speed}
    scenario = Scenario(
        sites, fleet, frame, cells, area, log, density, model, notices, tables, dialect, blanks, defaults
    )
    return scenario.with_defaults(options.fleet_defaults())


def _with_file(options: InputOptions, path: Path) -> InputOptions:
    """What the caller says of the files' form outranks what the scenario file says."""
    tables = ("depots", "drones", "requests", "region")
    if any(getattr(options, key) is not None for key in (*tables, "world")):
        raise InputError("give either --scenario or separate files, not both")
    file = read_scenario_file(path, options.encoding)
    stated = {
        key: getattr(file, key) for key in _IN_FILE if getattr(options, key) is None or getattr(options, key) is False
    }
    named = {f"{kind}.{role}": name for kind, roles in file.columns.items() for role, name in roles.items()}
    stated |= {key: getattr(file, key) for key in tables}
    try:
        return replace(options, **stated, world=to_builtins(file.world), columns={**named, **(options.columns or {})})
    except InputError as error:
        raise InputError(f"{path}: {str(error).removeprefix('--')}") from None


def _with_fixed_utility(
    depots: list[DepotSpec], drones: list[Drone], stated: bool
) -> tuple[list[DepotSpec], list[str]]:
    lacking = sum(not depot.fixed_utility for depot in depots)
    if not lacking:
        return depots, []
    default = FIXED_SHARE * (fsum(drone.utility for drone in drones) / len(drones) if drones else 1.0)
    basis = "1% of the mean drone utility" if drones else "as the fleet is empty"
    notice = f"{lacking} of {len(depots)} depots have no fixed_utility, and were given {default:.4g}, {basis}."
    return [structs.replace(depot, fixed_utility=depot.fixed_utility or default) for depot in depots], [notice] * stated

"""A table of requests."""

import numpy as np

from coordinator.seeding.cells import Cells
from droneswap.errors import InputError
from droneswap.geography.frame import Frame
from droneswap.geography.region import Region
from droneswap.reading.dialect import Dialect
from droneswap.reading.numbers import numbers, require
from droneswap.reading.places import check_same_system, read_places
from droneswap.reading.table import Table
from droneswap.reading.times import day_number_notices
from droneswap.scenario.scenario import Requests

OUTLIER = 10
"""A request is an outlier this many times as far from its depot as all but the farthest tenth of them."""


def read_requests(table: Table, frame: Frame, cells: Cells, region: Region | None, dialect: Dialect) -> Requests:
    if not len(table):
        raise InputError(f"{table.source}, row 2: there are no requests under the header")
    ids = table.ids() if "id" in table else None
    places = read_places(table, frame.crs, dialect.decimal, like=frame)
    mass = (
        np.nan_to_num(numbers(table, "mass", dialect.decimal, optional=True))
        if "mass" in table
        else np.zeros(len(table))
    )
    require(table, "mass", mass < 0, "mass must not be negative")
    table.check()
    table.notices += day_number_notices(table)
    check_same_system(table, places, frame, cells.points)
    accepted = np.flatnonzero(region.covers(places.values)) if region else np.arange(len(table))
    if not len(accepted):
        raise InputError(
            f"{table.source}: all {len(table):,} requests are outside the region. "
            "Are latitude and longitude swapped, or the files in different coordinate systems?"
        )
    if outside := len(table) - len(accepted):
        table.notices.append(
            f"{table.source}: {outside:,} of {len(table):,} requests are outside the region, left out."
        )
    points = frame.to_plane(places.values[accepted])
    depot, distance = cells.locate(points)
    usual = max(OUTLIER * float(np.quantile(distance, 0.9, method="lower")), float(np.ptp(cells.points, axis=0).max()))
    if region is None and usual and (far := int((distance > usual).sum())):
        farthest = f"{distance.max() / 1000:,.0f} km" if frame.geographic else f"{distance.max():,.0f}"
        table.notices.append(
            f"{table.source}: {far:,} of the requests are far outliers; row {table.rows[int(distance.argmax())]} is "
            f"{farthest} from any depot. They count in full toward demand. A --region would leave them out."
        )
    return Requests(table, accepted, ids, points, depot, distance, mass[accepted], dialect)

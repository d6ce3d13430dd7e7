"""The coordinates of a table's rows, and the common ways in which they go wrong."""

from typing import NamedTuple

import numpy as np

from depot_agents.model.pair import Floats
from droneswap.errors import InputError
from droneswap.geography.frame import Frame, to_lon_lat
from droneswap.reading.numbers import numbers, require
from droneswap.reading.table import Table

FAR = 200_000.0
"""Metres. Files about one fleet are nearer each other than this, or than a few times the spread of the depots."""


class Places(NamedTuple):
    values: Floats
    geographic: bool
    """Whether the values are longitude and latitude."""


def read_places(table: Table, crs: str | None, decimal: str | None, like: Frame | None = None) -> Places:
    """Where a table has both kinds of coordinates, it gives the kind that the depots have."""
    has_degrees, has_grid = "lat" in table and "lon" in table, "x" in table and "y" in table
    if has_degrees and not (has_grid and like and not like.geographic):
        if has_grid:
            table.notices.append(f"{table.source} has both lat,lon and x,y. Latitude and longitude were used.")
        lon, lat = numbers(table, "lon", decimal), numbers(table, "lat", decimal)
        hint = " (are latitude and longitude swapped?)" if (np.abs(lon) <= 90).all() else ""
        require(table, "lat", np.abs(lat) > 90, f"a latitude must be from -90 to 90{hint}")
        require(table, "lon", (lon < -180) | (lon > 360), "a longitude must be from -180 to 360")
        return Places(np.column_stack([lon, lat]), True)
    points = np.column_stack([numbers(table, "x", decimal), numbers(table, "y", decimal)])
    if crs is None:
        return Places(points, False)
    places = to_lon_lat(points, crs)
    lost = np.isfinite(points[:, 0] + points[:, 1]) & ~(np.abs(places) <= (360, 90)).all(axis=1)
    require(table, "x", lost, f"x,y must be a place in {crs}")
    return Places(places, True)


def check_depot_places(table: Table, places: Places) -> None:
    values = places.values
    if not places.geographic:
        return
    zero = (values == 0).all(axis=1)
    if zero.any() and not zero.all() and np.abs(values[~zero]).max(axis=1).min() > 5:
        for index in np.flatnonzero(zero).tolist():
            table.fault(index, "lat" if "lat" in table else "x", "the depot is at 0,0, which stands for no position")
    if np.median(values[:, 1]) < -60:
        table.notices.append(f"{table.source}: the depots are in Antarctica. Are latitude and longitude swapped?")


def check_same_system(table: Table, places: Places, frame: Frame, depots: Floats) -> None:
    """Refuse requests that cannot be about the same area as the depots."""
    if places.geographic != frame.geographic:
        ours, theirs = ("latitude and longitude", "x,y") if places.geographic else ("x,y", "latitude and longitude")
        raise InputError(
            f"{table.source}: it has {ours}, but the depots have {theirs}. Name the system of x,y with --crs."
        )
    size = float(np.ptp(depots, axis=0).max())
    sample = places.values[:: max(1, len(table) // 1000)]
    zero = (places.values == 0).all(axis=1)
    if zero.any() and _remoteness(np.zeros((1, 2)), frame, depots) > max(3 * size, FAR * frame.geographic) > 0:
        table.notices.append(
            f"{table.source}: {zero.sum():,} of the requests are at 0,0, the first in row {table.rows[zero.argmax()]}. "
            "That usually stands for no position; a --region would leave them out."
        )
    sample = sample[(sample != 0).any(axis=1)]
    far = max(10 * size, FAR) if frame.geographic else 20 * size
    if not (len(sample) and far) or _remoteness(sample, frame, depots) <= far:
        return
    pair = "latitude and longitude" if "lat" in table else "x and y"
    if _remoteness(sample[:, ::-1], frame, depots) <= far / 5:
        raise InputError(
            f"{table.source}: the requests are far from the depots, but would be among them with {pair} swapped. "
            "Correct the header in one of the files, or name the columns with --column."
        )
    cause = f"{table.source}: the requests are nowhere near the depots. Are the files in different coordinate systems?"
    if frame.geographic:
        raise InputError(f"{cause} Check the signs of the coordinates, and --crs.")
    table.notices.append(cause)  # a plane has no scale by which to be sure


def _remoteness(places: Floats, frame: Frame, depots: Floats) -> float:
    return float(np.median(np.hypot(*(frame.to_plane(places) - depots.mean(axis=0)).T)))

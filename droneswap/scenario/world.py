"""The `world` of a scenario: its demand as a mixture of Gaussians."""

import numpy as np

from depot_agents.model.pair import Floats
from droneswap.errors import InputError
from droneswap.geography.frame import Frame, to_lon_lat
from droneswap.geography.region import Region
from droneswap.reading.scenario_file import Gaussian, World
from droneswap.scenario.mixture import Mixture

_REACH = 4
"""With no area or region given, the world reaches this many σ beyond each centre."""


def read_mixture(world: World, frame: Frame, depots: Floats, region: Region | None, source: str) -> Mixture:
    places = [_place(g, frame, f"{source}, gaussian {number}") for number, g in enumerate(world.gaussians, 1)]
    centres = frame.to_plane(np.array(places))
    sigmas, weights, vx, vy = np.array([(g.sigma, g.weight, g.vx, g.vy) for g in world.gaussians]).T
    if world.area and frame.geographic:
        raise InputError(f"{source}: `area` is for depots with plain x,y. Give a region instead.")
    if world.area:
        corners = np.reshape(world.area, (2, 2))
        if not (corners[0] < corners[1]).all():
            raise InputError(f"{source}: `area` must be [least x, least y, greatest x, greatest y]")
    elif region:
        corners = np.reshape(region.on_plane().bounds, (2, 2))
    else:
        corners = np.vstack([depots, centres - _REACH * sigmas[:, None], centres + _REACH * sigmas[:, None]])
    area = (*corners.min(axis=0).tolist(), *corners.max(axis=0).tolist())
    return Mixture(centres, sigmas, weights / weights.sum(), np.column_stack([vx, vy]), area)


def _place(gaussian: Gaussian, frame: Frame, source: str) -> tuple[float, float]:
    if frame.geographic and gaussian.lon is not None and gaussian.lat is not None and abs(gaussian.lat) <= 90:
        return gaussian.lon, gaussian.lat
    if gaussian.x is not None and gaussian.y is not None:
        if not frame.geographic:
            return gaussian.x, gaussian.y
        if frame.crs and np.isfinite(place := to_lon_lat(np.array([[gaussian.x, gaussian.y]]), frame.crs)[0]).all():
            return place[0], place[1]
    raise InputError(f"{source}: it needs a valid {'lat and lon' if frame.geographic else 'x and y'}, like the depots")

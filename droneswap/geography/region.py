"""The area from which requests are accepted."""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from depot_agents.model.pair import Floats
from droneswap.geography.frame import Frame

_STEP = 0.02
"""Degrees. GeoJSON's edges are straight in longitude and latitude, so they are cut this short before projecting."""


@dataclass(frozen=True)
class Region:
    shape: shapely.Geometry
    """In places, not on the plane. Longitudes run past ±180 where it crosses the antimeridian."""
    frame: Frame

    def covers(self, places: Floats) -> NDArray[np.bool_]:
        shapely.prepare(self.shape)
        turns = (0, -360, 360) if self.frame.geographic else (0,)
        inside = [shapely.intersects_xy(self.shape, places[:, 0] + turn, places[:, 1]) for turn in turns]
        return np.asarray(np.any(inside, axis=0))

    def on_plane(self) -> shapely.Geometry:
        if self.frame.centre is None:
            return self.shape
        lon, lat = self.frame.centre  # the far side of the Earth has no place on the plane
        south, north, reach = max(lat - 60, -90), min(lat + 60, 90), 60 if abs(lat) < 70 else 180
        near = [shapely.box(lon + turn - reach, south, lon + turn + reach, north) for turn in (0, -360, 360)]
        parts = shapely.segmentize(shapely.intersection(self.shape, near), _STEP)
        return polygonal(shapely.transform(parts[~shapely.is_empty(parts)], self.frame.to_plane))


def polygonal(shapes: object) -> shapely.Geometry:
    """The area that the shapes cover, with self-crossings and overlaps mended."""
    return shapely.union_all(shapely.make_valid(shapes, method="structure", keep_collapsed=False))

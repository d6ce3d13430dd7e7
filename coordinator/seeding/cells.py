"""Voronoi cells, and which of them touch."""

from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree, Voronoi

from depot_agents.model.pair import Floats

Box = tuple[float, float, float, float]

_MARGIN = 0.1
_POINT = 1e-9  # a shared edge this short, as a share of the area's size, is a corner


class Cells:
    """The cells of distinct points, clipped to a box that holds them all. The box is convex, so cells connect."""

    def __init__(self, points: Floats, cover: Box | None = None) -> None:
        self.points = points
        corners = points if cover is None else np.vstack([points, np.reshape(cover, (2, 2))])
        low, high = corners.min(axis=0), corners.max(axis=0)
        self.size = float((high - low).max()) or 1.0
        self.box = shapely.box(*(low - _MARGIN * self.size), *(high + _MARGIN * self.size))
        self._centre = (low + high) / 2
        # Four far points make every cell finite, and let Qhull take one point, two, or a line of them.
        far = 3.0 * np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])
        self._diagram = Voronoi(np.vstack([(points - self._centre) / self.size, far]))
        self._vertices = self._diagram.vertices * self.size + self._centre
        self._tree = KDTree(points)

    @cached_property
    def neighbours(self) -> list[list[int]]:
        count, diagram = len(self.points), self._diagram
        real = (diagram.ridge_points < count).all(axis=1)
        ridges = shapely.linestrings(self._vertices[np.array(diagram.ridge_vertices)[real]])
        touching = shapely.length(shapely.intersection(ridges, self.box)) > _POINT * self.size
        pairs = diagram.ridge_points[real][touching].tolist()
        if count > 1:  # true in exact arithmetic, but Qhull drops a point that is very near another
            pairs += enumerate(self._tree.query(self.points, k=[2])[1][:, 0].tolist())
        linked: list[set[int]] = [set() for _ in range(count)]
        for k, j in pairs:
            linked[k].add(j)
            linked[j].add(k)
        return [sorted(others) for others in linked]

    def shapes(self, region: shapely.Geometry | None = None) -> list[shapely.Geometry]:
        """Each cell's area, within the region if there is one."""
        diagram = self._diagram
        corners = [diagram.regions[diagram.point_region[index]] for index in range(len(self.points))]
        owners = np.repeat(np.arange(len(corners)), [len(cell) for cell in corners])
        hulls = shapely.convex_hull(shapely.multipoints(self._vertices[np.concatenate(corners)], indices=owners))
        return list(shapely.intersection(hulls, self.box if region is None else region))

    def locate(self, points: Floats) -> tuple[NDArray[np.intp], Floats]:
        """The cell of each point, and the distance to its depot. A point on an edge goes to the first in the file."""
        distance, cell = self._tree.query(points, k=list(range(1, min(4, len(self.points)) + 1)))
        tied = distance <= distance[:, :1]
        return np.where(tied, cell, len(self.points)).min(axis=1), distance[:, 0]

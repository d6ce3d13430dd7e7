"""To which neighbours an advert is passed on, so that each depot gets it once.

A depot takes an advert from the neighbour whose cell comes next on the straight line from itself to the advert's
source. That neighbour is nearer the source, so adverts cannot circle; and there always is one, so they reach everyone.
"""

from collections.abc import Collection
from functools import lru_cache
from math import inf

from protocol.values import Site

_SLACK = 1e-6  # a line through a corner counts for both of its edges


class Relay:
    def __init__(self, me: Site, neighbours: Collection[Site]) -> None:
        self._me = me
        offsets = {site.id: (site.x - me.x, site.y - me.y) for site in neighbours}
        self._edges = [(name, x, y, *_extent(x, y, offsets.values())) for name, (x, y) in offsets.items()]
        self.onward = lru_cache(32)(self._onward)

    def _onward(self, x: float, y: float) -> list[str]:
        """The neighbours whose line to (x, y) enters our cell from theirs."""
        names = []
        for name, nx, ny, first, last in self._edges:
            dx, dy = x - self._me.x - nx, y - self._me.y - ny
            toward = -(dx * nx + dy * ny)
            if 2 * toward >= nx * nx + ny * ny and first <= (dy * nx - dx * ny) / (2 * toward) <= last:
                names.append(name)
        return names


def _extent(x: float, y: float, others: Collection[tuple[float, float]]) -> tuple[float, float]:
    """The edge that we share with the neighbour at (x, y): the points (x, y) / 2 + t · (-y, x), for t in this range."""
    first, last = -inf, inf
    for ox, oy in others:
        along, gap = oy * x - ox * y, (ox * ox + oy * oy - ox * x - oy * y) / 2
        if along > 0:
            last = min(last, gap / along)
        elif along < 0:
            first = max(first, gap / along)
    return first - _SLACK * (1 + abs(first)), last + _SLACK * (1 + abs(last))

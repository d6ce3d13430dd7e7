"""Which depots share an actor."""

from collections.abc import Sequence

import numpy as np

from coordinator.seeding import Station

ACTORS_A_CORE = 16
"""An actor is a process of about 50 MB, and takes half a second to start."""


def split(stations: Sequence[Station], indices: Sequence[int], parts: int) -> list[list[int]]:
    """Cut depots into compact groups of nearly equal size, each time across the longer side."""
    parts = min(parts, len(indices))
    if parts <= 1:
        return [list(indices)] if indices else []
    points = np.array([(stations[index].x, stations[index].y) for index in indices])
    order = [indices[at] for at in np.argsort(points[:, np.ptp(points, axis=0).argmax()], kind="stable")]
    first = parts // 2
    cut = len(order) * first // parts
    return split(stations, order[:cut], first) + split(stations, order[cut:], parts - first)

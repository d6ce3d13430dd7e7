"""Two central dispatchers to measure the depots against. They see the whole fleet, and send no messages."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from depot_agents.model.pair import Floats
from protocol.values import Drone

Counts = NDArray[np.int64]
Transfers = list[tuple[Drone, int, int]]
"""Each drone with the indices of its source and its target."""


class FleetView(NamedTuple):
    """By depot."""

    points: Floats
    idle: Sequence[dict[str, Drone]]
    queued: Counts
    inbound: Counts
    owned: Counts


def central_reactive(fleet: FleetView) -> Transfers:
    """Send idle drones to the queued requests that no inbound drone covers (after Alonso-Mora et al.)."""
    wanted = fleet.queued - fleet.inbound
    return _match(fleet, wanted, np.where(wanted > 0, 0, fleet.owned))


def central_level(fleet: FleetView) -> Transfers:
    """Bring each depot's drones less its queue up to the fleet's mean, rounded down (after Pavone et al.)."""
    excess = fleet.owned - fleet.queued
    level = excess.sum() // len(excess)
    return _match(fleet, level - excess, excess - level)


def _match(fleet: FleetView, wanted: Counts, spare: Counts) -> Transfers:
    """As many transfers as can be made, by least total flight time. A depot's fastest drones are never worse."""
    if wanted.max() <= 0:
        return []
    offered = [
        (drone, source)
        for source, (idle, most) in enumerate(zip(fleet.idle, spare.tolist(), strict=True))
        if idle and most > 0
        for drone in sorted(idle.values(), key=lambda drone: (-drone.speed, drone.rank))[:most]
    ]
    if not offered:
        return []
    targets = np.repeat(np.arange(len(wanted)), wanted.clip(0, len(offered)))
    distances = cdist(fleet.points[[source for _, source in offered]], fleet.points[targets])
    rows, columns = linear_sum_assignment(distances / np.array([[drone.speed] for drone, _ in offered]))
    return [(offered[row][0], offered[row][1], int(targets[column])) for row, column in zip(rows, columns, strict=True)]


YARDSTICKS: dict[str, Callable[[FleetView], Transfers]] = {
    "central-reactive": central_reactive,
    "central-level": central_level,
}

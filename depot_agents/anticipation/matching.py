"""What it costs to send each drone to each waiting request: the wait, and what the flight takes from the fleet."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from depot_agents.model.pair import Floats

STRAIN = 1.0
"""What a second of flying costs other requests when every drone is busy. It falls with the square of the busy share."""
WEAR = 0.5
"""The same for a second of charging."""
NEVER = 1e15


class Drones(NamedTuple):
    """Arrays by drone, as each will be when it is next idle."""

    x: Floats
    y: Floats
    free_at: Floats
    speed: Floats
    range: Floats
    recharge: Floats
    full_at: Floats
    launch: Floats
    payload: Floats

    def charged_at(self, length: Floats) -> Floats:
        """When each has the charge for a flight that is within its range."""
        return np.asarray(self.full_at - self.recharge * (1 - length / self.range))


class Costs(NamedTuple):
    """Arrays by request and drone."""

    cost: Floats
    """NEVER for a drone that cannot serve the request."""
    leaves: Floats
    arrives: Floats
    relayed: NDArray[np.bool_]
    """Whether it must first fly to the request's own depot."""


def costs(time: float, drones: Drones, requests: Floats, busy: float, straight: bool, plain: bool) -> Costs:
    """Each row of `requests` has its x, y and mass, and its depot's x and y. `plain` says that no drone has a limit."""
    x, y, mass, depot_x, depot_y = requests.T[:, :, None]
    back, between = np.hypot(x - depot_x, y - depot_y), np.hypot(drones.x - depot_x, drones.y - depot_y)
    leaves, strain = np.maximum(drones.free_at, time), 1 + STRAIN * busy * busy
    out = np.hypot(drones.x - x, drones.y - y) if straight else between + back
    if plain:
        relayed = np.zeros(out.shape, dtype=bool) if straight else between > 0
        flight = out / drones.speed + drones.launch * (1 + relayed)
        return Costs(leaves - time + flight * strain, np.broadcast_to(leaves, out.shape), leaves + flight, relayed)
    relayed = (between > 0) & ((out + back > drones.range) if straight else True)
    out = np.where(relayed, between + back, out)
    first = np.minimum(np.where(relayed, between, out + back), drones.range)
    leaves = np.maximum(leaves, drones.charged_at(first))
    flight = out / drones.speed + drones.launch * (1 + relayed)
    # A relayed drone may have to charge again on the way.
    arrives = np.maximum(leaves, drones.charged_at(out + back)) + flight
    cost = arrives - time + flight * (strain - 1) + WEAR * busy * (out + back) / drones.range * drones.recharge
    return Costs(np.where((2 * back <= drones.range) & (mass <= drones.payload), cost, NEVER), leaves, arrives, relayed)


def assign(cost: Floats) -> list[tuple[int, int]]:
    """Pairs of a request and a drone, by least total cost."""
    if len(cost) == 1:
        pairs = [(0, int(cost.argmin()))]
    else:
        from scipy.optimize import linear_sum_assignment  # slow to import, and an actor may never need it

        pairs = list(zip(*(each.tolist() for each in linear_sum_assignment(np.minimum(cost, NEVER))), strict=True))
    return [pair for pair in pairs if cost[pair] < NEVER / 2]

"""What a drone can fly, and when."""

from collections.abc import Sequence
from math import inf

from msgspec.structs import replace

from protocol.values import Drone, Site, distance

LOST_AFTER = 4.0


def can_serve(drone: Drone, length: float, mass: float) -> bool:
    """On a full charge. `length` is that of the whole flight."""
    return length <= drone.range and mass <= drone.payload


def charge_at(drone: Drone, time: float) -> float:
    """Of an idle drone, from 0 to 1."""
    return 1 - max(0.0, drone.full_at - time) / drone.recharge_time if drone.recharge_time else 1.0


def ready_at(drone: Drone, length: float) -> float:
    """When an idle drone has the charge for a flight."""
    if length > drone.range:
        return inf
    return drone.full_at - drone.recharge_time * (1 - length / drone.range) if drone.recharge_time else -inf


def with_charge(drone: Drone, charge: float, time: float) -> Drone:
    return replace(drone, full_at=time + (1 - charge) * drone.recharge_time) if drone.recharge_time else drone


def after_skip(drone: Drone, start: float, length: float) -> Drone:
    """Once it is known that a stretch of time did not pass."""
    was_charging = start < drone.full_at <= start + drone.recharge_time
    return replace(drone, full_at=drone.full_at + length) if was_charging else drone


def lost_at(departed: float, takes: float, unit: float) -> float:
    """When a drone that has not landed is no longer counted on. `unit` is the time to fly a hop."""
    return departed + takes + LOST_AFTER * (takes + unit)


def route(drone: Drone, way: Sequence[Site]) -> list[Site] | None:
    """The shortest flight from the first of these depots to the last, by way of others where the range demands it."""
    if distance(way[0], way[-1]) <= drone.range:
        return [way[0], way[-1]]
    best: list[tuple[float, list[Site]]] = [(0.0, [way[0]])]
    for site in way[1:]:
        legs = [(flown + leg, stops) for flown, stops in best if (leg := distance(stops[-1], site)) <= drone.range]
        if legs:
            # A stop must shorten the flight by more than rounding does.
            flown, stops = min(legs, key=lambda each: each[0] * (1 + 1e-6 * len(each[1])))
            best.append((flown, [*stops, site]))
    return best[-1][1] if best[-1][1][-1] is way[-1] else None

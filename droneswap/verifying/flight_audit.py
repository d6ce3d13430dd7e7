"""Follows each drone's place and charge through a trace, with arithmetic of its own, and holds orders to them."""

from dataclasses import dataclass
from math import dist

from droneswap.errors import quoted
from droneswap.verifying.violation import Violation
from protocol.events import Add, Landed, Request
from protocol.records import Dispatched, Order
from protocol.trace_file import Header
from protocol.values import Drone

_SLACK = 1e-6


@dataclass
class _Aircraft:
    drone: Drone
    place: str
    """Where it stands, or will land."""
    charge: float
    since: float
    """When it had that charge, or at the soonest can have landed with it."""


class FlightAudit:
    def __init__(self, header: Header) -> None:
        self._points = {depot.id: (depot.x, depot.y) for depot in header.depots}
        self._points |= {site.id: (site.x, site.y) for site in header.midstream.closed} if header.midstream else {}
        self._own_cells, self._simulated = header.own_cells, header.midstream is None
        self._fleet: dict[str, _Aircraft] = {}
        time, places, charges = (m.time, m.places, m.charges) if (m := header.midstream) else (0.0, {}, {})
        for drone, owner in zip(header.drones, header.owners, strict=True):
            charge = charges.get(drone.id, _stated_charge(drone, time))
            self._fleet[drone.id] = _Aircraft(drone, places.get(drone.id, owner), charge, time)

    def place_of(self, drone: str) -> str | None:
        return self._fleet[drone].place if drone in self._fleet else None

    def on_add(self, event: Add, depot: str, time: float) -> None:
        """In a simulation it is a drone that a yardstick has just taken from another depot, where it still stands."""
        if event.drone.id not in self._fleet or not self._simulated:
            self._fleet[event.drone.id] = _Aircraft(event.drone, depot, _stated_charge(event.drone, time), time)
        elif event.inbound:
            self._fleet[event.drone.id].place = depot

    def on_landed(self, event: Landed, time: float) -> None:
        if aircraft := self._fleet.get(event.drone):
            if self._simulated and time < aircraft.since * (1 - _SLACK) - _SLACK:
                raise Violation(f"drone {quoted(event.drone)} lands sooner than it can fly")
            aircraft.charge, aircraft.since = aircraft.charge if event.charge is None else event.charge, time

    def on_order(self, order: Order, request: Request | None, cell: str) -> float:
        """Returns the length of the flight. `cell` is the request's own depot."""
        aircraft, source, target = self._fleet[order.drone], order.source or order.depot, order.target or order.depot
        drone, name = aircraft.drone, quoted(order.drone)
        if source != aircraft.place or target not in self._points:
            raise Violation(
                f"drone {name} is ordered from {quoted(source)} to {quoted(target)}, but is at {quoted(aircraft.place)}"
            )
        start, end = self._points[source], self._points[target]
        length = (
            dist(start, (request.x, request.y)) + dist((request.x, request.y), end) if request else dist(start, end)
        )
        if isinstance(order, Dispatched) and self._own_cells and not source == target == cell:
            raise Violation(f"request {quoted(order.request)} is served from another depot than its own")
        if request and request.mass > drone.payload:
            raise Violation(
                f"drone {name} is to carry {request.mass:g}, which is beyond its payload of {drone.payload:g}"
            )
        gained = max(0.0, order.time - aircraft.since) / drone.recharge_time if drone.recharge_time else 1.0
        charge = min(1.0, aircraft.charge + gained)
        if length / drone.range > charge + _SLACK:
            raise Violation(
                f"drone {name} is to fly {length:.6g}, beyond its range of {charge * drone.range:.6g} on that charge"
            )
        aircraft.place, aircraft.charge = target, max(0.0, charge - length / drone.range)
        aircraft.since = order.time + drone.launch_time + length / drone.speed
        return length


def _stated_charge(drone: Drone, time: float) -> float:
    return min(1.0, 1 - (drone.full_at - time) / drone.recharge_time) if drone.recharge_time else 1.0

"""Checks each event of a live run, and says which depot it is for. It decides nothing."""

from collections import Counter, OrderedDict
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from coordinator.observing.census import Census
from depot_agents.seed import DepotSpec
from depot_agents.state.snapshot import REMEMBERED, Snapshot
from droneswap.errors import InputError, quoted
from droneswap.operations.event_fields import Fields
from droneswap.reading import limits
from droneswap.scenario.fleet import OPTIONAL
from droneswap.scenario.scenario import Scenario
from protocol.events import Add, Demand, Event, Landed, Remove, Request
from protocol.records import Dispatched, Moved, Order
from protocol.values import Drone


class _Flight(NamedTuple):
    depot: str
    order: str
    request: str | None


class Router:
    def __init__(self, scenario: Scenario, census: Census, any_depot: bool) -> None:
        self._scenario, self._census, self._any_depot = scenario, census, any_depot
        self._depots = {name: depot for depot in scenario.depots for name in (depot.id, *depot.merged)}
        self._joined: dict[str, str] = {}  # every drone in the fleet, with a depot at which it has been
        self._rank = 0
        self._flying: dict[str, _Flight] = {}
        self._open: dict[str, str] = {}  # requests whose drone has not landed, with their depots
        self._load: Counter[str] = Counter()
        self._recent: OrderedDict[str, None] = OrderedDict()
        self.removing: set[str] = set()
        """Drones that have left the fleet, and that a depot may still hold. One in mid-swap has to be chased."""

    def restore(self, snapshots: Sequence[Snapshot]) -> list[dict[str, Any]]:
        """Take up the depots' state. Returns the orders that are still being flown."""
        orders = []
        for _, name in sorted(each for snapshot in snapshots for each in snapshot.recalled)[-REMEMBERED:]:
            self._recent[name] = None
        for snapshot in snapshots:
            flights = snapshot.ledger.flights
            self._joined |= dict.fromkeys(snapshot.ledger.drones, snapshot.depot)
            self._rank = max([self._rank, *(drone.rank + 1 for drone in snapshot.ledger.drones.values())])
            for request in [*snapshot.queue, *(flight.request for flight in flights.values() if flight.request)]:
                self._open[request.id] = snapshot.depot
                self._load[snapshot.depot] += 1
            for drone, flight in flights.items():
                entry = (snapshot.depot, 0, 0.0, flight.departed, flight.order, drone)
                stops = tuple(site.id for site in snapshot.ledger.journeys.get(drone, [])[:-1])
                if flight.request:
                    orders.append(self._issue(Dispatched(*entry, flight.request.id, flight.source, flight.target)))
                else:
                    orders.append(self._issue(Moved(*entry, flight.source, stops)))
        return orders

    def read(self, fields: Fields) -> tuple[str, Event] | None:
        """The event and its depot, or None for a repeat. Raises InputError. Nothing changes until `admit`."""
        match fields.type:
            case "request":
                name, point = fields.text("id"), fields.point(self._scenario)
                if name in self._recent or name in self._open:
                    return None
                depot = self._scenario.depots[int(self._scenario.cells.locate(np.array([point]))[0][0])].id
                if self._load[depot] >= limits.OPEN_REQUESTS:
                    raise InputError(f"depot {quoted(depot)} has the limit of {limits.OPEN_REQUESTS:,} open requests")
                return depot, Request(name, *point, 0.0, fields.number("mass", least=0) if "mass" in fields else 0.0)
            case "demand":
                return self._depot(fields).id, Demand(fields.number("value", least=0))
            case "add":
                return self._addition(fields)
        name = fields.text("drone")
        if name not in self._joined:
            raise InputError(f"unknown drone {quoted(name)}")
        if fields.type == "remove":
            return self._census.owners.get(name, self._joined[name]), Remove(name)
        charge = fields.number("charge", 0, 1) if "charge" in fields else None
        flight = self._flying.get(name)
        if "order" in fields and (flight is None or flight.order != fields.text("order")):
            return None
        if flight is None:
            raise InputError(f"drone {quoted(name)} is not in flight")
        return flight.depot, Landed(name, charge)

    def admit(self, depot: str, event: Event) -> None:
        match event:
            case Request():
                self._open[event.id], self._recent[event.id] = depot, None
                self._load[depot] += 1
                if len(self._recent) > REMEMBERED:
                    self._recent.popitem(last=False)
            case Landed():
                if (request := self._flying.pop(event.drone).request) is not None:
                    self._load[self._open.pop(request)] -= 1
            case Add():
                self._joined[event.drone.id] = depot
                self._rank += 1
            case Remove():
                del self._joined[event.drone]
                self._flying.pop(event.drone, None)
                self.removing.add(event.drone)

    def pass_on(self, orders: Sequence[Order]) -> list[dict[str, Any]]:
        """An order for a drone that has been removed is dropped. Its request is queued again when the removal lands."""
        return [self._issue(order) for order in orders if order.drone in self._joined]

    def _issue(self, order: Order) -> dict[str, Any]:
        self._flying[order.drone] = _Flight(order.depot, order.order, getattr(order, "request", None))
        named = {"order": order.order, "drone": order.drone}
        ends = {"from": order.source or order.depot, "to": order.target or order.depot}
        if isinstance(order, Dispatched):
            return {"type": "dispatch", **named, "request": order.request, **(ends if self._any_depot else {})}
        if not order.stops:
            return {"type": "move", **named, **ends}
        legs = [{"from": a, "to": b} for a, b in pairwise([order.source, *order.stops, order.depot])]
        return {"type": "move", **named, **ends, "legs": legs}

    def _depot(self, fields: Fields) -> DepotSpec:
        name = fields.text("depot")
        if name not in self._depots:
            raise InputError(f"unknown depot {quoted(name)}")
        return self._depots[name]

    def _addition(self, fields: Fields) -> tuple[str, Event]:
        name, depot = fields.text("drone"), self._depot(fields)
        defaults, smallest = dict(self._scenario.defaults), limits.SMALLEST_UTILITY
        speed = defaults.pop("speed", None)
        if "speed" in fields or not speed:
            speed = fields.number("speed" if "speed" in fields or "utility" not in fields else "utility", smallest)
        utility = fields.number("utility", smallest) if "utility" in fields else speed
        given: dict[str, Any] = defaults | {
            role: fields.number(role, smallest if role == "range" else 0) for role in OPTIONAL if role in fields
        }
        if name in self._joined:
            raise InputError(f"drone {quoted(name)} is in the fleet already")
        if len(self._joined) >= limits.ROWS["drones"]:
            raise InputError(f"the fleet has the limit of {limits.ROWS['drones']:,} drones")
        return depot.id, Add(Drone(name, utility, speed, depot.id, self._rank, depot.x, depot.y, **given))

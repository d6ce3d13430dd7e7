"""Checks each event of a live run, and says which depot it is for. It decides nothing."""

from collections import Counter, OrderedDict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from coordinator.observing.census import Census
from depot_agents.seed import DepotSpec
from depot_agents.state.snapshot import REMEMBERED, Snapshot
from droneswap.errors import InputError, quoted
from droneswap.operations.event_fields import Fields
from droneswap.reading import limits
from droneswap.scenario.scenario import Scenario
from protocol.events import Add, Demand, Event, Landed, Remove, Request
from protocol.records import Dispatched, Order
from protocol.values import Drone


class _Flight(NamedTuple):
    depot: str
    order: str
    request: str | None


class Router:
    def __init__(self, scenario: Scenario, census: Census) -> None:
        self._scenario, self._census = scenario, census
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
                ordered = _Flight(snapshot.depot, flight.order, flight.request.id if flight.request else None)
                orders.append(self._issue(drone, ordered, flight.source))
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
                return depot, Request(name, *point, 0.0)
            case "demand":
                return self._depot(fields).id, Demand(fields.number("value", least=0))
            case "add":
                return self._addition(fields)
        name = fields.text("drone")
        if name not in self._joined:
            raise InputError(f"unknown drone {quoted(name)}")
        if fields.type == "remove":
            return self._census.owners.get(name, self._joined[name]), Remove(name)
        flight = self._flying.get(name)
        if "order" in fields and (flight is None or flight.order != fields.text("order")):
            return None
        if flight is None:
            raise InputError(f"drone {quoted(name)} is not in flight")
        return flight.depot, Landed(name)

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
        return [
            self._issue(
                o.drone,
                _Flight(o.depot, o.order, o.request if type(o) is Dispatched else None),
                getattr(o, "source", ""),
            )
            for o in orders
            if o.drone in self._joined
        ]

    def _issue(self, drone: str, flight: _Flight, source: str) -> dict[str, Any]:
        self._flying[drone] = flight
        if flight.request is None:
            return {"type": "move", "order": flight.order, "drone": drone, "from": source, "to": flight.depot}
        return {"type": "dispatch", "order": flight.order, "drone": drone, "request": flight.request}

    def _depot(self, fields: Fields) -> DepotSpec:
        name = fields.text("depot")
        if name not in self._depots:
            raise InputError(f"unknown depot {quoted(name)}")
        return self._depots[name]

    def _addition(self, fields: Fields) -> tuple[str, Event]:
        name, depot = fields.text("drone"), self._depot(fields)
        speed = fields.number(
            "speed" if "speed" in fields or "utility" not in fields else "utility", limits.SMALLEST_UTILITY
        )
        utility = fields.number("utility", limits.SMALLEST_UTILITY) if "utility" in fields else speed
        if name in self._joined:
            raise InputError(f"drone {quoted(name)} is in the fleet already")
        if len(self._joined) >= limits.ROWS["drones"]:
            raise InputError(f"the fleet has the limit of {limits.ROWS['drones']:,} drones")
        return depot.id, Add(Drone(name, utility, speed, depot.id, self._rank, depot.x, depot.y))

"""Checks each event of a live run, and says which depot it is for. It decides nothing."""

from collections.abc import Container
from typing import Any

import numpy as np

from depot_agents.seed import DepotSpec
from droneswap.errors import InputError, quoted
from droneswap.operations.event_fields import Fields
from droneswap.operations.picture import Picture
from droneswap.reading import limits
from droneswap.scenario.fleet import OPTIONAL, depots_by_label
from droneswap.scenario.scenario import Scenario
from droneswap.text.lives import drone_name, next_life
from protocol.events import Add, Cancel, Demand, Event, Landed, Remove, Request
from protocol.values import Drone

LEAST_DEMAND = 1e-30
"""Less is none, or a ratio of two demands could overflow."""


class Router:
    def __init__(self, scenario: Scenario, picture: Picture, recent: Container[str]) -> None:
        self._scenario, self._picture, self._recent = scenario, picture, recent
        self._depots = depots_by_label(scenario.depots)
        self.departed: set[str] = set()
        """Drones that were removed since the depots were last all quiet."""

    def read(self, fields: Fields) -> tuple[str, Event] | None:
        """The event and its depot, or None for a repeat. Raises InputError. It changes nothing."""
        picture = self._picture
        match fields.type:
            case "request":
                name, point = fields.text("id"), fields.point(self._scenario)
                if name in self._recent or name in picture.open:
                    return None
                depot = self._scenario.depots[int(self._scenario.cells.locate(np.array([point]))[0][0])].id
                if picture.load[depot] >= limits.OPEN_REQUESTS:
                    raise InputError(f"depot {quoted(depot)} has the limit of {limits.OPEN_REQUESTS:,} open requests")
                return depot, Request(name, *point, 0.0, fields.number("mass", least=0) if "mass" in fields else 0.0)
            case "cancel":
                name = fields.text("id" if "id" in fields and "request" not in fields else "request")
                if name not in picture.open and name not in self._recent:
                    raise InputError(f"unknown request {quoted(name)}")
                return (picture.open[name].depot, Cancel(name)) if name in picture.open else None
            case "demand":
                depot, value = self._depot(fields).id, fields.number("value", least=0)
                return depot, Demand(value if value >= LEAST_DEMAND else 0.0)
            case "add":
                return self._addition(fields)
        name = fields.text("drone")
        if name not in picture.fleet:
            raise InputError(f"unknown drone {quoted(name)}")
        drone, flight = picture.fleet[name], picture.flying.get(name)
        if fields.type == "remove":
            return picture.owner(drone), Remove(drone.id)
        charge = fields.number("charge", 0, 1) if "charge" in fields else None
        if "order" in fields and (flight is None or flight.order != fields.text("order", limits.EVENT_CHARACTERS)):
            return None
        if flight is None:
            raise InputError(f"drone {quoted(name)} is not in flight")
        return flight.depot, Landed(drone.id, charge)

    def _depot(self, fields: Fields) -> DepotSpec:
        name = fields.text("depot")
        if len(found := self._depots.get(name, [])) != 1:
            raise InputError(f"several depots are called {quoted(name)}" if found else f"unknown depot {quoted(name)}")
        return found[0]

    def _addition(self, fields: Fields) -> tuple[str, Event]:
        name, depot, rank = fields.text("drone"), self._depot(fields), self._picture.next_rank
        defaults, smallest = dict(self._scenario.defaults), limits.SMALLEST_UTILITY
        speed = defaults.pop("speed", None)
        if "speed" in fields or not speed:
            speed = fields.number("speed" if "speed" in fields or "utility" not in fields else "utility", smallest)
        utility = fields.number("utility", smallest) if "utility" in fields else speed
        given: dict[str, Any] = defaults | {
            role: fields.number(role, smallest if role == "range" else 0) for role in OPTIONAL if role in fields
        }
        if drone_name(name) in self._picture.fleet:
            raise InputError(f"drone {quoted(name)} is in the fleet already")
        if len(self._picture.fleet) >= limits.ROWS["drones"]:
            raise InputError(f"the fleet has the limit of {limits.ROWS['drones']:,} drones")
        life = next_life(name, rank) if drone_name(name) in self.departed else name
        return depot.id, Add(Drone(life, utility, speed, depot.id, rank, depot.x, depot.y, **given))

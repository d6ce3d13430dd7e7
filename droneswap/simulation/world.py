"""Takes a network through a workload, from each moment at which something happens to the next, and flies its orders."""

from collections import defaultdict
from collections.abc import Callable
from math import dist, inf

import numpy as np

from coordinator.network import Network
from depot_agents.errors import BrokenInvariant
from depot_agents.policies import definition_of
from droneswap.results.simulation import Transfer
from droneswap.scenario.reach import unreachable
from droneswap.simulation.sky import Sky
from droneswap.simulation.workload import ROUNDING, Workload
from droneswap.simulation.yardsticks import YARDSTICKS
from droneswap.simulation.yardsticks.base import Command
from protocol.events import Add, Event, Landed, Remove, Request, Send
from protocol.records import Dispatched
from protocol.values import Site

Events = dict[str, list[Event]]


class World:
    def __init__(self, workload: Workload, network: Network, policy: str) -> None:
        self._load, self._network = workload, network
        self._needs_calendar = bool(definition_of(network.setup.rules).dispatcher)
        depots, arrivals = workload.scenario.depots, workload.arrivals
        self._sites = [Site(depot.id, depot.x, depot.y) for depot in depots]
        self._index = {depot.id: index for index, depot in enumerate(depots)}
        self.sky = Sky(workload)
        self._yardstick = YARDSTICKS[policy](network.setup, workload, self.sky) if policy in YARDSTICKS else None
        self.moment = 0.0
        self.seen = 0
        """How many requests have reached their depots."""
        seen_at = np.ceil(arrivals.time / workload.step - ROUNDING) if workload.step else arrivals.time
        self._seen_at: list[float] = [*seen_at.tolist(), inf]
        self.open: dict[str, tuple[int, Request]] = {}
        """Requests that wait for a drone, each with its index."""
        self.unreachable = unreachable(workload.scenario.drones, arrivals.distance, arrivals.mass)
        self.sent_at, self.reached_at = np.full((2, len(arrivals.time)), np.nan)
        self.flown = np.zeros(len(arrivals.time))
        self.served_by = [("", -1, -1)] * len(arrivals.time)
        """The drone, and the depots at which it started and landed."""
        self.transfers: list[Transfer] = []

    @property
    def time(self) -> float:
        return self.sky.time(self.moment)

    def run(self, carry_on: Callable[[], bool]) -> bool:
        """False if it was stopped before the end."""
        load, alarms = self._load, self._network.alarms
        while True:
            if not (carry_on() and self._take_step(carry_on)):
                return False
            planned = self._yardstick.alarm if self._yardstick else inf
            upcoming = min(self.sky.next_landing(), self._seen_at[self.seen], self.sky.moment(planned))
            if upcoming < inf or alarms.any_pressing or load.step:
                wish = self._yardstick.review if self._yardstick else inf
                upcoming = min(upcoming, self.sky.moment(min(alarms.next_at(), wish)))
            if load.step:
                upcoming = self.moment + 1 if load.forecast and load.moving else max(upcoming, self.moment + 1)
            if upcoming > load.last_step or upcoming == inf:
                return True
            self.moment = max(upcoming, self.moment)

    def _take_step(self, carry_on: Callable[[], bool]) -> bool:
        load, network, events = self._load, self._network, self._landings()
        if self._needs_calendar:
            self._needs_calendar = False
            events.update({site.id: [load.calendar] for site in self._sites})
        if load.forecast and (load.moving or not self.moment):
            for index, demand in enumerate(load.forecast(self.time)):
                self._tell(events, index, demand)
        while self._seen_at[self.seen] <= self.moment:
            self._tell(events, int(load.arrivals.depot[self.seen]), self._next_request())
        for name in network.alarms.take_due(self.time):
            events.setdefault(name, [])
        while True:  # a flight of no length and no service time ends at the moment at which it began
            quiet = network.submit(self.time, events, carry_on) and network.settle(carry_on)
            self._fly_orders()
            if not quiet:
                return False
            events = self._landings()
            while not events and self._yardstick and (commands := self._yardstick.decide(self.time, self.open)):
                if not self._impose(commands, carry_on):
                    return False
                events = self._landings()
                if not self._yardstick.DIRECTS:
                    break
            if not events:
                return True

    def _next_request(self) -> Request:
        arrivals, at = self._load.arrivals, self.seen
        x, y = arrivals.points[at].tolist()
        beyond = bool(self.unreachable[at])
        request = Request(arrivals.ids[at], x, y, float(arrivals.time[at]), float(arrivals.mass[at]), beyond)
        if not beyond:
            self.open[request.id] = (at, request)
        self.seen += 1
        return request

    def _tell(self, events: Events, depot: int, event: Event) -> None:
        events[self._sites[depot].id].append(event)
        if self._yardstick:
            self._yardstick.observe(self.time, depot, event)

    def _landings(self) -> Events:
        events: Events = defaultdict(list)
        for at in self.sky.land(self.moment):
            self._tell(events, int(self.sky.owner[at]), Landed(self.sky.drones[at].id))
        return events

    def _fly_orders(self) -> None:
        sky, index = self.sky, self._index
        for order in self._network.take_orders():
            at, source, target = (
                sky.number[order.drone],
                index[order.source or order.depot],
                index[order.target or order.depot],
            )
            sky.owner[at] = index[order.depot]
            if isinstance(order, Dispatched):
                self._serve(order, at, source, target)
            else:
                length = sky.take_off(self.moment, at, source, target)
                self.transfers.append(Transfer(self.time, order.drone, source, target, length))

    def _serve(self, order: Dispatched, at: int, source: int, target: int) -> None:
        if order.request not in self.open:
            raise BrokenInvariant(f"order {order.order} is for a request that is not open")
        (number, request), drone = self.open.pop(order.request), self.sky.drones[at]
        own_cell = source == target == self._load.arrivals.depot[number]
        if request.mass > drone.payload or not (own_cell or self._network.setup.rules.any_depot):
            raise BrokenInvariant(f"order {order.order} sends a drone that may not serve its request")
        point = (request.x, request.y)
        self.flown[number] = self.sky.take_off(self.moment, at, source, target, point, self._load.service_time)
        self.sent_at[number], self.served_by[number] = self.time, (drone.id, source, target)
        self.reached_at[number] = self.time + drone.launch_time + dist(self.sky.points[source], point) / drone.speed

    def _impose(self, commands: list[Command], carry_on: Callable[[], bool]) -> bool:
        """A yardstick's commands reach the depots as events: a drone is removed here, added there, and sent."""
        removals: Events = defaultdict(list)
        additions: Events = defaultdict(list)
        for at, target, request in commands:
            drone, source, events = self.sky.drones[at], int(self.sky.place[at]), additions[self._sites[target].id]
            if source != target:
                way = [] if request else self._load.scenario.airways.way(source, target, drone.range) or [source]
                removals[self._sites[source].id].append(Remove(drone.id))
                events.append(Add(drone, way=tuple(self._sites[stop] for stop in way[:-1])))
                self.sky.owner[at] = target
            if request:
                events.append(Send(drone.id, request, self._sites[source]))
        done = all(self._network.submit(self.time, events, carry_on) for events in (removals, additions) if events)
        before, place = len(self.transfers), {self.sky.drones[c.drone].id: at for at, c in enumerate(commands)}
        self._fly_orders()
        self.transfers[before:] = sorted(self.transfers[before:], key=lambda each: place.get(each.drone, -1))
        return done

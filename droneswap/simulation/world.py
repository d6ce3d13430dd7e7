"""Steps a network through a workload, flies its orders, and checks each against where the drone really is."""

from collections import defaultdict
from collections.abc import Callable
from heapq import heappop, heappush
from math import ceil, dist, inf

import numpy as np

from coordinator.network import Network
from depot_agents.errors import BrokenInvariant
from depot_agents.policies import definition_of
from droneswap.results.simulation import Transfer
from droneswap.simulation.conditions import ROUNDING
from droneswap.simulation.workload import Workload
from droneswap.simulation.yardsticks import YARDSTICKS, FleetView, Transfers
from protocol.events import Add, Event, Landed, Remove, Request
from protocol.records import Dispatched
from protocol.values import Drone


class World:
    def __init__(self, workload: Workload, network: Network, policy: str) -> None:
        self._load, self._network, self._dispatcher = workload, network, YARDSTICKS.get(policy)
        self._keeps_time = bool(definition_of(network.setup.rules).forecaster)  # a step with no request is evidence too
        depots, arrivals = workload.scenario.depots, workload.arrivals
        self._names = [depot.id for depot in depots]
        self._index = {name: index for index, name in enumerate(self._names)}
        self._drones = {drone.id: drone for drone in workload.scenario.drones}
        queued, inbound, owned = np.zeros((3, len(depots)), dtype=np.int64)
        self.fleet = FleetView(workload.scenario.cells.points, [{} for _ in depots], queued, inbound, owned)
        for drone in self._drones.values():
            self.fleet.idle[self._index[drone.home]][drone.id] = drone
            owned[self._index[drone.home]] += 1
        self.flying: list[tuple[float, int, str, int, bool]] = []
        """A heap of the step at which a drone lands, its rank and id, the depot, and whether it is a transfer."""
        self.step = 0
        self.seen = 0
        """How many requests have reached their depots."""
        self._seen_at = np.ceil(arrivals.time / workload.step - ROUNDING)
        self._open: dict[str, int] = {}
        self.sent_at = np.full(len(arrivals.time), np.nan)
        self.reached_at = np.full(len(arrivals.time), np.nan)
        self.served_by = [""] * len(arrivals.time)
        self.transfers: list[Transfer] = []

    @property
    def time(self) -> float:
        return self.step * self._load.step

    def run(self, carry_on: Callable[[], bool]) -> bool:
        """False if it was stopped before the end. Steps at which nothing happens are skipped."""
        load = self._load
        while self.step <= load.last_step:
            if not (carry_on() and self._take_step(carry_on)):
                return False
            upcoming = [self.flying[0][0] if self.flying else inf, load.last_step + 1]
            upcoming.append(self._seen_at[self.seen] if self.seen < len(self._seen_at) else inf)
            self.step = self.step + 1 if load.forecast and load.moving else int(min(upcoming))
        return True

    def _take_step(self, carry_on: Callable[[], bool]) -> bool:
        load, events = self._load, self._landings()
        if load.forecast and (load.moving or not self.step):
            for name, demand in zip(self._names, load.forecast(self.time), strict=True):
                events[name].append(demand)
        while self.seen < len(self._seen_at) and self._seen_at[self.seen] <= self.step:
            depot, name = int(load.arrivals.depot[self.seen]), load.arrivals.ids[self.seen]
            x, y = load.arrivals.points[self.seen].tolist()
            events[self._names[depot]].append(Request(name, x, y, float(load.arrivals.time[self.seen])))
            self.fleet.queued[depot] += 1
            self._open[name] = self.seen
            self.seen += 1
        if self._keeps_time:
            events = {name: events.get(name, []) for name in self._names}
        while True:  # a flight of no length and no service time ends in the step in which it began
            quiet = self._network.submit(self.time, events, carry_on) and self._network.settle(carry_on)
            self._fly_orders()
            if not quiet:
                return False
            if not (events := self._landings()) and self._dispatcher:
                self._impose(self._dispatcher(self.fleet), carry_on)
                events = self._landings()
            if not events:
                return True

    def _landings(self) -> dict[str, list[Event]]:
        events: dict[str, list[Event]] = defaultdict(list)
        while self.flying and self.flying[0][0] <= self.step:
            _, _, drone, depot, transfer = heappop(self.flying)
            self.fleet.idle[depot][drone] = self._drones[drone]
            self.fleet.inbound[depot] -= transfer
            events[self._names[depot]].append(Landed(drone))
        return events

    def _fly_orders(self) -> None:
        for order in self._network.take_orders():
            drone, depot = self._drones[order.drone], self._index[order.depot]
            if not isinstance(order, Dispatched):
                self._transfer(drone, self._index[order.source], depot)
                continue
            request = self._open.pop(order.request, None)
            if request is None or self._load.arrivals.depot[request] != depot:
                raise BrokenInvariant(f"order {order.order} is for a request that is not open at its depot")
            flight = float(self._load.arrivals.distance[request]) / drone.speed
            self._take_off(drone, depot, depot, 2 * flight + self._load.service_time)
            self.fleet.queued[depot] -= 1
            self.sent_at[request], self.reached_at[request] = self.time, self.time + flight
            self.served_by[request] = drone.id

    def _impose(self, transfers: Transfers, carry_on: Callable[[], bool]) -> None:
        """A central dispatcher's moves reach the depots as drones removed here and added there."""
        removals: dict[str, list[Event]] = defaultdict(list)
        additions: dict[str, list[Event]] = defaultdict(list)
        for drone, source, target in transfers:
            self._transfer(drone, source, target)
            removals[self._names[source]].append(Remove(drone.id))
            additions[self._names[target]].append(Add(drone, inbound=True))
        if transfers:
            self._network.submit(self.time, removals, carry_on)
            self._network.submit(self.time, additions, carry_on)

    def _transfer(self, drone: Drone, source: int, target: int) -> None:
        distance = dist(self.fleet.points[source], self.fleet.points[target])
        self._take_off(drone, source, target, distance / drone.speed)
        self.fleet.owned[source] -= 1
        self.fleet.owned[target] += 1
        self.fleet.inbound[target] += 1
        self.transfers.append(Transfer(self.time, drone.id, source, target, distance))

    def _take_off(self, drone: Drone, source: int, target: int, duration: float) -> None:
        if self.fleet.idle[source].pop(drone.id, None) is None:
            raise BrokenInvariant(f"drone {drone.id!r} was ordered away from a depot at which it is not idle")
        lands = self.step + max(ceil(duration / self._load.step - ROUNDING), source != target)
        heappush(self.flying, (lands, drone.rank, drone.id, target, source != target))

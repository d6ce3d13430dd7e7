"""The strongest central dispatcher here. It matches requests to idle and busy drones, chooses where each lands, and
moves idle ones to where they cover the expected demand best.

It learns demand and values a drone's place as the depots do, but with every drone's true state and no messages.
"""

from math import inf

import numpy as np

from coordinator.seeding.setup import Setup
from depot_agents.anticipation.forecast import Expected, Forecast, next_rush
from depot_agents.anticipation.learning import Experience
from depot_agents.anticipation.matching import NEVER, Drones, assign, costs
from depot_agents.anticipation.placement import LOW, Fleet, Indices, Placement
from depot_agents.model.pair import Floats
from droneswap.scenario.fleet import is_constrained
from droneswap.simulation.sky import Sky
from droneswap.simulation.workload import Workload
from droneswap.simulation.yardsticks.base import Command, Open, Yardstick
from protocol.events import Demand, Event, Landed, Request

VIEW = 32
"""The nearest depots, among which a move is weighed."""
MATCHED = 80
"""The oldest requests that are matched at once."""


class MoveUp(Yardstick):
    NAME = "central-moveup"

    def __init__(self, setup: Setup, workload: Workload, sky: Sky) -> None:
        super().__init__(setup, workload, sky)
        self._rules, self._plain = setup.rules, not is_constrained(sky.drones)
        self._overhead = (
            workload.service_time + workload.step / 2 + float(self.launch.mean() if len(self.launch) else 0)
        )
        self._known = [Experience.first(depot, setup.rules.scale, setup.rules.learning) for depot in setup.depots]
        self._forecast = Forecast(setup.rules.scale, len(self._known))
        self._reviews: dict[int, float] = {}
        self._expected: tuple[float, Expected] | None = None
        for cell, known in enumerate(self._known):
            known.calendar, known.pause, known.pauses = workload.calendar, self._overhead, 1
            self._refresh(0.0, cell)
        self._views: dict[int, tuple[Indices, Indices, Placement]] = {}
        self._touched = dict.fromkeys(range(len(self._known)) if not setup.rules.learning or workload.pasts else ())

    def observe(self, time: float, depot: int, event: Event) -> None:
        super().observe(time, depot, event)
        known = self._known[depot]
        if type(event) is Request and not event.unreachable:
            known.on_request(event, time)
        elif type(event) is Demand:
            known.on_demand(event, time)
        if type(event) is not Landed:
            self._refresh(time, depot)
        self._touched[depot] = None

    def _refresh(self, time: float, cell: int) -> None:
        traffic = self._known[cell].traffic(time)
        self._forecast.hear(cell, traffic)
        self._expected = None
        if traffic.shape or cell in self._reviews:
            self._reviews[cell] = next_rush(traffic, time)
            self.review = min(self._reviews.values())

    def decide(self, time: float, waiting: Open) -> list[Command]:
        if not len(self.speed):
            return []
        for cell in [cell for cell, at in self._reviews.items() if at <= time] if time >= self.review else ():
            self._refresh(time, cell)
            self._touched[cell] = None
        self.alarm, self._promised = inf, np.zeros(len(self.speed), dtype=bool)
        self._queued = np.zeros(len(self.points))
        commands = self._match(time, [request for _, request in waiting.values()]) if waiting else []
        return commands or self._move_up(time)

    def _match(self, time: float, requests: list[Request]) -> list[Command]:
        """By least total of the waits, and of what the flights take from the fleet."""
        sky, idle, commands = self.sky, self.idle(), list[Command]()
        if not idle.any():
            return []
        requests = requests[:MATCHED]
        cells = np.array([self.depot_of[request.id] for request in requests])
        table = np.column_stack([[(r.x, r.y, r.mass) for r in requests], self.points[cells]])
        x, y = self.points[sky.owner].T
        free_at = np.where(sky.place == sky.owner, sky.lands_at, np.maximum(sky.lands_at, sky.full_at))
        fleet = Drones(x, y, free_at, self.speed, self.range, self.recharge, sky.full_at, self.launch, self.payload)
        cost, leaves, _, relayed = costs(time, fleet, table, 1 - idle.mean(), straight=True, plain=self._plain)
        for reach in np.unique(self.range[relayed.any(axis=0)]):
            labels = self.airways.islands(reach)
            cost[relayed & (self.range == reach) & (labels[cells][:, None] != labels[sky.owner])] = NEVER
        for row, drone in assign(cost):
            self._promised[drone] = True
            if not idle[drone]:
                self._queued[sky.owner[drone]] += 1
            elif relayed[row, drone]:
                commands.append(Command(drone, int(cells[row])))
            elif leaves[row, drone] > time:
                self.alarm = min(self.alarm, float(leaves[row, drone]))
            else:
                commands.append(Command(drone, self._landing(time, drone, requests[row]), requests[row]))
        for command in commands:
            self._touched[int(sky.place[command.drone])] = None
        return commands

    def _landing(self, time: float, drone: int, request: Request) -> int:
        cell, source = self.depot_of[request.id], int(self.sky.place[drone])
        if cell == source or self._view(source)[1][cell] < 0:
            return cell
        near, _, placement = self._survey(time, source)
        nearest = int(self._view(source)[1][cell])
        return int(near[placement.landing(self.sky.drones[drone], request, nearest)])

    def _move_up(self, time: float) -> list[Command]:
        """One move at a time, since each changes what the next is worth."""
        free = self.idle() & ~self._promised
        while self._touched and free.any():
            pivot = next(iter(self._touched))
            near, drones, placement = self._survey(time, pivot)
            figures = (free[drones], self.range[drones], self.recharge[drones], self.sky.full_at[drones])
            moves = placement.moves(*figures)
            if (best := placement.best(moves, placement.is_due(time))) and best.net > 0:
                drone = int(drones[moves.drone[best.move]])
                self._touched[int(self.sky.place[drone])] = None
                return [Command(drone, int(near[moves.target[best.move]]))]
            del self._touched[pivot]
        return []

    def _view(self, pivot: int) -> tuple[Indices, Indices, Placement]:
        """The depots in view with the pivot first, and each depot's place among them."""
        if pivot not in self._views:
            near = np.argsort(np.hypot(*(self.points - self.points[pivot]).T), kind="stable")[:VIEW]
            index = np.full(len(self.points), -1)
            index[near] = np.arange(len(near))
            self._views[pivot] = (near, index, Placement(self._rules, self.points[near]))
        return self._views[pivot]

    def _survey(self, time: float, pivot: int) -> tuple[Indices, Indices, Placement]:
        """The depots in view, and the drones at them."""
        (near, index, placement), forecast = self._view(pivot), self._forecast
        if self._expected is None or self._expected[0] != time:
            self._expected = (time, forecast.expect(time, len(self.speed), self._overhead))
        whole = self._expected[1]
        places = index[self.sky.owner]
        drones = np.flatnonzero(places >= 0)
        free_at: Floats = np.maximum(self.sky.lands_at, self.sky.full_at - LOW * self.recharge)[drones]
        fleet = Fleet(places[drones], free_at, self.speed[drones], self._queued[near], np.ones(len(drones), dtype=bool))
        expected = whole._replace(rates=whole.rates[:, near], loads=whole.loads[:, near])
        placement.survey(time, expected, (forecast.reach[near], forecast.x[near], forecast.y[near]), fleet, 0)
        return near, drones, placement

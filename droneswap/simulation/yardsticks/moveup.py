"""The strongest central dispatcher here. It matches requests to idle and busy drones, chooses where each lands, and
moves idle ones to where they cover the expected demand best.

It learns demand and values a drone's place as the depots do, but with every drone's true state and no messages.
"""

from itertools import islice
from math import inf

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

from coordinator.seeding.setup import Setup
from depot_agents.anticipation.forecast import Expected, Forecast, next_rush
from depot_agents.anticipation.learning import Experience
from depot_agents.anticipation.placement import Fleet, Indices, Moves, Placement
from depot_agents.model.pair import Floats
from droneswap.simulation.sky import Sky
from droneswap.simulation.workload import Workload
from droneswap.simulation.yardsticks.base import Command, Open, Yardstick
from protocol.events import Demand, Event, Landed, Request

VIEW = 32
"""The nearest depots, among which a move is weighed."""
MATCHED = 80
"""The oldest requests that are matched at once."""
STRAIN = 1.0
WEAR = 0.5
_NEVER = 1e15


class MoveUp(Yardstick):
    NAME = "central-moveup"

    def __init__(self, setup: Setup, workload: Workload, sky: Sky) -> None:
        super().__init__(setup, workload, sky)
        self._rules, self._cells = setup.rules, workload.scenario.cells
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
        requests = list(islice(requests, MATCHED))
        cells = np.array([self.depot_of[request.id] for request in requests])
        points, mass = np.array([(r.x, r.y) for r in requests]), np.array([[r.mass] for r in requests])
        out = np.hypot(*(self.points[sky.place] - points[:, None]).transpose(2, 0, 1))
        back = np.hypot(*(self.points[cells] - points).T)[:, None]
        busy = 1 - idle.mean()
        start = np.maximum(self.charged_at(out + back, mass), np.maximum(sky.lands_at, time))
        flight = self.launch + out / self.speed
        charging = (out + back) / self.range * self.recharge
        cost = start - time + flight * (1 + STRAIN * busy**2) + WEAR * busy * charging
        relayed = ~np.isfinite(cost) & (2 * back <= self.range) & (mass <= self.payload)
        if relayed.any():  # it flies to the request's depot first, and charges there
            islands = {reach: self.airways.islands(reach) for reach in np.unique(self.range[relayed.any(axis=0)])}
            for reach, labels in islands.items():
                relayed &= (self.range != reach) | (labels[cells][:, None] == labels[sky.place])
            full = np.maximum(sky.full_at, sky.lands_at) - self.recharge
            later = np.maximum(full + charging * (1 + back / (out + back + 1e-9)), np.maximum(sky.lands_at, time))
            cost = np.where(relayed, later - time + 2 * flight + busy * charging, cost)
        cost[:, sky.place != sky.owner] = inf  # on its way by legs, and looked at again when it has come
        coming = (
            [self._is_coming(cell, 2 * b, m) for cell, (b,), (m,) in zip(cells, back, mass, strict=True)]
            if (sky.place != sky.owner).any()
            else [False] * len(cells)
        )
        rows, columns = linear_sum_assignment(np.minimum(cost, _NEVER))
        for row, drone in zip(rows.tolist(), columns.tolist(), strict=True):
            if cost[row, drone] >= _NEVER or (relayed[row, drone] and coming[row]):
                continue
            self._promised[drone] = True
            if not idle[drone]:
                self._queued[sky.place[drone]] += 1
            elif relayed[row, drone]:
                commands.append(Command(drone, int(cells[row])))
            elif start[row, drone] > time:
                self.alarm = min(self.alarm, float(start[row, drone]))
            else:
                commands.append(Command(drone, self._landing(time, drone, requests[row]), requests[row]))
        for command in commands:
            self._touched[int(sky.place[command.drone])] = None
        return commands

    def _is_coming(self, cell: int, length: float, mass: float) -> bool:
        sky = self.sky
        return bool(((sky.owner == cell) & (sky.place != cell) & (length <= self.range) & (mass <= self.payload)).any())

    def _landing(self, time: float, drone: int, request: Request) -> int:
        cell, source = self.depot_of[request.id], int(self.sky.place[drone])
        if cell == source:
            return cell
        near, drones, placement = self._survey(time, source)
        back = np.hypot(*(self.points[near] - (request.x, request.y)).T)
        if cell not in near:
            return cell
        out = float(back[0])
        own = float(back[near == cell][0])
        moves = Moves(
            np.full(len(near), drones.searchsorted(drone)),
            np.arange(len(near)),
            back - own,
            (back - own) / self.range[drone] * self.recharge[drone],
        )
        worth = placement.landing_worth(moves)
        room = self.range[drone] * (
            1 - max(0.0, self.sky.full_at[drone] - time) / self.recharge[drone] if self.recharge[drone] else 1.0
        )
        worth[(out + back > room) & (near != cell)] = -inf
        return int(near[worth.argmax()])

    def _move_up(self, time: float) -> list[Command]:
        """One move at a time, since each changes what the next is worth."""
        free = self.idle() & ~self._promised
        while self._touched and free.any():
            pivot = next(iter(self._touched))
            near, drones, placement = self._survey(time, pivot)
            places, movable = self._views[pivot][1][self.sky.place[drones]], np.flatnonzero(free[drones])
            own, others = movable[places[movable] == 0], movable[places[movable] != 0]
            chosen = np.concatenate([np.repeat(own, len(near) - 1), others])
            targets = np.concatenate([np.tile(np.arange(1, len(near)), len(own)), np.zeros(len(others), dtype=np.intp)])
            lengths, which = placement.distances[places[chosen], targets], drones[chosen]
            charging = lengths / self.range[which] * self.recharge[which]
            able = (lengths <= self.range[which]) & (self.sky.full_at[which] - self.recharge[which] + charging <= time)
            moves = Moves(chosen[able], targets[able], lengths[able], charging[able])
            if able.any() and (best := placement.best(moves, placement.is_due(time))) and best.net > 0:
                drone = int(drones[moves.drone[best.move]])
                self._touched[int(self.sky.place[drone])] = None
                return [Command(drone, int(near[moves.target[best.move]]))]
            del self._touched[pivot]
        return []

    def _survey(self, time: float, pivot: int) -> tuple[Indices, NDArray[np.intp], Placement]:
        """The depots in view with the pivot first, and the drones at them."""
        if pivot not in self._views:
            near = np.argsort(np.hypot(*(self.points - self.points[pivot]).T), kind="stable")[:VIEW]
            index = np.full(len(self.points), -1)
            index[near] = np.arange(len(near))
            self._views[pivot] = (near, index, Placement(self._rules, self.points[near]))
        (near, index, placement), forecast = self._views[pivot], self._forecast
        if self._expected is None or self._expected[0] != time:
            self._expected = (time, forecast.expect(time, len(self.speed), self._overhead))
        whole = self._expected[1]
        places = index[self.sky.owner]
        drones = np.flatnonzero(places >= 0)
        free_at: Floats = np.maximum(self.sky.lands_at, self.sky.full_at - 0.7 * self.recharge)[drones]
        fleet = Fleet(places[drones], free_at, self.speed[drones], self._queued[near])
        expected = whole._replace(rates=whole.rates[:, near], loads=whole.loads[:, near])
        placement.survey(time, expected, (forecast.reach[near], forecast.x[near], forecast.y[near]), fleet, 0)
        return near, drones, placement

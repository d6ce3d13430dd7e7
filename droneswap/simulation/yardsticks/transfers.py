"""Two yardsticks that only move idle drones between depots, matched by least total flight time."""

from abc import abstractmethod
from itertools import groupby, islice
from math import inf

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from droneswap.simulation.yardsticks.base import Command, Open, Yardstick
from protocol.events import Request

Counts = NDArray[np.int64]
_NEVER = 1e15
_LOOKED_AT = 50


class _Transferring(Yardstick):
    DIRECTS = False

    @abstractmethod
    def balance(self, queued: Counts, inbound: Counts, owned: Counts) -> tuple[Counts, Counts]:
        """How many drones each depot wants, and how many it can spare."""

    def decide(self, time: float, waiting: Open) -> list[Command]:
        sky, size, idle = self.sky, len(self.points), self.idle()
        if not idle.any():
            return []
        queues: list[list[Request]] = [[] for _ in range(size)]
        for name, (_, request) in waiting.items():
            queues[self.depot_of[name]].append(request)
        inbound = np.bincount(sky.owner[~idle & ~sky.serving], minlength=size)
        wanted, spare = self.balance(np.array(list(map(len, queues))), inbound, np.bincount(sky.owner, minlength=size))
        if min(self.range.min(), self.payload.min()) == inf:
            return self._match(self._offered(idle, spare), wanted)
        if commands := self._rescue(queues, idle):
            return commands
        # A depot that waits for a battery, or for another kind of drone, is not helped by just any more.
        holding = np.bincount(sky.owner[idle], minlength=size) * np.array([bool(queue) for queue in queues])
        return self._match(self._offered(idle, np.where(holding, 0, spare)), wanted - holding)

    def _offered(self, idle: NDArray[np.bool_], spare: Counts) -> list[int]:
        """A depot's fastest drones are never worse."""
        ranked = sorted((int(self.sky.owner[d]), -self.speed[d], int(d)) for d in np.flatnonzero(idle))
        by_depot = groupby(ranked, key=lambda each: each[0])
        return [drone for depot, own in by_depot for _, _, drone in islice(own, max(0, spare[depot]))]

    def _match(self, offered: list[int], wanted: Counts) -> list[Command]:
        targets = np.repeat(np.arange(len(wanted)), wanted.clip(0, len(offered)))
        if not (offered and len(targets)):
            return []
        sources = self.sky.owner[offered]
        times = cdist(self.points[sources], self.points[targets]) / self.speed[offered, None]
        for row, drone in enumerate(offered):
            if self.range[drone] < inf:
                labels = self.airways.islands(self.range[drone])
                times[row, labels[targets] != labels[sources[row]]] = _NEVER
        pairs = zip(*linear_sum_assignment(times), strict=True)
        return [Command(offered[row], int(targets[column])) for row, column in pairs if times[row, column] < _NEVER]

    def _rescue(self, queues: list[list[Request]], idle: NDArray[np.bool_]) -> list[Command]:
        """For each depot with a request that none of its drones could serve, the nearest spare one that could."""
        owner, commands, lacking = self.sky.owner, list[Command](), []
        for depot, queue in enumerate(queues):
            for request in queue[:_LOOKED_AT]:
                able = self.charged_at(2 * np.hypot(*(self.points[depot] - (request.x, request.y))), request.mass) < inf
                idle = idle & ~(able & (owner == depot))
                if not (able & (owner == depot)).any():
                    lacking.append((depot, able))
        for depot, able in lacking:
            if not any(able[each.drone] for each in commands if each.target == depot):
                for command in self._match(np.flatnonzero(idle & able).tolist(), np.bincount([depot])):
                    commands.append(command)
                    idle[command.drone] = False
        return commands


class Reactive(_Transferring):
    """Sends idle drones to the queued requests that no inbound drone covers (after Alonso-Mora et al.)."""

    NAME = "central-reactive"

    def balance(self, queued: Counts, inbound: Counts, owned: Counts) -> tuple[Counts, Counts]:
        return queued - inbound, np.where(queued > inbound, 0, owned)


class Level(_Transferring):
    """Brings each depot's drones less its queue up to the fleet's mean, rounded down (after Pavone et al.)."""

    NAME = "central-level"

    def balance(self, queued: Counts, inbound: Counts, owned: Counts) -> tuple[Counts, Counts]:
        excess = owned - queued
        level = excess.sum() // len(excess)
        return level - excess, excess - level

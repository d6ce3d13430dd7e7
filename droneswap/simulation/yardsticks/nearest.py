"""The rule of practice: oldest request first, the ready drone that arrives soonest. It returns to its own depot."""

from math import inf

import numpy as np

from droneswap.simulation.yardsticks.base import Command, Open, Yardstick

_SLOWEST = 1e-12


class Nearest(Yardstick):
    NAME = "central-nearest"

    def decide(self, time: float, waiting: Open) -> list[Command]:
        self.alarm = inf
        if not waiting:
            return []
        idle, commands, (x, y) = self.idle(), [], self.points[self.sky.place].T
        soonest = np.full(len(idle), inf)
        for _, request in waiting.values():
            if not idle.any():
                break
            away = np.hypot(x - request.x, y - request.y)
            ready = self.charged_at(2 * away, request.mass)
            arrival = np.where(idle & (ready <= time), self.launch + away / self.speed, inf)
            if (first := arrival.min()) < inf:
                # Speed breaks a tie only if there is a flight: the fastest would be wasted on a request at the door.
                drone = int(np.where(arrival == first, np.where(away > 0, self.speed, _SLOWEST), 0).argmax())
                commands.append(Command(drone, int(self.sky.place[drone]), request))
                idle[drone] = False
            else:
                np.minimum(soonest, ready, out=soonest)
        self.alarm = float(soonest[idle].min(initial=inf))
        return commands

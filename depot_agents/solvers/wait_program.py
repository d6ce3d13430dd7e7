"""The pair problem for waiting, once it is fixed how many drones pass. It is convex in each drone's passing or not."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from depot_agents.model.pair import Floats
from depot_agents.model.waiting import passed_over, queueing
from protocol.values import Load, Server


class Side(NamedTuple):
    """One depot's waiting, as a function of the variables.

    Line up all the drones that it might have, quickest first. Each gap between two flights is suffered by the share of
    requests that pass over the drones before it, and that share is convex in how many of those the depot has.
    """

    first: float
    gaps: Floats
    held: Floats
    changes: Floats
    """By gap: the drones before it that the depot has now, and what each variable adds to those."""
    shares: Floats
    capacity: float
    rates: Floats
    queue: Callable[[float], float]

    @classmethod
    def of(cls, load: Load, own: Sequence[Server], moving: Sequence[Server], signs: Floats, count: int) -> "Side":
        """`moving` are the variables' drones, with the sign 1 for those that would come. It ends with `count`."""
        flights = np.array([flight for flight, _ in (*own, *moving)])
        steps = np.unique(flights)
        before = flights <= steps[:-1, None]
        weight = load.rate * (count > 0)
        return cls(
            weight * float(steps[0]),
            weight * np.diff(steps),
            before[:, : len(own)].sum(axis=1).astype(float),
            before[:, len(own) :] * signs,
            np.array(passed_over(load, count)),
            sum([rate for _, rate in own]),
            np.array([rate for _, rate in moving]) * signs,
            lambda capacity: queueing(load, count, capacity),
        )

    def flying(self, choices: Floats) -> Floats:
        """For each row of ones and zeros."""
        held = np.rint(self.held + choices @ self.changes.T).astype(np.intp)
        return np.asarray(self.first + self.shares.take(held, mode="clip") @ self.gaps)


class WaitProgram(NamedTuple):
    sides: tuple[Side, Side]
    prices: Floats
    counts: Floats
    """1 for a drone that is given, and -1 for one that is taken."""
    net: int
    """What those must add up to."""

    def cost(self, choice: Floats) -> float:
        waits = [float(s.flying(choice[None])[0]) + s.queue(s.capacity + float(s.rates @ choice)) for s in self.sides]
        return sum(waits) + float(self.prices @ choice)

    def capacities(self, side: Side) -> tuple[float, float]:
        """The least and the most that a side can end with."""
        given, taken = np.sort(side.rates[self.counts > 0]), np.sort(side.rates[self.counts < 0])
        sizes = range(max(0, -self.net), min(len(taken), len(given) - self.net) + 1)
        low = min(given[: n + self.net].sum() + taken[:n].sum() for n in sizes)
        high = max(given[::-1][: n + self.net].sum() + taken[::-1][:n].sum() for n in sizes)
        return side.capacity + float(low), side.capacity + float(high)

    def bound(self) -> float:
        """No choice costs less."""
        given, total = np.sort(self.prices[self.counts > 0]), float(self.prices[self.counts < 0].clip(max=0).sum())
        total += float(given[: max(0, self.net)].sum() + given[max(0, self.net) :].clip(max=0).sum())
        for side in self.sides:
            total += float(side.flying((side.rates > 0)[None].astype(float))[0]) + side.queue(self.capacities(side)[1])
        return total

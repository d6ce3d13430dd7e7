"""`adaptive` in a plan for the paper's cost."""

from collections.abc import Collection
from math import inf, log

from depot_agents.model import limits
from depot_agents.model.cost import relief
from depot_agents.model.pair import TOLERANCE, Pair
from depot_agents.policies.adaptive.levelling import ByUtility
from depot_agents.policies.adaptive.pricing import Priced
from depot_agents.policies.base import Drones, Proposal
from depot_agents.policies.paper import Paper
from depot_agents.seed import Rules
from depot_agents.solvers.base import Solver
from depot_agents.solvers.pool import PricedPool, Swap
from protocol.values import Standing, Working, utility_of

THRIFT = 0.5
"""Far from balance, a flight is first priced at this share of what the pair could gain."""


class ForCost(Priced):
    RUNG, LEVELLING = 0.045, ByUtility

    def __init__(self, rules: Rules, solver: Solver) -> None:
        super().__init__(rules, solver)
        self._paper = Paper(solver)
        self._free = not (self._price or rules.limited or rules.max_transfer is not None)

    def promise(self, me: Standing, other: Standing) -> float:
        return self._paper.promise(me, other) if self._free else super().promise(me, other)

    def propose(self, me: Standing, other: Standing, neighbours: Collection[Standing] = ()) -> Proposal:
        if self._free:
            return self._paper.propose(me, other)
        pair = Pair.between(me, other)
        x_star = pair.x_star() if me.demand or other.demand else 0.0
        give, take = self._best_swap(me, other, pair)
        gain = self.gain(me, other, give, take)
        working = Working(gain, x_star, price=self._fare(me.site, other.site, give, take))
        return Proposal(working, give, take) if gain else Proposal(working)

    def _best_swap(self, me: Standing, other: Standing, pair: Pair) -> Swap:
        mine, theirs = self._movable(me, other.site), self._movable(other, me.site)
        if not mine:
            return (), ()
        least, most = limits.allowed(me, other)
        if owed := min(limits.owed(me, other), len(mine)):
            return self._solve(pair, PricedPool(mine, theirs, pair, owed, most), inf)
        bar = pair.cost(0.0) - self._threshold(me, other)
        refunds = sum([price for _, price in mine + theirs if price < 0])
        if pair.least_cost() + refunds + max(0.0, min([price for _, price in mine])) >= bar:
            return (), ()
        # A pair that is far from balance will trade again, so paying flights for an exact fit now would be waste.
        dearer = THRIFT * min(pair.best_gain(utility_of(me.idle)), self._scale.cost) / (self._price or inf)
        if dearer > 1.5:
            dear = [[(drone, max(price, dearer * price)) for drone, price in side] for side in (mine, theirs)]
            if any(swap := self._solve(pair, PricedPool(dear[0], dear[1], pair, least, most), bar)):
                return swap
        return self._solve(pair, PricedPool(mine, theirs, pair, least, most), bar)

    def _solve(self, pair: Pair, pool: PricedPool, bar: float) -> Swap:
        return pool.swap(self._solver.cheapest(pair, pool, bar) or ())

    def _threshold(self, k: Standing, j: Standing) -> float:
        return max(self._least, TOLERANCE * (k.demand / k.capacity + j.demand / j.capacity))

    def _prospect(self, me: Standing, other: Standing) -> float:
        gain = self._price * _could_undo_a_flight(me, other)
        if other.demand * me.capacity**2 > me.demand * other.capacity**2:
            gain += Pair.between(me, other).best_gain(utility_of(me.idle))
        return gain

    def _saving(self, proposer: Standing, receiver: Standing, give: Drones, take: Drones) -> float:
        x = utility_of(give) - utility_of(take)
        return relief(proposer, -x) + relief(receiver, x)

    def _worth(self, depot: Standing) -> float:
        """Taken over half a drone."""
        each = self._scale.utility
        return log(each * depot.demand / depot.capacity / (depot.capacity + each / 2) + 1e-300)


def _could_undo_a_flight(me: Standing, other: Standing) -> bool:
    """If we hold one of its drones, or it holds one of ours and we have a stranger to give for it."""
    here, there, has_stranger = me.site.id, other.site.id, False
    for drone in me.idle:
        if drone.home == there:
            return True
        has_stranger = has_stranger or drone.home != here
    return has_stranger and here in [drone.home for drone in other.idle]

"""`adaptive` in a plan: pair swaps that must pay for the flights they cause. docs/adaptive.md explains the choices.

A drone that ends away from its start costs a price. The price belongs to where it ends and not to how it got there, so
passing on a drone that has already moved is nearly free, and sending one home is refunded. Cost plus prices falls with
every swap, which is why the depots go quiet.
"""

from collections.abc import Collection
from math import hypot, inf, log, log1p

from depot_agents.model import limits
from depot_agents.model.cost import relief
from depot_agents.model.pair import TOLERANCE, Pair
from depot_agents.policies.base import Drones, Proposal, Strategy
from depot_agents.policies.paper import Paper
from depot_agents.seed import Rules
from depot_agents.solvers.base import Solver
from depot_agents.solvers.pool import PricedPool, Swap, Tagged
from protocol.messages import MOST_ADVERTS
from protocol.trace_file import Tariff
from protocol.values import Drone, Site, Standing, Working, distance, utility_of

PRICE = 0.014
"""Of a flight, as a share of the least possible cost for each drone."""
BY_DISTANCE = 0.6
"""A flight of n typical hops costs `1 + BY_DISTANCE · ln(1 + n)` prices."""
WORTHWHILE = 0.1
"""The share of a price that a swap must gain, net."""
THRIFT = 0.5
"""Far from balance, a flight is first priced at this share of what the pair could gain."""
RUNG = 0.045
"""Each advert kept is needier than the last by this much, on a log scale."""
AUCTION = 0.5
"""Seconds that the least promising offer is held back."""

_DUTY = 1e100  # the promise of mending a limit


def tariff(rules: Rules) -> Tariff:
    return (
        Tariff() if rules.serving else Tariff(PRICE * rules.move_price * rules.scale.cost, BY_DISTANCE, rules.scale.hop)
    )


class Priced(Strategy):
    exact = False

    def __init__(self, rules: Rules, solver: Solver) -> None:
        self._solver, self._paper, self._scale = solver, Paper(solver), rules.scale
        self._price = tariff(rules).flight
        self._reach = inf if rules.max_transfer is None else rules.max_transfer
        self._free = not (self._price or rules.limited or rules.max_transfer is not None)

    def promise(self, me: Standing, other: Standing) -> float:
        if self._free:
            return self._paper.promise(me, other)
        if not me.idle or limits.owed(other, me):
            return 0.0
        if limits.owed(me, other):
            return _DUTY / (1 + distance(me.site, other.site) / self._scale.hop)
        gain = self._price * _could_undo_a_flight(me, other)
        if other.demand * me.capacity**2 > me.demand * other.capacity**2:
            gain += Pair.between(me, other).best_gain(utility_of(me.idle))
        return gain if gain and gain > self._threshold(me, other) else 0.0

    def hesitation(self, promise: float) -> float:
        return AUCTION / (1 + 10 * promise / self._scale.cost) if self._price else 0.0

    def propose(self, me: Standing, other: Standing, neighbours: Collection[Standing] = ()) -> Proposal:
        if self._free:
            return self._paper.propose(me, other)
        pair = Pair.between(me, other)
        x_star = pair.x_star() if me.demand or other.demand else 0.0
        give, take = self._best_swap(me, other, pair)
        gain = self.gain(me, other, give, take)
        working = Working(gain, x_star, price=self._fare(me.site, other.site, give, take))
        return Proposal(working, give, take) if gain else Proposal(working)

    def gain(self, proposer: Standing, receiver: Standing, give: Drones, take: Drones) -> float:
        """The fall in cost, less prices. A swap that mends a limit gains the number of drones that it passes."""
        count, (least, most) = len(give) - len(take), limits.allowed(proposer, receiver)
        fare = self._fare(proposer.site, receiver.site, give, take)
        if fare == inf or not least <= count <= most:
            return 0.0
        if limits.mends(proposer, receiver, count):
            return float(abs(count))
        x = utility_of(give) - utility_of(take)
        gain = relief(proposer, -x) + relief(receiver, x) - fare
        return gain if gain > self._threshold(proposer, receiver) else 0.0

    def adverts(self, me: Standing, heard: Collection[Standing]) -> list[Standing]:
        """A ladder: the nearest depot that is clearly needier than this one, the nearest needier again, and so on."""
        rung = self._want(me) + RUNG
        needier = [(distance(me.site, o.site), -want, o.site.id, o) for o in heard if (want := self._want(o)) > rung]
        ladder = []
        for away, unwanted, _, other in sorted(needier):
            if -unwanted > rung and away <= 2 * self._reach:
                ladder.append(other)
                rung = RUNG - unwanted
        return ladder if len(ladder) <= MOST_ADVERTS else ladder[: MOST_ADVERTS // 2] + ladder[-MOST_ADVERTS // 2 :]

    def _want(self, depot: Standing) -> float:
        """The log of what a unit of utility is worth there, taken over half a drone so that it stays finite."""
        if depot.room <= 0 or depot.spare < 0:
            return -inf if depot.room <= 0 else 1e3
        return log(depot.demand / depot.capacity / (depot.capacity + self._scale.utility / 2) + 1e-300)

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
        return max(WORTHWHILE * self._price, TOLERANCE * (k.demand / k.capacity + j.demand / j.capacity))

    def _price_at(self, drone: Drone, site: Site) -> float:
        if drone.home == site.id:
            return 0.0
        flight = hypot(site.x - drone.x, site.y - drone.y)
        return self._price * (1 + BY_DISTANCE * log1p(flight / self._scale.hop)) if flight <= self._reach else inf

    def _movable(self, owner: Standing, target: Site) -> Tagged:
        tagged = [(d, self._price_at(d, target) - self._price_at(d, owner.site)) for d in owner.idle]
        return [each for each in tagged if each[1] < inf]

    def _fare(self, source: Site, target: Site, give: Drones, take: Drones) -> float:
        out = [self._price_at(drone, target) - self._price_at(drone, source) for drone in give]
        return sum(out + [self._price_at(drone, source) - self._price_at(drone, target) for drone in take], 0.0)


def _could_undo_a_flight(me: Standing, other: Standing) -> bool:
    """If we hold one of its drones, or it holds one of ours and we have a stranger to give for it."""
    here, there, has_stranger = me.site.id, other.site.id, False
    for drone in me.idle:
        if drone.home == there:
            return True
        has_stranger = has_stranger or drone.home != here
    return has_stranger and here in [drone.home for drone in other.idle]

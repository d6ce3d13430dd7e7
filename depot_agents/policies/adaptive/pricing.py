"""What `adaptive`'s plans share, whatever they minimise: swaps must pay for the flights that they cause.

A drone that ends away from its start costs a price. The price belongs to where it ends and not to how it got there, so
passing on a drone that has already moved is nearly free, and sending one home is refunded. The objective plus prices
falls with every swap, which is why the depots go quiet.
"""

from abc import abstractmethod
from collections.abc import Callable, Collection
from math import hypot, inf, log, log1p

from depot_agents.model import limits
from depot_agents.policies.adaptive.levelling import Levelling
from depot_agents.policies.base import Drones, Strategy
from depot_agents.seed import Rules, Scale
from depot_agents.solvers.base import Solver
from depot_agents.solvers.pool import Tagged
from protocol.messages import MOST_ADVERTS
from protocol.trace_file import Tariff
from protocol.values import Drone, Site, Standing, distance

PRICE = 0.014
"""Of a flight, as a share of the least possible cost for each drone."""
BY_DISTANCE = 0.6
"""A flight of n typical hops costs `1 + BY_DISTANCE · ln(1 + n)` prices."""
WORTHWHILE = 0.1
WORTHWHILE_IN_BULK = 1.0
"""The share of a price that a swap must gain, net: in a small plan, and in one that begins with a tally."""
FAR_FLIGHT = 1.5
"""In prices, while it is not known where a drone will go."""
ABOVE = 0.35
"""Once the fleet's level is known, a need is advertised only if it is this far above that, on a log scale; and the
farther, the more it is.
"""
AUCTION = 0.5
"""Seconds that the least promising offer is held back."""
_DUTY = 1e100  # the promise of mending a limit


def tariff(rules: Rules) -> Tariff:
    flight = PRICE * rules.move_price * rules.scale.cost
    return Tariff() if rules.serving else Tariff(flight, BY_DISTANCE, rules.scale.hop)


class Priced(Strategy):
    exact = False
    LEVELLING: Callable[[Scale, float], Levelling]
    RUNG: float
    """Each advert kept is needier than the last by this much, on a log scale."""

    def __init__(self, rules: Rules, solver: Solver) -> None:
        self._solver, self._scale, self._price = solver, rules.scale, tariff(rules).flight
        self._reach = inf if rules.max_transfer is None else rules.max_transfer
        self._least = (WORTHWHILE_IN_BULK if rules.tallying else WORTHWHILE) * self._price
        self.leveller = self._levelling = self.LEVELLING(rules.scale, FAR_FLIGHT * self._price)

    @abstractmethod
    def _prospect(self, me: Standing, other: Standing) -> float:
        """What a swap in which this depot gives might gain."""

    @abstractmethod
    def _saving(self, proposer: Standing, receiver: Standing, give: Drones, take: Drones) -> float: ...

    @abstractmethod
    def _threshold(self, k: Standing, j: Standing) -> float: ...

    @abstractmethod
    def _worth(self, depot: Standing) -> float:
        """The log of what one more typical drone is worth there."""

    def promise(self, me: Standing, other: Standing) -> float:
        if not me.idle or limits.owed(other, me):
            return 0.0
        if limits.owed(me, other):
            return _DUTY / (1 + distance(me.site, other.site) / self._scale.hop)
        gain = self._prospect(me, other)
        return gain if gain and gain > self._threshold(me, other) else 0.0

    def hesitation(self, promise: float) -> float:
        return AUCTION / (1 + 10 * promise / self._scale.cost) if self._price else 0.0

    def gain(self, proposer: Standing, receiver: Standing, give: Drones, take: Drones) -> float:
        """The fall in the objective, less prices. A swap that mends a limit gains the number of drones passed."""
        count, (least, most) = len(give) - len(take), limits.allowed(proposer, receiver)
        fare = self._fare(proposer.site, receiver.site, give, take)
        if fare == inf or not least <= count <= most:
            return 0.0
        if limits.mends(proposer, receiver, count):
            return float(abs(count))
        gain = self._saving(proposer, receiver, give, take) - fare
        return gain if gain > self._threshold(proposer, receiver) else 0.0

    def adverts(self, me: Standing, heard: Collection[Standing]) -> list[Standing]:
        """A ladder: the nearest depot that is clearly needier than this one, the nearest needier again, and so on."""
        rung = self._want(me) + self.RUNG
        if level := self._levelling.worth:
            heard = [o for o in heard if self._carries(self._want(o) - log(level)) > distance(me.site, o.site)]
        needier = [(distance(me.site, o.site), -want, o.site.id, o) for o in heard if (want := self._want(o)) > rung]
        ladder = []
        for away, unwanted, _, other in sorted(needier):
            if -unwanted > rung and away <= 2 * self._reach:
                ladder.append(other)
                rung = self.RUNG - unwanted
        return ladder if len(ladder) <= MOST_ADVERTS else ladder[: MOST_ADVERTS // 2] + ladder[-MOST_ADVERTS // 2 :]

    def _carries(self, excess: float) -> float:
        return self._scale.hop * 2 * (excess / ABOVE) ** 2 if excess > ABOVE else 0.0

    def _want(self, depot: Standing) -> float:
        return -inf if depot.room <= 0 else 1e3 if depot.spare < 0 else self._worth(depot)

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

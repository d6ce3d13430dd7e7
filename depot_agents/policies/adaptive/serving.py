"""`adaptive` while serving: send an idle drone wherever it saves more waiting than it costs here, less a price.

Amounts are shares of a horizon, as `queueing.py` defines them. A drone that is sent is busy until it lands, which is
why the depots go quiet between events.
"""

from collections.abc import Collection
from math import inf

from depot_agents.model import limits
from depot_agents.policies.adaptive.queueing import benefit_after
from depot_agents.policies.base import Drones, Proposal, Strategy
from depot_agents.seed import Rules
from protocol.messages import MOST_ADVERTS
from protocol.values import Drone, Outlook, Standing, Working, distance

AUCTION = 0.2
"""Seconds that the least promising offer is held back. The best is made at once."""
LIFETIME = 4
"""Horizons after which an advert has expired."""


class Lending(Strategy):
    exact = False

    def __init__(self, rules: Rules) -> None:
        self._speed, self._limited = rules.scale.speed, rules.limited
        self._reach = inf if rules.max_transfer is None else rules.max_transfer

    def promise(self, me: Standing, other: Standing) -> float:
        if not (me.idle and me.outlook and other.outlook):
            return 0.0
        if not self._limited and _most(other.outlook) <= me.outlook.loss + other.outlook.price:
            return 0.0
        return self.gain(me, other, (_fastest(me),), ())

    def propose(self, me: Standing, other: Standing, neighbours: Collection[Standing] = ()) -> Proposal:
        give = (_fastest(me),)
        gain = self.gain(me, other, give, ())
        return Proposal(Working(gain, price=other.outlook.price if other.outlook else 0.0), give if gain else ())

    def gain(self, proposer: Standing, receiver: Standing, give: Drones, take: Drones) -> float:
        """A drone that mends a limit is worth a whole horizon more than any other."""
        flight = distance(proposer.site, receiver.site)
        if take or len(give) != 1 or not (proposer.outlook and receiver.outlook):
            return 0.0
        if flight > self._reach or limits.allowed(proposer, receiver)[1] < 1:
            return 0.0
        net = (
            benefit_after(receiver.outlook, flight / give[0].speed, proposer.outlook.lasting_loss)
            - proposer.outlook.loss
        )
        return 2 + net if limits.mends(proposer, receiver, 1) else max(0.0, net - receiver.outlook.price)

    def hesitation(self, promise: float) -> float:
        return AUCTION / (1 + 4 * promise)

    def adverts(self, me: Standing, heard: Collection[Standing]) -> list[Standing]:
        """Those that would gain most from a drone sent from here."""
        now, ranked = me.outlook.time if me.outlook else 0.0, []
        for other in heard:
            outlook, away = other.outlook, distance(me.site, other.site)
            if outlook and other.room > 0 and away <= self._reach and now < outlook.time + LIFETIME * outlook.horizon:
                worth = (
                    max(benefit_after(outlook, away / self._speed), outlook.lasting_benefit)
                    - outlook.price
                    + 2 * (other.spare < 0)
                )
                if worth > 0 or (self._limited and me.room <= 0):
                    ranked.append((-worth, away, other.site.id, other))
        return [each[-1] for each in sorted(ranked)[: MOST_ADVERTS // 2]]


def _most(outlook: Outlook) -> float:
    return max(benefit_after(outlook, 0.0), outlook.lasting_benefit)


def _fastest(me: Standing) -> Drone:
    return max(me.idle, key=lambda drone: drone.speed)

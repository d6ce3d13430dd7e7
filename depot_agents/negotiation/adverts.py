"""Adverts of need: how a depot hears of others beyond its neighbours.

A depot chooses a few of the depots that it has heard of, and passes each on away from its source. A neighbour's list
replaces its last, so an advert lapses wherever it went once the need is met.
"""

from collections.abc import Mapping
from math import inf

from msgspec.structs import replace

from depot_agents.model.relay import Relay
from depot_agents.policies.base import Strategy
from depot_agents.state.news import is_fresh_advert
from protocol.messages import ADVERTISED_DRONES
from protocol.values import Site, Standing, distance

NEAR = 4
"""An advert is from afar beyond this many times the distance to the farthest neighbour."""
RIPENING = 0.3
"""Seconds that it then waits."""


class Adverts:
    def __init__(self, site: Site, neighbours: Mapping[str, Site], policy: Strategy, delay: float) -> None:
        self.review_at = inf
        self.outgoing: dict[str, tuple[Standing, ...]] = {}
        self._neighbours, self._policy, self._delay = neighbours, policy, delay
        self._relay = Relay(site, neighbours.values())
        self._near = NEAR * max([distance(site, other) for other in neighbours.values()], default=0.0)
        self._ripe_at: dict[str, float] = {}
        self._trusting = False
        self._incoming: dict[str, tuple[Standing, ...]] = {}
        self._newest: dict[str, Standing] = {}

    def hear(self, neighbour: str, adverts: tuple[Standing, ...], now: float) -> None:
        self._incoming[neighbour] = adverts
        self.stir(now)

    def correct(self, standing: Standing, now: float) -> None:
        """A distant depot's own word, from a verdict. It outranks older adverts for as long as those keep coming."""
        self._newest[standing.site.id] = standing
        self.stir(now)

    def stir(self, now: float) -> None:
        """Something has changed. The review waits a moment, so that one serves for many changes."""
        self.review_at = min(self.review_at, now + self._delay)

    def review(
        self, me: Standing, views: Mapping[str, Standing], silent: list[str], now: float
    ) -> tuple[list[Standing], list[str]]:
        """The distant depots to trade with, and the neighbours whose adverts from us have changed."""
        self.review_at = inf
        heard = {name: views[name] for name in self._neighbours if name in views and name not in silent}
        distant: dict[str, Standing] = {}
        for neighbour in heard:
            for advert in self._incoming.get(neighbour, ()):
                name = advert.site.id
                if name not in self._neighbours and name != me.site.id:
                    held = distant.get(name) or self._newest.get(name)
                    distant[name] = held if held and held.version >= advert.version else advert
                    if advert.way and not distant[name].way:  # a verdict does not show the way
                        distant[name] = replace(distant[name], way=advert.way)
        self._newest = distant
        chosen = self._policy.adverts(me, [*heard.values(), *distant.values()])
        lists: dict[str, list[Standing]] = {name: [] for name in self._neighbours}
        for advert in self._ripe(chosen, me, now):
            for name in self._relay.onward(advert.site.x, advert.site.y):
                lists[name].append(advert)
        changed = [name for name, adverts in lists.items() if _differ(self.outgoing.get(name, ()), adverts)]
        for name in changed:
            self.outgoing[name] = tuple([_brief(advert) for advert in lists[name]])
        return [advert for advert in chosen if advert.site.id in distant], changed

    def _ripe(self, chosen: list[Standing], me: Standing, now: float) -> list[Standing]:
        """New adverts from afar wait before they go on. So a withdrawal travels faster than its advert and catches it,
        and a need that is soon met does not cross the whole map. Once one has lasted, the imbalance is a wide one,
        and none waits again.
        """
        if self._trusting:
            return chosen
        far = [advert.site.id for advert in chosen if distance(me.site, advert.site) > self._near]
        self._ripe_at = {name: self._ripe_at.get(name, now + RIPENING) for name in far}
        first = min(self._ripe_at.values(), default=inf)
        if first <= now:
            self._trusting = True
            return chosen
        self.review_at = first
        return [advert for advert in chosen if advert.site.id not in far]


def _brief(standing: Standing) -> Standing:
    most = ADVERTISED_DRONES
    return standing if len(standing.idle) <= most else replace(standing, idle=standing.idle[:most])


def _differ(old: tuple[Standing, ...], new: list[Standing]) -> bool:
    if len(old) != len(new):
        return True
    before = {advert.site.id: advert for advert in old}
    return any(advert.site.id not in before or is_fresh_advert(before[advert.site.id], advert) for advert in new)

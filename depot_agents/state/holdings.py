"""A depot's drones, and the standing that follows from them."""

from collections.abc import Iterable, Sequence
from itertools import islice
from math import fsum, inf
from operator import attrgetter
from typing import Any

from depot_agents.errors import BrokenInvariant
from depot_agents.model.flight import can_serve
from depot_agents.model.needs import MOST_NEEDS, counted
from depot_agents.seed import Seed
from depot_agents.state.flights import Flights
from depot_agents.state.ledger import Ledger
from depot_agents.state.news import NewsTest
from depot_agents.state.outbox import Outbox
from depot_agents.state.queue import Queue
from protocol.records import EPOCH
from protocol.values import UNLIMITED, Drone, Need, Site, Standing, utility_of

LOOKED_AT = 200
"""The oldest requests, among which needs are looked for."""


class Holdings:
    def __init__(
        self, seed: Seed, ledger: Ledger, outbox: Outbox, queue: Queue, forecaster: Any, is_news: NewsTest
    ) -> None:
        self.ledger = ledger
        self.unsaved = True
        self.queue, self.flights = queue, Flights(seed.site, ledger, outbox)
        self.stirred = True
        """Whether there may be a drone to order that there was not."""
        self.forecaster, self.is_news = forecaster, is_news
        self._seed, self._outbox = seed, outbox
        self._version = self._taken = ledger.starts * EPOCH
        self._standing: Standing | None = None
        self._previous: Standing | None = None
        self._news = False

    def changed(self) -> None:
        """Must follow every change to the ledger that the standing shows."""
        self.unsaved = True
        self._standing = None

    def add(self, drones: Iterable[Drone]) -> None:
        for drone in drones:
            if drone.id in self.ledger.drones:
                raise BrokenInvariant(f"depot {self._seed.site.id!r} was handed its own drone {drone.id!r}")
            self.ledger.drones[drone.id] = drone
        self.stirred = True
        self.changed()

    def remove(self, drones: Iterable[Drone]) -> None:
        for drone in drones:
            del self.ledger.drones[drone.id]
        self.changed()

    def take_in(self, drones: Iterable[Drone], way: Sequence[Site]) -> None:
        """Own drones that stand at the first of these depots, and order them here."""
        arrivals = [drone.passed_on() for drone in drones]
        self.add(arrivals)
        if self._seed.rules.serving:
            for drone in arrivals:
                self.flights.fetch(drone, way)

    def idle(self) -> list[Drone]:
        flights, journeys = self.ledger.flights, self.ledger.journeys
        return [drone for name, drone in self.ledger.drones.items() if name not in flights and name not in journeys]

    def is_idle(self, drone: Drone) -> bool:
        ledger = self.ledger
        return ledger.drones.get(drone.id) == drone and not (drone.id in ledger.flights or drone.id in ledger.journeys)

    def standing(self) -> Standing:
        if self._standing is None:
            self._version += 1
            self._standing = self._measure()
            self._news = self._news or self.is_news(self._previous, self._standing)
            if self._news or not self.forecaster:  # an outlook drifts, so it is held against the last one told
                self._previous = self._standing
        return self._standing

    @property
    def may_have_news(self) -> bool:
        return self._standing is None or self._taken != self._version

    def take_news(self) -> bool:
        """Whether any standing since the last call was news, even one that has been undone: a verdict may carry it."""
        self.standing()
        news, self._news, self._taken = self._news, False, self._version
        return news

    def _measure(self) -> Standing:
        ledger, seed = self.ledger, self._seed
        idle = self.idle()
        parts = [seed.spec.fixed_utility, *[drone.utility for drone in ledger.drones.values()]]
        doubt, fewest, most = 0.0, len(ledger.drones), len(ledger.drones)
        for hand_over in ledger.hand_overs.values():
            give, take = hand_over.terms.give, hand_over.terms.take
            if hand_over.overdue:
                parts.append(min(utility_of(give), utility_of(take)))
                doubt += abs(utility_of(give) - utility_of(take))
                fewest, most = fewest + min(len(give), len(take)), most + max(len(give), len(take))
            else:  # nothing is accepted until it ends, so others need not hear of it
                parts += [drone.utility for drone in give]
                idle += give
                fewest, most = fewest + len(give), most + len(give)
        limits = (
            (fewest - seed.spec.min_drones, seed.spec.max_drones - most)
            if seed.rules.limited
            else (UNLIMITED, UNLIMITED)
        )
        outlook = (
            self.forecaster.outlook(len(idle), len(self.queue.waiting), self._outbox.time) if self.forecaster else None
        )
        return Standing(
            seed.site,
            self._version,
            ledger.demand,
            seed.spec.fixed_utility,
            fsum(parts),
            doubt,
            tuple(idle),
            *limits,
            outlook,
            len(self.queue.waiting),
            self._needs(),
        )

    def _needs(self) -> tuple[Need, ...]:
        """Given, in a plan. While serving: requests that wait with no drone here that could serve them, or once did."""
        ledger, seed = self.ledger, self._seed
        if not seed.rules.duties or not (seed.spec.needs or ledger.met or self.queue.waiting):
            return ()
        offered = [drone for each in ledger.hand_overs.values() if not each.overdue for drone in each.terms.give]
        drones, waiting = [*ledger.drones.values(), *offered], list[Need]()
        if not any(drone.range == drone.payload == inf for drone in drones):
            for _, request, away in islice(self.queue.waiting.values(), LOOKED_AT):
                need = Need(2 * away, request.mass, 1)
                hard = any(need.distance == each.distance and need.mass == each.mass for each in ledger.met)
                if hard or not any(can_serve(drone, need.distance, need.mass) for drone in drones):
                    waiting.append(need)
                    if drones and not hard and len(waiting) <= MOST_NEEDS // 2:
                        ledger.met = [Need(need.distance, need.mass, 0), *ledger.met][: MOST_NEEDS // 2]
        if len(waiting) > MOST_NEEDS // 2:  # the oldest may be beyond the whole fleet, and must not hide the rest
            waiting = [
                *waiting[: MOST_NEEDS // 2 - 2],
                *(min(waiting, key=attrgetter(k)) for k in ("distance", "mass")),
            ]
        return counted([*seed.spec.needs, *waiting, *ledger.met], drones)

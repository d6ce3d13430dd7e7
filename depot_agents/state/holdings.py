"""A depot's drones, and the standing that follows from them."""

from collections.abc import Iterable
from math import fsum
from typing import Any

from depot_agents.errors import BrokenInvariant
from depot_agents.seed import Seed
from depot_agents.state.ledger import Flight, Ledger
from depot_agents.state.news import NewsTest
from depot_agents.state.outbox import Outbox
from protocol.records import EPOCH, Moved
from protocol.values import UNLIMITED, Drone, Site, Standing, distance, utility_of


class Holdings:
    def __init__(self, seed: Seed, ledger: Ledger, outbox: Outbox, forecaster: Any, is_news: NewsTest) -> None:
        self.ledger = ledger
        self.unsaved = True
        self.queued = 0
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
        self.changed()

    def remove(self, drones: Iterable[Drone]) -> None:
        for drone in drones:
            del self.ledger.drones[drone.id]
        self.changed()

    def take_in(self, drones: Iterable[Drone], source: Site) -> None:
        """Own drones that another depot has handed over, and order them here."""
        arrivals = [drone.passed_on() for drone in drones]
        self.add(arrivals)
        if self._seed.rules.serving:
            for drone in arrivals:
                flight = Flight(self._outbox.time, None, distance(source, self._seed.site), source.id)
                self._outbox.record(Moved, self.launch(drone, flight), drone.id, source.id)

    def launch(self, drone: Drone, flight: Flight) -> str:
        """Mark a drone as busy, and return an id for its order."""
        self.ledger.flights[drone.id] = flight
        self.ledger.orders += 1
        flight.order = f"{self._seed.site.id}-{self.ledger.orders}"
        self.changed()
        return flight.order

    def idle(self) -> list[Drone]:
        flights = self.ledger.flights
        return [drone for name, drone in self.ledger.drones.items() if name not in flights]

    def is_idle(self, drone: Drone) -> bool:
        return self.ledger.drones.get(drone.id) == drone and drone.id not in self.ledger.flights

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
        outlook = self.forecaster.outlook(len(idle), self.queued, self._outbox.time) if self.forecaster else None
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
            self.queued,
        )

"""The front end of a live network, which `live` and `serve` share. It routes events, and passes orders on."""

import time
from collections.abc import Callable, Sequence
from math import inf
from typing import Any

from msgspec.structs import replace

from coordinator.errors import RunError
from coordinator.network import Network
from depot_agents.state.snapshot import Snapshot
from droneswap.errors import InputError, quoted
from droneswap.operations.alerts import Alerts
from droneswap.operations.clock import Clock, Jump
from droneswap.operations.event_fields import Fields
from droneswap.operations.journal import Journal
from droneswap.operations.options import LiveOptions
from droneswap.operations.picture import Picture
from droneswap.operations.router import Router
from droneswap.reading import limits
from droneswap.reading.numeric_times import EPOCH_SECONDS
from droneswap.runs.summary import down_now, endless_trading
from droneswap.scenario.scenario import Scenario
from droneswap.text.lives import drone_name
from protocol.events import Calendar, Delivery, Event, Mark, Remove, Request

PATIENCE = 60.0
"""Seconds to wait for the depots to go quiet."""
CHORES_EVERY = 0.25
MOST_DEPARTED = 10_000


class NotQuiet(RunError):
    """A snapshot could not be taken. The run goes on."""


class NotStarted(RunError):
    """It was told to stop before it was ready."""


class FrontEnd:
    """Use it from one thread: `take` some events, `commit` them, and `work` to get orders."""

    def __init__(
        self, scenario: Scenario, options: LiveOptions, network: Network, journal: Journal, clock: Clock
    ) -> None:
        self.scenario, self.network, self.journal, self.clock = scenario, network, journal, clock
        self.notices: list[str] = []
        self.picture = Picture(scenario.depots, network.census, network.setup.rules.any_depot)
        self.alerts = Alerts(self.picture, bool(options.definition.strategy), options.on_alert)
        self._router, self._carry_on = Router(scenario, self.picture, journal.recent), options.carry_on
        self._needs_calendar = bool(options.definition.dispatcher)
        self._unsent: list[tuple[float, dict[str, list[Delivery]]]] = []
        self._unstored = False
        self._next_chores = self._next_segment = self._reviewed = -inf
        snapshots = journal.bring_up_to_date(network.send, self._quiet)
        journal.commit()
        network.census.restore(snapshots)
        network.take_orders()  # those that are still being flown are in the snapshots
        network.begin_segment(snapshots, self._date)
        self._orders = self.picture.restore(snapshots)

    @property
    def now(self) -> float:
        return self.clock.state.now

    @property
    def _date(self) -> float | None:
        """Of time zero, if the events' times are dates."""
        origin = self.clock.state.origin
        return origin if origin and EPOCH_SECONDS[0] < origin < EPOCH_SECONDS[1] else None

    def take(self, fields: Fields) -> None:
        """A bad event raises InputError, and changes nothing."""
        journal, seq = self.journal, fields.seq()
        if seq is not None and journal.progress.seq is not None and seq <= journal.progress.seq:
            return
        self.clock.check(given := fields.time())
        routed = None if fields.type == "sync" else self._route(fields, seq)
        if seq is not None:
            journal.accept(seq)
        self._unstored |= seq is not None or bool(routed) or given is not None
        if routed or fields.type == "sync":
            self._advance(given, routed)

    def commit(self) -> None:
        """Store what has been taken. Only then may a depot hear of it."""
        if self._unstored:
            self.journal.commit()
        unsent, self._unsent, self._unstored = self._unsent, [], False
        for moment, events in unsent:
            self.network.send(moment, events)

    def work(self, wait: float = 0.0) -> None:
        """Let time pass, and collect orders for up to so many seconds."""
        if self.clock.follows_the_wall:
            self._advance(None, None)
        self.commit()
        self.network.pump(wait, self._carry_on)
        self._collect()
        if time.monotonic() >= self._next_chores:
            self._do_chores()
        elif self.now > self._reviewed + 300 and len(self.picture.open) < 1000:  # a log passes quickly
            self._review()

    def take_orders(self) -> list[dict[str, Any]]:
        orders, self._orders = self._orders, []
        return orders

    def rest(self, carry_on: Callable[[], bool] | None = None) -> bool:
        """Wait until the depots that are up have done all that they can."""
        within = carry_on or self._within(PATIENCE)
        self.commit()
        while (rested := self.network.rest(within)) and self._chase():
            pass
        self._collect()
        return rested

    def state(self) -> dict[str, Any]:
        state = self.picture.state(self.now) | {"alerts": self._review(shown=True)}
        state |= {} if self.journal.progress.seq is None else {"seq": self.journal.progress.seq}
        return state | ({"unreachable": found} if (found := self.alerts.unreachable()) else {})

    def _route(self, fields: Fields, seq: int | None) -> tuple[str, Event] | None:
        """Whether these are refused depends on the moment, so one that is sent again must get the same answer."""
        fickle = seq is not None and fields.type in ("landed", "add", "remove", "cancel")
        checksum, message = self.journal.progress.refused.get(-1 if seq is None else seq, (None, ""))
        if fickle and checksum == fields.checksum():
            raise InputError(message)
        try:
            routed = self._router.read(fields)
        except InputError as error:
            if fickle and seq is not None:
                self.journal.refuse(seq, fields.checksum(), str(error))
                self._unstored = True
            raise
        if routed and self.network.runtime.backlog(routed[0]) >= limits.HELD_EVENTS:
            raise InputError(f"depot {quoted(routed[0])} is down, with the limit of {limits.HELD_EVENTS:,} events kept")
        return routed

    def _advance(self, given: float | None, routed: tuple[str, Event] | None) -> None:
        jump, journal = self.clock.advance(given, is_work=bool(routed)), self.journal
        events: dict[str, list[Delivery]] = {name: [] for name in self.network.alarms.take_due(self.now)}
        if jump or self._needs_calendar:
            events = {depot.id: [calendar] for calendar in [self._calendar(jump)] for depot in self.scenario.depots}
        if routed:
            depot, event = routed
            event = replace(event, time=self.now) if type(event) is Request else event
            self.picture.admit(depot, event, self.now)
            if type(event) is Request:
                journal.remember(event.id)
            elif type(event) is Remove:
                journal.progress.leaving.add(event.drone)
                self._router.departed.add(drone_name(event.drone))
            events.setdefault(depot, []).extend([event, Mark(journal.add(depot, self.now, event).number)])
        if events:
            self._unsent.append((self.now, events))

    def _calendar(self, jump: Jump | None) -> Calendar:
        self._needs_calendar, origin = False, self.clock.state.origin or 0.0
        if jump is None:
            return Calendar(origin)
        self.alerts.on_jump(self.now, jump.message)
        self.picture.skip(jump.skipped_at, jump.skipped)
        return Calendar(origin, 1.0, jump.skipped_at, jump.skipped)

    def _collect(self) -> None:
        if self.network.trades_for_ever:
            raise RunError(endless_trading(self.network))
        self._orders += self.picture.pass_on(self.network.take_orders())

    def _review(self, shown: bool = False) -> list[dict[str, Any]]:
        self._reviewed = self.now
        return self.alerts.review(self.now, self.network.runtime.down, shown)

    def _do_chores(self) -> None:
        network, began = self.network, time.monotonic()
        self.journal.forget(lambda entry: not network.runtime.backlog(entry.depot))
        self._chase()
        self._review()
        self._next_chores = time.monotonic() + max(CHORES_EVERY, 20 * (time.monotonic() - began))
        is_due = network.segment_is_full() or len(self._router.departed) > MOST_DEPARTED
        if is_due and began >= self._next_segment and not network.runtime.down:
            snapshots = self._snapshots(self._within(2.0))
            self._collect()
            if snapshots:
                network.begin_segment(snapshots, self._date)
                self._router.departed.clear()
            else:
                self._next_segment = time.monotonic() + PATIENCE

    def _chase(self) -> bool:
        """A drone in mid-swap may have left a depot by the time that its removal gets there. Says whether any has."""
        owners, leaving, runtime = self.network.census.owners, self.journal.progress.leaving, self.network.runtime
        leaving -= {drone for drone in leaving if drone not in owners}
        if down := runtime.down:  # it may be in a hand-over with one of those, so this is tried only now and then
            chased = [d for d in leaving if owners[d] not in down and time.monotonic() >= self._next_chores]
        else:
            chased = list(leaving)
        for drone in sorted(chased):
            if runtime.backlog(owners[drone]) <= 1:
                self.network.send(self.now, {owners[drone]: [Remove(drone)]})
        return bool(chased) and not down

    def _snapshots(self, carry_on: Callable[[], bool]) -> Sequence[Snapshot] | None:
        while self.network.settle(carry_on):
            if not self._chase():
                return self.network.runtime.snapshots(carry_on)
        return None

    def _quiet(self) -> Sequence[Snapshot]:
        while self.network.settle(self._carry_on):
            if snapshots := self.network.runtime.snapshots(self._carry_on):
                return snapshots
        if self.network.trades_for_ever:
            raise RunError(endless_trading(self.network))
        if self.network.runtime.is_broken:
            raise RunError(f"the network cannot start{down_now(self.network)}")
        raise NotStarted("stopped before all the depots had started")

    def _within(self, seconds: float) -> Callable[[], bool]:
        deadline = time.monotonic() + seconds
        return lambda: time.monotonic() < deadline and self._carry_on()

"""`live`: a running network that takes events and gives orders."""

import dataclasses
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from math import inf
from pathlib import Path
from typing import Any

from msgspec.structs import replace

from coordinator.cluster import manifest
from coordinator.errors import RunError
from coordinator.network import Network
from depot_agents.policies import definition_of
from depot_agents.state.snapshot import Snapshot
from droneswap.operations.clock import Clock
from droneswap.operations.event_fields import Fields
from droneswap.operations.options import LiveOptions
from droneswap.operations.router import Router
from droneswap.operations.state import network_state
from droneswap.options.declaration import takes
from droneswap.results.folder import LIVE_FILES, claimed
from droneswap.runs.islands import island_notices
from droneswap.runs.setup import make_network, make_setup
from droneswap.runs.summary import endless_trading, network_notices
from droneswap.runs.unmet_limits import limit_notices
from droneswap.scenario.demand import past_of, plan_demand
from droneswap.scenario.scenario import Scenario
from protocol.events import Add, Calendar, Event, Remove, Request

PATIENCE = 60.0
"""Seconds to wait for the depots to go quiet."""
CHASE_EVERY = 0.2


class NotQuiet(RunError):
    """A snapshot could not be taken. The run goes on."""


class Live:
    """Get one from `droneswap.live`. Use it from one thread."""

    def __init__(self, scenario: Scenario, network: Network, clock: Clock, carry_on: Callable[[], bool]) -> None:
        self.notices: list[str] = [*scenario.notices, *network_notices(scenario, network), *island_notices(scenario)]
        self._network, self._clock, self._carry_on = network, clock, carry_on
        self._scenario = scenario
        self._router = Router(scenario, network.census, network.setup.rules.any_depot)
        self._needs_calendar = bool(definition_of(network.setup.rules).dispatcher)
        self._next_chase = self._next_segment = -inf
        self._removed = False
        if not (network.settle(carry_on) and (snapshots := network.runtime.snapshots(carry_on))):
            self._check_trading()
            raise RunError("stopped before all the depots had started")
        network.take_orders()  # those that are still being flown are in the snapshots
        network.census.restore(snapshots)
        network.begin_segment(snapshots)
        clock.now = max(snapshot.time for snapshot in snapshots)
        self._orders = self._router.restore(snapshots)

    def send(self, event: str | Mapping[str, object]) -> None:
        """Pass one event, a dict or a line of JSON, to its depot. A bad one raises InputError and changes nothing."""
        fields = Fields(event)
        given = fields.time()
        if fields.type == "sync":
            self._advance(given)
            state = self.snapshot()  # first, since it adds the orders that come before it
            self._orders.append(state)
        elif routed := self._router.read(fields):
            depot, happening = routed
            if type(happening) is Add and self._removed:  # so that no late removal can meet a drone that is back
                self._settle(PATIENCE)
            self._router.admit(depot, happening)
            self._removed = self._removed or type(happening) is Remove
            self._advance(given, depot, happening)
            self._work(0.0)

    def orders(self, wait: float = 0.0) -> list[dict[str, Any]]:
        """The orders decided since the last call. If there are none yet, wait up to this many seconds for some."""
        deadline = time.monotonic() + wait
        while not self._orders:
            if self._clock.follows_the_wall:
                self._advance(None)
            self._work(min(0.05, max(0.0, deadline - time.monotonic())))
            if time.monotonic() >= deadline:
                break
        orders, self._orders = self._orders, []
        return orders

    def snapshot(self) -> dict[str, Any]:
        """Wait until the depots are quiet, and return their state. Every earlier event has then been stored."""
        snapshots = self._snapshots(PATIENCE)
        if snapshots is None:
            down = self._network.runtime.down
            raise NotQuiet(f"the depots did not go quiet{f'; not answering: {down}' if down else ''}")
        self._network.sync_trace()
        return network_state(snapshots, self._scenario, self._clock.now)

    def _advance(self, given: float | None, depot: str = "", event: Event | None = None) -> None:
        now = self._clock.advance(given)
        events: dict[str, list[Event]] = {name: [] for name in self._network.alarms.take_due(now)}
        if self._needs_calendar:
            self._needs_calendar = False
            events = {each.id: [Calendar(self._clock.origin or 0.0)] for each in self._scenario.depots}
        if event:
            events.setdefault(depot, []).append(replace(event, time=now) if type(event) is Request else event)
        if events:
            self._network.send(now, events)

    def _work(self, wait: float) -> None:
        network = self._network
        network.pump(wait, self._carry_on)
        self._check_trading()
        self._orders += self._router.pass_on(network.take_orders())
        if self._router.removing and time.monotonic() >= self._next_chase:
            self._chase()
        if network.segment_is_full() and time.monotonic() >= self._next_segment:
            if snapshots := self._snapshots(5.0):
                network.begin_segment(snapshots)
            else:
                self._next_segment = time.monotonic() + 10 * PATIENCE

    def _chase(self) -> None:
        owners, removing = self._network.census.owners, self._router.removing
        for drone in sorted(removing):
            if drone in owners:
                self._network.send(self._clock.now, {owners[drone]: [Remove(drone)]})
            elif not self._network.runtime.busy:
                removing.remove(drone)
        self._next_chase = time.monotonic() + CHASE_EVERY

    def _settle(self, patience: float) -> bool:
        within = self._within(patience)
        while quiet := self._network.settle(within):
            if not any(drone in self._network.census.owners for drone in self._router.removing):
                self._router.removing.clear()
                self._removed = False
                break
            self._chase()
        self._check_trading()
        self._orders += self._router.pass_on(self._network.take_orders())
        return quiet

    def _check_trading(self) -> None:
        if self._network.trades_for_ever:
            raise RunError(endless_trading(self._network))

    def _snapshots(self, patience: float) -> Sequence[Snapshot] | None:
        return self._network.runtime.snapshots(self._within(patience)) if self._settle(patience) else None

    def _within(self, seconds: float) -> Callable[[], bool]:
        deadline = time.monotonic() + seconds
        return lambda: time.monotonic() < deadline and self._carry_on()


@takes(LiveOptions)
def live(options: LiveOptions) -> AbstractContextManager[Live]:
    """Run the depots for as long as the `with` block lasts.

    With `out` the run is durable, and a run that is there already is resumed.
    """
    return _session(dataclasses.replace(options, out=options.out or (None if options.address else options.state_dir)))


@contextmanager
def _session(options: LiveOptions) -> Iterator[Live]:
    scenario, out, policy = options.scenario.with_defaults(options.fleet_defaults()), options.out, options.definition
    resume = out is not None and not options.overwrite and (Path(out) / manifest.FILE_NAME).exists()
    stated = bool(scenario.demand_column or (scenario.density and not scenario.requests))
    demands, pasts = (plan_demand(scenario)[0], None) if stated else past_of(scenario.requests, scenario, 1.0)
    setup = make_setup(scenario, options, demands, pasts, serving=True, learning=not stated)
    with (
        claimed(out, LIVE_FILES, options.overwrite, resume) as folder,
        make_network(scenario, setup, options, folder, resume) as network,
    ):
        session = Live(scenario, network, Clock(folder), options.carry_on)
        if not policy.honours_limits:
            session.notices += limit_notices(setup.depots, network.census.owners, options, True)[:1]
        yield session
        session._settle(PATIENCE)

"""`live`: a running network that takes events and gives orders."""

import os
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from math import fsum, inf
from pathlib import Path
from typing import Any

from msgspec.structs import replace

from coordinator.cluster import manifest
from coordinator.network import Network
from coordinator.runtimes.base import RunError
from coordinator.seeding.seeds import measure_scale
from depot_agents.state.snapshot import Roster
from droneswap.operations.clock import Clock
from droneswap.operations.event_fields import Fields
from droneswap.operations.router import Desk
from droneswap.results.folder import claim
from droneswap.runs.settings import DEFAULT_POLICY, POLICIES, Settings, check_choice
from droneswap.runs.setup import make_stations, plan_demand, trace_destination
from droneswap.runs.summary import network_notices
from droneswap.runs.unmet_limits import limit_notices
from droneswap.scenario.scenario import Scenario
from droneswap.simulation.conditions import past_of
from protocol.events import Add, Event, Remove, Request
from protocol.values import utility_of

PATIENCE = 60.0
"""Seconds to wait for the depots to go quiet."""
CHASE_EVERY = 0.2
TICK_EVERY = 2.0
"""Seconds, at least, between telling every actor the time."""


class NotQuiet(RunError):
    """A snapshot could not be taken. The run goes on."""


class Live:
    """Get one from `droneswap.live`. Use it from one thread."""

    def __init__(
        self, scenario: Scenario, network: Network, clock: Clock, tick: float, carry_on: Callable[[], bool]
    ) -> None:
        self.notices: list[str] = [*scenario.notices, *network_notices(scenario, network)]
        self._network, self._clock, self._tick, self._carry_on = network, clock, tick, carry_on
        self._fixed = {depot.id: depot.fixed_utility for depot in scenario.depots}
        self._desk = Desk(scenario, network.census)
        self._ticked = self._next_tick = self._next_chase = self._next_segment = -inf
        self._removed = False
        if not (network.settle(carry_on) and (rosters := network.runtime.rosters(carry_on))):
            raise RunError("stopped before all the depots had started")
        network.take_orders()  # those that are still being flown are in the rosters
        network.census.restore(rosters)
        network.begin_segment(rosters)
        clock.now = max(roster.time for roster in rosters)
        self._orders = self._desk.restore(rosters)

    def send(self, event: str | Mapping[str, object]) -> None:
        """Pass one event, a dict or a line of JSON, to its depot. A bad one raises InputError and changes nothing."""
        fields = Fields(event)
        given = fields.time()
        if fields.type == "sync":
            self._advance(given)
            state = self.snapshot()  # first, since it adds the orders that come before it
            self._orders.append(state)
        elif routed := self._desk.read(fields):
            depot, happening = routed
            if type(happening) is Add and self._removed:  # so that no late removal can meet a drone that is back
                self._settle(PATIENCE)
            self._desk.admit(depot, happening)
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
        rosters = self._rosters(PATIENCE)
        if rosters is None:
            down = self._network.runtime.down
            raise NotQuiet(f"the depots did not go quiet{f'; not answering: {down}' if down else ''}")
        self._network.sync_trace()
        return _state(rosters, self._fixed)

    def _advance(self, given: float | None, depot: str = "", event: Event | None = None) -> None:
        now, events = self._clock.advance(given), dict[str, list[Event]]()
        if now - self._ticked >= self._tick and self._tick < inf and time.monotonic() >= self._next_tick:
            events = {name: [] for name in self._fixed}  # a spell with no request is evidence too
            self._ticked, self._next_tick = now, time.monotonic() + TICK_EVERY * self._network.on_ray
        if event:
            events[depot] = [replace(event, time=now) if type(event) is Request else event]
        if events:
            self._network.runtime.submit(now, events)

    def _work(self, wait: float) -> None:
        network = self._network
        network.runtime.pump(wait, self._carry_on)
        self._orders += self._desk.pass_on(network.take_orders())
        if self._desk.removing and time.monotonic() >= self._next_chase:
            self._chase()
        if network.segment_is_full() and time.monotonic() >= self._next_segment:
            if rosters := self._rosters(5.0):
                network.begin_segment(rosters)
            else:
                self._next_segment = time.monotonic() + 10 * PATIENCE

    def _chase(self) -> None:
        owners, removing = self._network.census.owners, self._desk.removing
        for drone in sorted(removing):
            if drone in owners:
                self._network.runtime.submit(self._clock.now, {owners[drone]: [Remove(drone)]})
            elif not self._network.runtime.busy:
                removing.remove(drone)
        self._next_chase = time.monotonic() + CHASE_EVERY

    def _settle(self, patience: float) -> bool:
        within = self._within(patience)
        while quiet := self._network.settle(within):
            if not any(drone in self._network.census.owners for drone in self._desk.removing):
                self._desk.removing.clear()
                self._removed = False
                break
            self._chase()
        self._orders += self._desk.pass_on(self._network.take_orders())
        return quiet

    def _rosters(self, patience: float) -> Sequence[Roster] | None:
        return self._network.runtime.rosters(self._within(patience)) if self._settle(patience) else None

    def _within(self, seconds: float) -> Callable[[], bool]:
        deadline = time.monotonic() + seconds
        return lambda: time.monotonic() < deadline and self._carry_on()


def _state(rosters: Sequence[Roster], fixed: Mapping[str, float]) -> dict[str, Any]:
    requests, costs = max(1, sum(roster.ledger.requests for roster in rosters)), []
    for roster in rosters:
        ledger = roster.ledger
        demand = ledger.demand if ledger.stated else (ledger.demand + ledger.unstated) / requests
        costs.append(demand / (fixed[roster.depot] + utility_of(ledger.drones.values())))
    return {
        "type": "state",
        "owners": {drone: roster.depot for roster in rosters for drone in roster.ledger.drones},
        "cost": fsum(costs),
        "flying": {drone: flight.order for roster in rosters for drone, flight in roster.ledger.flights.items()},
        "queued": [request.id for roster in rosters for request in roster.queue],
    }


@contextmanager
def live(
    scenario: Scenario,
    *,
    policy: str = DEFAULT_POLICY,
    runtime: str = "ray",
    solver: str = "highs",
    neighbours: str = "voronoi",
    seed: int = 0,
    move_price: float | None = None,
    max_transfer: float | None = None,
    faults: str | Mapping[str, float] | None = None,
    actors: int | None = None,
    address: str | None = None,
    state_dir: str | os.PathLike[str] | None = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    carry_on: Callable[[], bool] = lambda: True,
) -> Iterator[Live]:
    """Run the depots for as long as the `with` block lasts. The arguments are the flags of `droneswap live`.

    With `out` the run is durable, and a run that is there already is resumed. The scenario's requests, if any, are
    history. Waits end early once `carry_on` returns False.
    """
    check_choice("--policy", policy, POLICIES)
    out = out or (None if address else state_dir)
    resume = out is not None and not overwrite and (Path(out) / manifest.FILE_NAME).exists()
    settings = Settings(
        policy,
        runtime,
        solver,
        neighbours,
        seed,
        faults,
        None,
        actors,
        move_price,
        max_transfer,
        address,
        state_dir,
        resume,
        live=True,
    )
    stated = scenario.depots[0].demand is not None or bool(scenario.density and not scenario.requests)
    demands, pasts = (plan_demand(scenario)[0], None) if stated else past_of(scenario.requests, scenario, 1.0)
    stations = make_stations(scenario, demands, neighbours, pasts)
    folder = claim(out, overwrite, resume)
    rules = settings.rules(stations, scenario.drones, trace=bool(folder), serving=True, learning=not stated)
    scale = measure_scale(stations, scenario.drones)
    tick = scale.hop / scale.speed / 4 if policy == "adaptive" else inf
    with Network(stations, scenario.drones, rules, settings.launch(), trace_destination(scenario, folder)) as network:
        session = Live(scenario, network, Clock(folder), tick, carry_on)
        if policy != "adaptive":
            session.notices += limit_notices(stations, network.census.owners, policy, None, True)[:1]
        yield session
        session._settle(PATIENCE)

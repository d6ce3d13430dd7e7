"""A running network of depots, on either runtime."""

import gc
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from types import TracebackType

from msgspec.structs import replace

from coordinator.cluster.manifest import Manifest, load_manifest
from coordinator.errors import InputError
from coordinator.observing.alarms import Alarms
from coordinator.observing.census import Census
from coordinator.observing.tracing import Destination, Sink, Tracer, next_segment, seed_header
from coordinator.runtimes.base import Events, Runtime
from coordinator.runtimes.deployment import Deployment, deploy
from coordinator.runtimes.launch import Launch
from coordinator.runtimes.local import LocalRuntime
from coordinator.seeding.setup import Setup
from depot_agents.hosting.state_dir import run_dir
from depot_agents.hosting.store import LOCAL, SUFFIX, Store
from depot_agents.state.snapshot import Snapshot
from protocol.events import Landed, Mark
from protocol.records import Alarm, Dispatched, Moved, Order, Record

KEEP_EVERY = 1.0
"""Seconds between putting the trace on disk, and so letting actors forget their copies of it."""
COLLECT_AFTER = 100_000
"""New objects between garbage collections in a local run. Python's default spends a quarter of a large run on them."""
SWAPS_A_DRONE = 50
LEAST_SWAP_LIMIT = 500
"""The most swaps that a user's policy may make while nothing happens but landings."""


class Network:
    """A context manager. Once it has closed, the census and the trace are final."""

    runtime: Runtime

    def __init__(self, setup: Setup, launch: Launch, trace_to: Destination | None = None) -> None:
        self.census = Census(setup.depots, setup.drones)
        self.alarms = Alarms()
        self.on_ray = launch.runtime == "ray"
        self.notices: list[str] = []
        self.machines = ["local"] * len(setup.depots)
        self.down: dict[str, str] = {}
        """The depots that did not answer at the end, and why."""
        self.watchers: list[Sink] = []
        """Each is shown the depots' records."""
        self.finished = False
        """Set by the owner once the run need never be resumed."""
        self.setup, self._rules, self._launch = setup, setup.rules, launch
        self._trace_to = trace_to
        self._orders: list[Order] = []
        self._trace: Tracer | None = None
        self._deployment: Deployment | None = None
        self._kept_at = 0.0
        self._whole = False

    def __enter__(self) -> "Network":
        launch, folder = self._launch, self._trace_to.folder if self._trace_to else None
        run: Manifest | str = self.setup.fingerprint()
        if launch.resume and folder:
            run = load_manifest(folder, str(run))
        with ExitStack() as stack:
            stack.callback(self._close_trace)
            if isinstance(run, Manifest) and bool(run.places) != self.on_ray:
                raise InputError(f"{folder}: this run was on the other runtime. Resume it with the same --runtime.")
            if self.on_ray:
                self._deploy(stack, run)
            if self._trace_to and not launch.live:
                header = seed_header(self.setup, self._trace_to.chart)
                replay = self.census.observe if isinstance(run, Manifest) and run.started else None
                self._trace = Tracer(self._trace_to.folder, header, not self.on_ray, replay)
            if not self.on_ray:
                self._start_locally(stack, run)
            self._stack = stack.pop_all()
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        with self._stack:
            if error is None:
                self.runtime.halt()
                down = self.runtime.down
                self.down = {depot.id: down[depot.id] for depot in self.setup.depots if depot.id in down}
                self._whole = not self.down
                if self._deployment:
                    self._deployment.manifest.finished = self.finished and self._whole

    @property
    def trades_for_ever(self) -> bool:
        """The built-in policies are proved to go quiet. A user's is stopped once it has traded this much."""
        return bool(self._rules.code) and self.census.unprompted >= self.swap_limit

    @property
    def swap_limit(self) -> int:
        return max(LEAST_SWAP_LIMIT, SWAPS_A_DRONE * len(self.census.owners))

    def send(self, time: float, events: Events) -> None:
        """Put events on their way, and do not wait for them."""
        if self._rules.code and any(type(event) not in (Landed, Mark) for batch in events.values() for event in batch):
            self.census.unprompted = 0
        self.runtime.submit(time, events)

    def pump(self, wait: float, carry_on: Callable[[], bool]) -> None:
        self.runtime.pump(wait, self._limited(carry_on))

    def submit(self, time: float, events: Events, carry_on: Callable[[], bool]) -> bool:
        """Every depot has its events, and has dispatched, before any negotiates. False if stopped before that."""
        self.send(time, events)
        carry_on = self._while_whole(carry_on)
        return self.runtime.start(carry_on) and self.runtime.flush(carry_on)

    def settle(self, carry_on: Callable[[], bool]) -> bool:
        carry_on = self._while_whole(carry_on)
        return self.runtime.start(carry_on) and self.runtime.settle(self._limited(carry_on))

    def rest(self, carry_on: Callable[[], bool]) -> bool:
        return self.runtime.rest(self._limited(carry_on))

    def take_orders(self) -> list[Order]:
        """Those given since the last call."""
        orders, self._orders = self._orders, []
        return orders

    def begin_segment(self, snapshots: Sequence[Snapshot], origin: float | None) -> None:
        """Start a live run's next trace, from the state of depots that are quiet."""
        if to := self._trace_to:
            self._whole = True
            self._close_trace()
            header = next_segment(to.folder, seed_header(self.setup, replace(to.chart, origin=origin)), snapshots)
            self._trace = Tracer(to.folder, header, not self.on_ray)

    def segment_is_full(self) -> bool:
        """A trace that cannot go on without growing is given up, until the next segment can begin."""
        if self._trace and self._trace.is_stuck:
            self._close_trace()
        return bool(self._trace_to) and (self._trace is None or self._trace.is_full)

    def sync_trace(self) -> dict[str, int] | None:
        return self._trace.sync() if self._trace else None

    def _while_whole(self, carry_on: Callable[[], bool]) -> Callable[[], bool]:
        """It is no use waiting for a depot that Ray has given up on."""
        return (lambda: carry_on() and not self.runtime.is_broken) if self.on_ray else carry_on

    def _limited(self, carry_on: Callable[[], bool]) -> Callable[[], bool]:
        return (lambda: carry_on() and not self.trades_for_ever) if self._rules.code else carry_on

    def _close_trace(self) -> None:
        if self._trace:
            self._trace.close(self._whole)
        self._trace, self._whole = None, False

    def _start_locally(self, stack: ExitStack, run: Manifest | str) -> None:
        launch, store = self._launch, None
        manifest = run if isinstance(run, Manifest) else Manifest(run, [], on_cluster=False)
        if launch.live and self._trace_to:
            store = Store(
                run_dir(manifest.run, str(self._trace_to.folder / "state")) / f"{LOCAL}{SUFFIX}", not manifest.started
            )
            stack.callback(store.close)
            manifest.started = True
            manifest.save(self._trace_to.folder)
        if not launch.live:
            stack.callback(gc.set_threshold, *gc.get_threshold())
            gc.set_threshold(COLLECT_AFTER)
        seeds = self.setup.seeds()
        self.runtime = LocalRuntime(seeds, self._observe, launch.seed, launch.faults, store)

    def _deploy(self, stack: ExitStack, run: Manifest | str) -> None:
        folder = self._trace_to.folder if self._trace_to else None
        deployed = deploy(self.setup, self._launch, self._observe, folder, run)
        self._deployment = deployment = stack.enter_context(deployed)
        self.runtime = deployment.runtime
        self.notices += deployment.notices
        for place in deployment.manifest.places:
            for index in place.depots:
                self.machines[index] = place.machine

    def _observe(self, records: Sequence[Record]) -> None:
        trace = self._trace
        if trace and trace.replayed:
            records = [record for record in records if record.serial > trace.replayed.get(record.depot, 0)]
        self.census.observe(records)
        if self._rules.serving:
            for record in records:
                if type(record) is Dispatched or type(record) is Moved:
                    self._orders.append(record)
                elif type(record) is Alarm:
                    self.alarms.observe(record)
        for watcher in self.watchers:
            watcher(records)
        if trace:
            trace.write(records)
        if self._deployment and time.monotonic() > self._kept_at + KEEP_EVERY:
            self._deployment.runtime.keep(self.sync_trace())
            self._kept_at = time.monotonic()

"""The `local` runtime: every depot in one process, under a seeded scheduler and a virtual clock."""

import random
from collections import deque
from collections.abc import Callable, Sequence
from heapq import heappop, heappush
from math import inf
from time import sleep

from coordinator.observing.tracing import Sink
from coordinator.runtimes.base import Events
from coordinator.runtimes.faults import Faults
from depot_agents.depot import Depot
from depot_agents.hosting.store import Store
from depot_agents.seed import Seed
from depot_agents.state.snapshot import Snapshot
from protocol.records import Record

THINKING = 0.001
"""A depot that has work starts it within this many seconds. The draw sets the order of pairs."""

LATENCY = 0.002
HELD_UP = 3.0
DOWNTIME = 5.0
"""With faults, the longest that a message takes, that a reordered one takes, and that a crashed depot is down."""

BATCH = 256
"""Records that gather before they go to the sink. Every call but `step` sends the rest before it returns."""


class LocalRuntime:
    def __init__(
        self, seeds: Sequence[Seed], sink: Sink, seed: int, faults: Faults | None = None, store: Store | None = None
    ) -> None:
        self.faults = faults
        """Without faults messages arrive at once. With any, they take time, and so proposals cross."""
        self.messages = 0
        self.now = 0.0
        self._time: float | None = None  # the world's, as of the last events
        self.depots = {each.site.id: Depot(each, store.stored.get(each.site.id) if store else None) for each in seeds}
        """Those that are up."""
        self.stored: dict[str, dict[str, bytes]] = {}
        """What a crashed depot restarts from."""
        if faults:
            self.stored = {name: store.stored.get(name, {}) if store else {} for name in self.depots}
        self._disk = store
        self._uncommitted: dict[str, dict[str, bytes | None]] = {}
        self._seeds = {each.site.id: each for each in seeds}
        self._sink = sink
        self._records: list[Record] = []
        self._random = random.Random(seed).random
        self._instant: deque[tuple[str, bytes]] = deque()
        self._agenda: list[tuple[float, int, str, bytes | None]] = []  # deliveries, and wake-ups as None
        self._entries = 0
        self._wake_at: dict[str, float] = {}  # the one wake-up on the agenda that counts, for each depot not quiet
        if store:
            store.stored = {}
        for depot in self.depots.values():
            depot.react(0.0)
            self._collect(depot)
        self.report()

    @property
    def down(self) -> dict[str, str]:
        """An injected crash loses no record, and ends by itself."""
        return {}

    @property
    def is_broken(self) -> bool:
        return False

    def start(self, carry_on: Callable[[], bool]) -> bool:
        return True

    def flush(self, carry_on: Callable[[], bool]) -> bool:
        return True

    def submit(self, time: float, events: Events) -> None:
        self._time = time
        for name, batch in events.items():
            if name not in self.depots:  # events wait for a depot that is down; the world loses none
                self._restart(name)
            self.depots[name].handle(time, batch, self.now)
            self._collect(self.depots[name])
            self.depots[name].forget_unsaved()
        self.report()

    def settle(self, carry_on: Callable[[], bool]) -> bool:
        while (working := self.step()) and (self._instant or carry_on()):
            pass
        self.report()
        if self._disk and self._uncommitted:  # all depots in one transaction, before any order is read
            self._disk.commit(self._uncommitted, None, 0)
            self._uncommitted = {}
        return not working

    rest = settle

    def backlog(self, depot: str) -> int:
        return int(depot in self._uncommitted)

    def pump(self, wait: float, carry_on: Callable[[], bool]) -> None:
        if not self._wake_at and wait:
            sleep(wait)
        self.settle(carry_on)

    def snapshots(self, carry_on: Callable[[], bool]) -> list[Snapshot] | None:
        return [self.depots[name].snapshot() for name in self._seeds]

    def halt(self) -> None:
        """Nothing runs between calls, and no record is held back."""

    def report(self) -> None:
        """Send the records that have gathered to the sink."""
        records, self._records = self._records, []
        self._sink(records)

    def step(self) -> bool:
        """Let one thing happen. False if nothing is left to."""
        if self._instant:
            name, letter = self._instant.popleft()
            depot = self.depots[name]
            depot.receive(letter, self.now)
            self._collect(depot)
            return True
        if not self._wake_at and not self.stored:
            self._agenda.clear()
        while self._agenda:
            at, _, name, wire = heappop(self._agenda)
            if wire is not None:
                self.now = at
                self._deliver(name, wire)
                return True
            if self._wake_at.get(name) == at:
                self.now = at
                self._wake(name)
                return True
        return False

    def _wake(self, name: str) -> None:
        del self._wake_at[name]
        if name not in self.depots:
            self._restart(name)
            if self._time is not None:
                self.depots[name].handle(self._time, (), self.now)
        depot = self.depots[name]
        depot.think(self.now)
        self._collect(depot)

    def _restart(self, name: str) -> None:
        self._wake_at.pop(name, None)
        self.depots[name] = Depot(self._seeds[name], self.stored[name], self.now)

    def _deliver(self, name: str, wire: bytes) -> None:
        depot = self.depots.get(name)
        if depot is None:
            return
        depot.receive(wire, self.now)
        if self.faults and self._random() < self.faults.crash:
            if self._random() < 0.5:
                self._store(depot)
            del self.depots[name]
            self._plan_wake(name, self.now + DOWNTIME * self._random())
        else:
            self._collect(depot)

    def _store(self, depot: Depot) -> None:
        changes = depot.unsaved() if self.stored or self._disk else {}
        if self._disk and changes:
            self._uncommitted.setdefault(depot.id, {}).update(changes)
        if self.stored:
            records = self.stored[depot.id]
            for key, value in changes.items():
                if value is None:
                    records.pop(key, None)
                else:
                    records[key] = value
        if depot.outbox.records:
            self._records += depot.outbox.records
            depot.outbox.records.clear()
            if len(self._records) >= BATCH:
                self.report()

    def _collect(self, depot: Depot) -> None:
        self._store(depot)
        if messages := depot.outbox.messages:
            self.messages += len(messages)
            for site, wire in messages:
                if self.faults:
                    self._post(site.id, wire, self.faults)
                else:
                    self._instant.append((site.id, wire))
            messages.clear()
        due = depot.wake_at()
        if due == inf:
            self._wake_at.pop(depot.id, None)
        else:
            due = max(due, self.now)
            if self._wake_at.get(depot.id, inf) > due + THINKING:
                self._plan_wake(depot.id, due + THINKING * self._random())

    def _post(self, name: str, wire: bytes, faults: Faults) -> None:
        for _ in range(1 + (self._random() < faults.duplicate)):
            if self._random() >= faults.loss:
                longest = HELD_UP if self._random() < faults.reorder else LATENCY
                self._plan(self.now + longest * self._random(), name, wire)

    def _plan_wake(self, name: str, at: float) -> None:
        self._wake_at[name] = at
        self._plan(at, name, None)

    def _plan(self, at: float, name: str, wire: bytes | None) -> None:
        self._entries += 1
        heappush(self._agenda, (at, self._entries, name, wire))

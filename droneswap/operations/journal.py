"""What the front end of a live run must not forget. An event is here before any depot is told of it.

Depots store their state on machines of their own, so after a crash one may have a later event than another has lost.
Each stores the number of its last, and is sent again what it lacks.
"""

from collections import OrderedDict, deque
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import msgspec
from msgspec import Struct, field

from coordinator.runtimes.base import Events
from depot_agents.hosting.store import Store, StoreError
from depot_agents.state.snapshot import REMEMBERED, Snapshot
from droneswap.operations.clock import ClockState
from droneswap.results.folder import JOURNAL
from protocol.codec import UNREADABLE, encode
from protocol.events import Event, Mark, Remove

Kind = TypeVar("Kind")
REFUSALS = 200


class Entry(NamedTuple):
    number: int
    depot: str
    time: float
    event: Event


class Progress(Struct):
    number: int = 0
    """Of the last entry."""
    seq: int | None = None
    refused: dict[int, tuple[int, str]] = field(default_factory=dict)
    """By `seq` above that: a checksum of the event, and its error. Sent again, it might otherwise be taken."""
    requests: int = 0
    leaving: set[str] = field(default_factory=set)
    """Drones that have been removed, and that a depot may still hold."""
    clock: ClockState = field(default_factory=ClockState)


class Journal:
    """With no folder it keeps nothing. Changes are durable once `commit` has returned."""

    def __init__(self, folder: Path | None) -> None:
        self._store = Store(folder / JOURNAL, create=True) if folder else None
        self._stored = self._store.stored if self._store else {}
        self._changes: dict[str, dict[str, bytes | None]] = {}
        self.progress = self.take("progress", Progress).get("", Progress())
        self.entries: dict[str, deque[Entry]] = {}
        """By depot: those that it is not known to have stored."""
        for entry in sorted(self.take("entries", Entry).values(), key=lambda entry: entry.number):
            self.entries.setdefault(entry.depot, deque()).append(entry)
        self.recent = OrderedDict.fromkeys(name for _, name in sorted(self.take("seen", tuple[int, str]).values()))
        """The ids of the latest requests, in order of arrival."""

    def take(self, shelf: str, kind: type[Kind]) -> dict[str, Kind]:
        """What was stored under a name when the journal was opened. It is given once."""
        decode = msgspec.msgpack.Decoder(kind).decode
        try:
            return {key: decode(value) for key, value in self._stored.pop(shelf, {}).items()}
        except UNREADABLE as error:
            raise StoreError(f"{self._store and self._store.path}: the stored state is damaged: {error}") from None

    def put(self, shelf: str, key: object, value: Any) -> None:
        """None deletes."""
        if self._store:
            self._changes.setdefault(shelf, {})[str(key)] = None if value is None else encode(value)

    def add(self, depot: str, time: float, event: Event) -> Entry:
        self.progress.number += 1
        self.entries.setdefault(depot, deque()).append(entry := Entry(self.progress.number, depot, time, event))
        self.put("entries", entry.number, entry)
        return entry

    def forget(self, is_stored: Callable[[Entry], bool]) -> None:
        for depot, entries in list(self.entries.items()):
            while entries and is_stored(entries[0]):
                self.put("entries", entries.popleft().number, None)
            if not entries:
                del self.entries[depot]

    def bring_up_to_date(
        self,
        send: Callable[[float, Events], None],
        settle: Callable[[], Sequence[Snapshot]],
    ) -> Sequence[Snapshot]:
        """Send depots that have just resumed what they lack. `settle` waits until they are quiet."""
        snapshots, progress = settle(), self.progress
        recalled = sorted((each for snapshot in snapshots for each in snapshot.recalled), key=lambda each: each[0])
        for _, name in () if progress.requests else recalled[-REMEMBERED:]:  # from before there was a journal
            self.remember(name)
        progress.number = max(progress.number, *(each.ledger.handled for each in snapshots))
        progress.clock.now = max(progress.clock.now, *(each.time for each in snapshots))
        lacking = [e for each in snapshots for e in self.entries.get(each.depot, ()) if e.number > each.ledger.handled]
        for number, depot, time, event in sorted(lacking, key=lambda entry: entry.number):
            send(time, {depot: [event, Mark(number)]})
        snapshots, leaving = settle() if lacking else snapshots, self.progress.leaving
        while held := [(each, drone) for each in snapshots for drone in each.ledger.drones if drone in leaving]:
            for each, drone in held:
                send(each.time, {each.depot: [Remove(drone)]})
            snapshots = settle()
        leaving.clear()
        self.forget(lambda entry: True)
        return snapshots

    def remember(self, request: str) -> None:
        self.progress.requests += 1
        self.recent[request] = None
        self.put("seen", self.progress.requests % REMEMBERED, (self.progress.requests, request))
        if len(self.recent) > REMEMBERED:
            self.recent.popitem(last=False)

    def accept(self, seq: int) -> None:
        self.progress.seq = seq
        if refused := self.progress.refused:
            self.progress.refused = {number: each for number, each in refused.items() if number > seq}

    def refuse(self, seq: int, checksum: int, message: str) -> None:
        self.progress.refused = dict([*self.progress.refused.items(), (seq, (checksum, message))][-REFUSALS:])

    def commit(self) -> None:
        if self._store:
            self.put("progress", "", self.progress)
            self._store.commit(self._changes, None, 0)
            self._changes = {}

    def close(self) -> None:
        if self._store:
            self._store.close()

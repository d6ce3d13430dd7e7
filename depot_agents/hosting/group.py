"""The depots that share one process and one store, usually just one. Mail between them never leaves it."""

from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from math import inf

from depot_agents.depot import Depot
from depot_agents.hosting.store import Store
from depot_agents.seed import Seed
from protocol.codec import encode
from protocol.events import Delivery
from protocol.records import EPOCH, Record

Mail = list[tuple[str, bytes]]
"""Messages, each with the id of the depot that it is for."""

TURN = 0.05
"""Seconds of work, at most, before results are passed on and new mail is read."""


class DepotGroup:
    def __init__(self, seeds: Iterable[Seed], store: Store, clock: Callable[[], float]) -> None:
        self.depots = {seed.site.id: Depot(seed, store.stored.pop(seed.site.id, None), clock()) for seed in seeds}
        self.store = store
        self.turns = store.life * EPOCH
        self._clock = clock
        self._records: list[Record] = []
        self._outgoing: dict[str, Mail] = {}
        self._touched: dict[str, Depot] = {}
        self._mail: deque[tuple[str, bytes]] = deque()
        self._wake_at: dict[str, float] = {}
        for depot in self.depots.values():
            self._collect(depot)

    def wake_at(self) -> float:
        return min(self._wake_at.values(), default=inf)

    def handle(self, time: float, events: Mapping[str, Sequence[Delivery]]) -> None:
        for name, batch in events.items():
            self.depots[name].handle(time, batch, self._clock())
            self._collect(self.depots[name])
        self._deliver()

    def turn(self, mail: Mail, has_events: Callable[[], object]) -> None:
        """Deliver mail, then let depots think in rotation until none is due, the turn is over or events have come."""
        self._mail.extend(mail)
        self._deliver()
        end = self._clock() + TURN
        while (now := self._clock()) < end and (due := [d for d, at in self._wake_at.items() if at <= now]):
            for name in due:
                self._wake_at.pop(name, None)
                self.depots[name].think(self._clock())
                self._collect(self.depots[name])
                self._deliver()
                if self._clock() >= end or (has_events() and self._clock() >= end - 0.7 * TURN):
                    return

    def commit(self, forget: int) -> tuple[dict[str, Mail], tuple[int, bytes] | None]:
        """Store all that has happened. Only then may the mail, by address, and the batch of records leave."""
        self.turns += 1
        changes = {name: records for name, depot in self._touched.items() if (records := depot.unsaved())}
        outgoing, batch = self._outgoing, (self.turns, encode(self._records)) if self._records else None
        if changes or outgoing or batch:
            self.store.commit(changes, batch, forget)
        self._records, self._outgoing, self._touched = [], {}, {}
        return outgoing, batch

    def _deliver(self) -> None:
        while self._mail:
            name, wire = self._mail.popleft()
            if depot := self.depots.get(name):
                depot.receive(wire, self._clock())
                self._collect(depot)

    def _collect(self, depot: Depot) -> None:
        outbox = depot.outbox
        for site, wire in outbox.messages:
            queue = self._mail if site.id in self.depots else self._outgoing.setdefault(site.address, [])
            queue.append((site.id, wire))
        self.store.messages += len(outbox.messages)
        self._records += outbox.records
        self._touched[depot.id] = depot
        outbox.messages.clear()
        outbox.records.clear()
        if (at := depot.wake_at()) < inf:
            self._wake_at[depot.id] = at
        else:
            self._wake_at.pop(depot.id, None)

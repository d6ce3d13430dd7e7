"""The depots that share one process, usually just one. Mail between them never leaves it."""

from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from math import inf

from depot_agents.depot import Depot
from protocol.events import Event
from protocol.records import Record

Mail = list[tuple[str, bytes]]
"""Messages, each with the id of the depot that it is for."""

TURN = 0.05
"""Seconds of work, at most, before results are passed on and new mail is read."""


class Household:
    def __init__(self, depots: Iterable[Depot], clock: Callable[[], float]) -> None:
        self.depots = {depot.id: depot for depot in depots}
        self.messages_sent = 0
        self.records: list[Record] = []
        self.outgoing: dict[str, Mail] = {}
        """By the address of the household that it is for."""
        self._clock = clock
        self._mail: deque[tuple[str, bytes]] = deque()
        self._wake_at: dict[str, float] = {}
        for depot in self.depots.values():
            self._collect(depot)

    def wake_at(self) -> float:
        return min(self._wake_at.values(), default=inf)

    def handle(self, time: float, events: Mapping[str, Sequence[Event]]) -> None:
        for name, batch in events.items():
            self.depots[name].handle(time, batch, self._clock())
            self._collect(self.depots[name])
        self._deliver()

    def turn(self, mail: Mail) -> None:
        """Deliver mail, then let depots think in rotation until none is due or the turn is over."""
        self._mail.extend(mail)
        self._deliver()
        end = self._clock() + TURN
        while (now := self._clock()) < end and (due := [d for d, at in self._wake_at.items() if at <= now]):
            for name in due:
                self._wake_at.pop(name, None)
                self.depots[name].think(self._clock())
                self._collect(self.depots[name])
                self._deliver()
                if self._clock() >= end:
                    return

    def _deliver(self) -> None:
        while self._mail:
            name, wire = self._mail.popleft()
            if depot := self.depots.get(name):
                depot.receive(wire, self._clock())
                self._collect(depot)

    def _collect(self, depot: Depot) -> None:
        outbox = depot.outbox
        for site, wire in outbox.messages:
            queue = self._mail if site.id in self.depots else self.outgoing.setdefault(site.address, [])
            queue.append((site.id, wire))
        self.messages_sent += len(outbox.messages)
        self.records += outbox.records
        outbox.messages.clear()
        outbox.records.clear()
        if (at := depot.wake_at()) < inf:
            self._wake_at[depot.id] = at
        else:
            self._wake_at.pop(depot.id, None)

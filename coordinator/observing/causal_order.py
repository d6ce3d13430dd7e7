"""Merges the depots' records so that none comes before its cause."""

from collections import deque
from collections.abc import Iterable

from protocol.records import Received, Record


class CausalOrder:
    def __init__(self, depots: Iterable[str]) -> None:
        self.released = dict.fromkeys(depots, 0)
        self._held: dict[str, deque[Record]] = {}

    def push(self, records: Iterable[Record]) -> list[Record]:
        """Take one more batch, and return the records whose causes are now all out."""
        for record in records:
            self._held.setdefault(record.depot, deque()).append(record)
        ready: list[Record] = []
        moving = True
        while moving:
            before = len(ready)
            for depot, queue in list(self._held.items()):
                while queue and not self._waits(queue[0]):
                    self.released[depot] = queue[0].serial
                    ready.append(queue.popleft())
                if not queue:
                    del self._held[depot]
            moving = len(ready) > before
        return ready

    @property
    def held(self) -> int:
        return sum(map(len, self._held.values()))

    def _waits(self, record: Record) -> bool:
        return type(record) is Received and record.sent > self.released.get(record.peer, record.sent)

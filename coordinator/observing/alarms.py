"""When each depot has asked to be told the world's time."""

from heapq import heapify, heappop, heappush
from math import inf

from protocol.records import Alarm


class Alarms:
    def __init__(self) -> None:
        self._set: dict[str, float] = {}
        self._pressing: set[str] = set()
        self._heap: list[tuple[float, str]] = []

    @property
    def any_pressing(self) -> bool:
        return bool(self._pressing)

    def observe(self, alarm: Alarm) -> None:
        self._set.pop(alarm.depot, None)
        self._pressing.discard(alarm.depot)
        if alarm.at < inf:
            self._set[alarm.depot] = alarm.at
            heappush(self._heap, (alarm.at, alarm.depot))
            if alarm.pressing:
                self._pressing.add(alarm.depot)
        if len(self._heap) > 4 * len(self._set) + 100:
            self._heap = [(at, depot) for depot, at in self._set.items()]
            heapify(self._heap)

    def next_at(self) -> float:
        heap = self._heap
        while heap and self._set.get(heap[0][1]) != heap[0][0]:
            heappop(heap)
        return heap[0][0] if heap else inf

    def take_due(self, time: float) -> list[str]:
        due = []
        while self.next_at() <= time:
            due.append(heappop(self._heap)[1])
            del self._set[due[-1]]
            self._pressing.discard(due[-1])
        return due

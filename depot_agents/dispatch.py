"""A depot's queue of requests, and its rule: the fastest idle drone goes to the oldest request."""

from collections import deque
from collections.abc import Mapping

import msgspec

from depot_agents.holdings import Holdings
from depot_agents.ledger import Flight
from depot_agents.outbox import Outbox
from protocol.codec import encode
from protocol.events import Request
from protocol.records import Dispatched

_KEY = "queue/"


class Dispatcher:
    def __init__(self, holdings: Holdings, outbox: Outbox, stored: Mapping[str, bytes]) -> None:
        self._holdings, self._outbox = holdings, outbox
        waiting = {int(key.removeprefix(_KEY)): blob for key, blob in stored.items() if key.startswith(_KEY)}
        self.queue = deque((at, msgspec.msgpack.decode(waiting[at], type=Request)) for at in sorted(waiting))
        """Each request with its place in the order of arrival."""
        holdings.queued = len(self.queue)
        self._unsaved: dict[int, Request | None] = {}

    def enqueue(self, request: Request) -> None:
        ledger = self._holdings.ledger
        ledger.requests += 1
        self.queue.append((ledger.requests, request))
        self._unsaved[ledger.requests] = request
        self._holdings.queued += 1
        self._holdings.changed()

    def dispatch(self) -> None:
        holdings = self._holdings
        for drone in sorted(holdings.idle(), key=lambda drone: (-drone.speed, drone.rank))[: len(self.queue)]:
            place, request = self.queue.popleft()
            holdings.queued -= 1
            if self._unsaved.pop(place, None) is None:
                self._unsaved[place] = None
            order = holdings.launch(drone, Flight(self._outbox.time, request))
            self._outbox.record(Dispatched, order, drone.id, request.id)

    def unsaved(self) -> dict[str, bytes | None]:
        """The queue is stored a request at a time, so that a long one costs no more to keep."""
        changes, self._unsaved = self._unsaved, {}
        return {f"{_KEY}{place}": encode(request) if request else None for place, request in changes.items()}

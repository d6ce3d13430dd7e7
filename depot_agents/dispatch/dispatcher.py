"""A depot's queue of requests, and its rule: the fastest idle drone goes to the oldest request."""

from collections import deque
from collections.abc import Mapping

import msgspec

from depot_agents.state.holdings import Holdings
from depot_agents.state.ledger import Flight
from depot_agents.state.outbox import Outbox
from depot_agents.state.snapshot import REMEMBERED
from protocol.codec import encode
from protocol.events import Request
from protocol.records import Dispatched

_KEY = "queue/"
_SEEN = "seen/"
_decode_seen = msgspec.msgpack.Decoder(tuple[float, str]).decode


class Dispatcher:
    def __init__(self, holdings: Holdings, outbox: Outbox, stored: Mapping[str, bytes], remembering: bool) -> None:
        self._holdings, self._outbox = holdings, outbox
        waiting = {int(key.removeprefix(_KEY)): blob for key, blob in stored.items() if key.startswith(_KEY)}
        self.queue = deque((at, msgspec.msgpack.decode(waiting[at], type=Request)) for at in sorted(waiting))
        """Each request with its place in the order of arrival."""
        holdings.queued = len(self.queue)
        self._unsaved: dict[int, Request | None] = {}
        self._seen: dict[str, bytes | None] | None = {} if remembering else None
        self.recalled = [_decode_seen(blob) for key, blob in stored.items() if key.startswith(_SEEN)]

    def enqueue(self, request: Request) -> None:
        ledger = self._holdings.ledger
        ledger.requests += 1
        self.queue.append((ledger.requests, request))
        self._unsaved[ledger.requests] = request
        if self._seen is not None:
            self._seen[f"{_SEEN}{ledger.requests % REMEMBERED}"] = encode((request.time, request.id))
        self._holdings.queued += 1
        self._holdings.changed()

    def requeue(self, request: Request) -> None:
        """Its drone is gone. It goes to the front, since it is older than all that wait."""
        place = (self.queue[0][0] if self.queue else self._holdings.ledger.requests + 1) - 1
        self.queue.appendleft((place, request))
        self._unsaved[place] = request
        self._holdings.queued += 1

    def dispatch(self) -> None:
        holdings = self._holdings
        for drone in sorted(holdings.idle(), key=lambda drone: (-drone.speed, drone.rank))[: len(self.queue)]:
            place, request = self.queue.popleft()
            holdings.queued -= 1
            self._unsaved[place] = None
            order = holdings.launch(drone, Flight(self._outbox.time, request))
            self._outbox.record(Dispatched, order, drone.id, request.id)

    def unsaved(self) -> dict[str, bytes | None]:
        """The queue is stored a request at a time, so that a long one costs no more to keep."""
        changes = {f"{_KEY}{place}": encode(request) if request else None for place, request in self._unsaved.items()}
        self._unsaved = {}
        if self._seen:
            changes, self._seen = changes | self._seen, {}
        return changes

    def forget_unsaved(self) -> None:
        self._unsaved.clear()

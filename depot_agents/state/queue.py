"""The requests that wait at a depot, oldest first. Each is stored alone, so that a long queue costs no more."""

from collections import OrderedDict
from collections.abc import Mapping
from math import hypot
from typing import NamedTuple

import msgspec

from depot_agents.state.ledger import Ledger
from depot_agents.state.snapshot import REMEMBERED
from protocol.codec import encode
from protocol.events import Request
from protocol.values import Site

_KEY = "queue/"
_SEEN = "seen/"
_decode_seen = msgspec.msgpack.Decoder(tuple[float, str]).decode


class Waiting(NamedTuple):
    place: int
    """In the order of arrival."""
    request: Request
    away: float
    """From the depot."""


class Queue:
    def __init__(self, site: Site, ledger: Ledger, stored: Mapping[str, bytes], remembering: bool) -> None:
        self._site, self._ledger = site, ledger
        self.waiting: OrderedDict[int, Waiting] = OrderedDict()
        found = {int(key.removeprefix(_KEY)): blob for key, blob in stored.items() if key.startswith(_KEY)}
        self._unsaved: dict[int, Request | None] = {}
        for place in sorted(found):
            self._put(place, msgspec.msgpack.decode(found[place], type=Request))
        self._unsaved = {}
        self._seen: dict[str, bytes | None] | None = {} if remembering else None
        self.recalled = [_decode_seen(blob) for key, blob in stored.items() if key.startswith(_SEEN)]

    def add(self, request: Request) -> None:
        ledger = self._ledger
        ledger.requests += 1
        self._put(ledger.requests, request)
        if self._seen is not None:
            self._seen[f"{_SEEN}{ledger.requests % REMEMBERED}"] = encode((request.time, request.id))

    def put_back(self, request: Request) -> None:
        """Its drone is gone. It goes to the front, since it has waited already."""
        place = next(iter(self.waiting), self._ledger.requests + 1) - 1
        self._put(place, request)
        self.waiting.move_to_end(place, last=False)

    def remove(self, entry: Waiting) -> None:
        del self.waiting[entry.place]
        self._unsaved[entry.place] = None

    def unsaved(self) -> dict[str, bytes | None]:
        changes = {f"{_KEY}{place}": encode(request) if request else None for place, request in self._unsaved.items()}
        self._unsaved = {}
        if self._seen:
            changes, self._seen = changes | self._seen, {}
        return changes

    def forget_unsaved(self) -> None:
        self._unsaved.clear()

    def _put(self, place: int, request: Request) -> None:
        self.waiting[place] = Waiting(place, request, hypot(request.x - self._site.x, request.y - self._site.y))
        self._unsaved[place] = request

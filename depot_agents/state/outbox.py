"""What comes out of a depot. A runtime stores what has changed, and only then lets messages and records leave."""

from collections.abc import Callable
from typing import Any

from protocol.codec import encode
from protocol.messages import VERSION, Message
from protocol.records import EPOCH, Record, Sent
from protocol.values import Site


class Outbox:
    def __init__(self, depot: str, starts: int, tracing: bool) -> None:
        self.depot = depot
        self.tracing = tracing
        self.serial = starts * EPOCH
        self.clock = 0.0
        self.time = 0.0
        self.messages: list[tuple[Site, bytes]] = []
        self.records: list[Record] = []

    def record(self, kind: Callable[..., Record], *fields: Any) -> None:
        self.serial += 1
        self.records.append(kind(self.depot, self.serial, self.clock, self.time, *fields))

    def send_unrecorded(self, to: Site, seen: int, kind: Callable[..., Message], *fields: Any) -> None:
        self.messages.append((to, encode(kind(VERSION, self.depot, to.id, self.serial, seen, self.time, *fields))))

    def send(self, to: Site, seen: int, kind: Callable[..., Message], *fields: Any) -> None:
        self.serial += 1
        wire = encode(kind(VERSION, self.depot, to.id, self.serial, seen, self.time, *fields))
        self.messages.append((to, wire))
        if self.tracing:
            self.records.append(Sent(self.depot, self.serial, self.clock, self.time, to.id, wire))

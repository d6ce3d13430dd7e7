"""A depot as a state machine without I/O. It reads no clock and draws no random numbers.

A runtime calls `receive` for each message and `think` once `wake_at` has come. After each call it stores
`unsaved()`, and then empties the outbox.
"""

from collections.abc import Mapping
from math import inf

import msgspec

from depot_agents.holdings import Holdings
from depot_agents.ledger import Ledger
from depot_agents.negotiation import Negotiation
from depot_agents.outbox import Outbox
from depot_agents.policies import make_policy
from depot_agents.seed import Seed
from protocol.codec import BadMessage, decode, encode
from protocol.records import Received, Rejected, Started


class Depot:
    def __init__(self, seed: Seed, stored: Mapping[str, bytes] | None = None, now: float = 0.0) -> None:
        """Start from the seed, or resume from all that `unsaved` has returned."""
        self.id = seed.site.id
        if stored:
            self.ledger = msgspec.msgpack.decode(stored["ledger"], type=Ledger)
        else:
            self.ledger = Ledger(seed.demand, {drone.id: drone for drone in seed.drones})
        self.ledger.starts += 1
        self.outbox = Outbox(self.id, self.ledger.starts, seed.rules.trace)
        self.outbox.clock = now
        self.outbox.record(Started)
        self._holdings = Holdings(seed, self.ledger)
        policy = make_policy(seed.rules)
        self._negotiation = Negotiation(seed, policy, self._holdings, self.outbox) if policy else None

    def wake_at(self) -> float:
        """When `think` is next due. Infinity means quiet: nothing to do, and nothing unanswered."""
        return self._negotiation.wake_at() if self._negotiation else inf

    def receive(self, wire: bytes, now: float) -> None:
        outbox, sender = self.outbox, ""
        outbox.clock = now
        try:
            message = decode(wire)
            sender = message.sender
            if message.receiver != self.id:
                raise BadMessage("it is addressed to another depot")
            if self._negotiation is None:
                raise BadMessage("this depot shares nothing")
            if outbox.tracing:
                outbox.record(Received, sender, message.serial)
            self._negotiation.receive(message, now)
        except BadMessage as error:
            outbox.record(Rejected, sender, str(error))

    def announce(self, now: float) -> None:
        """Tell the neighbours any news, and propose nothing yet. `think` does this too."""
        self.outbox.clock = now
        if self._negotiation:
            self._negotiation.announce(now)

    def think(self, now: float) -> None:
        self.outbox.clock = now
        if self._negotiation:
            self._negotiation.think(now)

    def unsaved(self) -> dict[str, bytes | None]:
        """The records to persist since the last call, by key. None deletes one."""
        if not self._holdings.unsaved:
            return {}
        self._holdings.unsaved = False
        return {"ledger": encode(self.ledger)}

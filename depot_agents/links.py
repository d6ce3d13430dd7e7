"""Keeps each neighbour's picture of this depot current, over links that lose, repeat and reorder."""

from collections.abc import Callable, Iterable
from math import inf
from typing import Any

from depot_agents.outbox import Outbox
from protocol.messages import Ack, Message, Status
from protocol.values import Site, Standing

FIRST_RETRY = 2.0
LONGEST_RETRY = 8.0


def retry_after(tries: int) -> float:
    """Seconds to wait for an answer to something that has been sent `tries` times."""
    return min(FIRST_RETRY * 2.0 ** min(tries - 1, 16), LONGEST_RETRY)


class Links:
    def __init__(self, neighbours: Iterable[Site], outbox: Outbox, ack_delay: float) -> None:
        self.neighbours = {site.id: site for site in neighbours}
        self._retry_at = self._ack_at = inf
        self._outbox, self._ack_delay = outbox, ack_delay
        self._edition = outbox.serial
        self._tries = 0
        self._held = dict.fromkeys(self.neighbours, 0)  # the edition of theirs that we hold
        self._latest = dict.fromkeys(self.neighbours, 0)  # the serial of their newest message
        self._behind: dict[str, None] = {}  # those that have not confirmed our edition
        self._untold: dict[str, None] = {}  # those of them that are due a status now
        self._owed: dict[str, None] = {}  # those whose status we have not acknowledged

    @property
    def wake_at(self) -> float:
        return -inf if self._untold else min(self._retry_at, self._ack_at)

    def publish(self) -> None:
        """Start a new edition of our status."""
        self._edition += 1
        self._tries = 0
        self._behind = dict.fromkeys(self.neighbours)
        self._untold = dict.fromkeys(self.neighbours)

    def hear(self, message: Message) -> None:
        """Read the acknowledgement on a message. A neighbour that has restarted acknowledges nothing."""
        peer = message.sender
        if message.serial <= self._latest.get(peer, inf):
            return
        self._latest[peer] = message.serial
        if message.seen == self._edition:
            self._behind.pop(peer, None)
            if not self._behind:
                self._retry_at = inf
        elif peer not in self._behind:
            self._behind[peer] = self._untold[peer] = None

    def admit(self, status: Status, now: float) -> bool:
        """Whether a neighbour's status is newer than the one we hold. Either way it gets an acknowledgement."""
        self._owed[status.sender] = None
        self._ack_at = min(self._ack_at, now + self._ack_delay)
        if status.edition <= self._held[status.sender]:
            return False
        self._held[status.sender] = status.edition
        return True

    def send(self, to: Site, kind: Callable[..., Message], *fields: Any) -> None:
        self._owed.pop(to.id, None)
        if not self._owed:
            self._ack_at = inf
        self._outbox.send(to, self._held.get(to.id, 0), kind, *fields)

    def has_to_tell(self, now: float) -> bool:
        return bool(self._untold) or now >= self._retry_at

    def tell(self, standing: Standing, now: float) -> None:
        """Send our status to those that are due one."""
        if now >= self._retry_at:
            self._untold = dict(self._behind)
        for peer in self._untold:
            self.send(self.neighbours[peer], Status, self._edition, standing)
        self._untold = {}
        self._tries += 1
        self._retry_at = now + retry_after(self._tries) if self._behind else inf

    def acknowledge(self, now: float) -> None:
        if now >= self._ack_at:
            for peer in list(self._owed):
                self.send(self.neighbours[peer], Ack)

"""A depot's own account of itself, for a live run's snapshots and for resuming one."""

from msgspec import Struct

from depot_agents.state.ledger import Ledger
from protocol.events import Request

REMEMBERED = 50_000
"""How many of the latest request ids are known again when they are repeated."""


class Snapshot(Struct):
    depot: str
    serial: int
    time: float
    ledger: Ledger
    queue: list[Request]
    recalled: list[tuple[float, str]]
    """From state of format 1: the times and ids of its latest requests, in order of arrival. They are told once."""

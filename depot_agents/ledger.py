"""What a depot must not forget in a crash."""

from msgspec import Struct, field

from protocol.messages import Outcome, Terms
from protocol.values import Drone, Site


class HandOver(Struct):
    """An offer of ours with no verdict yet. It holds the drones that we would give."""

    peer: Site
    terms: Terms
    overdue: bool = False


class Ledger(Struct):
    demand: float
    drones: dict[str, Drone]
    starts: int = 0
    hand_overs: dict[str, HandOver] = field(default_factory=dict)
    """By peer: at most one is open with each."""
    verdicts: dict[str, tuple[int, Outcome]] = field(default_factory=dict)
    """By peer: the number of its latest offer, and what we answered."""

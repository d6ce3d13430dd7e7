"""The four messages that depots exchange. docs/protocol.md explains them."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

from protocol.values import Count, Drone, Finite, NonNegative, Positive, Site, Standing

VERSION = 1
MOST_ADVERTS = 8
ADVERTISED_DRONES = 4
"""An advert lists at most this many of its depot's idle drones."""

Outcome = Literal["accepted", "busy", "stale", "unavailable", "infeasible", "no_gain", "withdrawn", "declined"]


class Envelope(Struct, frozen=True, array_like=True, gc=False):
    version: int
    sender: str
    receiver: str
    serial: Count
    """Grows with everything the sender does, across restarts too."""
    seen: Count
    """The edition of the receiver's status that the sender holds: the acknowledgement."""
    time: Finite
    """That of the latest event that the sender knows of."""


class Terms(Struct, frozen=True, array_like=True, gc=False):
    """A proposed swap. While it is open, it is the hand-over that holds the drones in `give`."""

    number: Count
    give: tuple[Drone, ...]
    take: tuple[Drone, ...]
    proposer: Standing
    assumed_version: Count
    assumed_demand: NonNegative
    assumed_capacity: Positive
    way: tuple[Site, ...] = ()
    """Depots at which drones may stop to charge, in order from the proposer to the receiver."""


class Status(Envelope, frozen=True, tag="status"):
    edition: Count
    standing: Standing
    adverts: Annotated[tuple[Standing, ...], Meta(max_length=MOST_ADVERTS)] = ()


class Ack(Envelope, frozen=True, tag="ack"):
    """Only the envelope, for when there is nothing else to say."""


class Offer(Envelope, frozen=True, tag="offer"):
    terms: Terms
    withdrawn: bool = False
    """The proposer has waited too long, and asks for a refusal unless the offer is already decided."""


class Verdict(Envelope, frozen=True, tag="verdict"):
    number: Count
    outcome: Outcome
    standing: Standing


Message = Status | Ack | Offer | Verdict

"""The values that messages and records are made of. Their bounds are checked whenever bytes are decoded."""

from collections.abc import Iterable
from math import fsum, hypot
from typing import Annotated, NamedTuple

from msgspec import Meta, Struct

_HUGE = 1e150  # far above any real figure, and small enough to square

UNLIMITED = 10**9

Finite = Annotated[float, Meta(ge=-_HUGE, le=_HUGE)]
Positive = Annotated[float, Meta(gt=0, le=_HUGE)]
NonNegative = Annotated[float, Meta(ge=0, le=_HUGE)]
Count = Annotated[int, Meta(ge=0, le=2**63 - 1)]


class Value(Struct, frozen=True, array_like=True, gc=False):
    """Immutable, and a plain array on the wire: new fields go last and have defaults."""


class Drone(Value, frozen=True):
    id: str
    utility: Positive
    speed: Positive
    home: str
    """The depot where it started."""
    rank: Count = 0
    """Its place in the user's file, which breaks ties."""
    x: Finite = 0.0
    y: Finite = 0.0
    """Where it started."""
    hops: Count = 0
    """How often it has changed owner. Of two claims on a drone, the one with more hops is the later."""

    def passed_on(self) -> "Drone":
        return Drone(self.id, self.utility, self.speed, self.home, self.rank, self.x, self.y, self.hops + 1)


class Site(Value, frozen=True):
    """Where a depot is on the plane, and how to reach it."""

    id: str
    x: Finite
    y: Finite
    address: str = ""


def distance(a: Site, b: Site) -> float:
    return hypot(a.x - b.x, a.y - b.y)


class Survey(NamedTuple):
    """A depot's estimate of means over the depots around it. These go by gossip."""

    rate: NonNegative
    """Requests in a unit of time."""
    work: NonNegative
    """Drones that those keep busy."""
    pause: NonNegative
    """The part of that which is not flight."""
    drones: NonNegative
    demand: NonNegative


class Outlook(Value, frozen=True):
    """What a drone is worth to a depot that serves requests, in shares of a horizon of waiting."""

    time: Finite
    horizon: Positive
    loss: Finite
    """From giving one up."""
    benefit: Annotated[tuple[Finite, ...], Meta(min_length=8, max_length=8)]
    """From one more, by how long it takes to arrive."""
    backlog: NonNegative
    """How many horizons the present queue would take to clear."""
    price: NonNegative
    survey: Survey
    lasting_loss: NonNegative = 0.0
    lasting_benefit: NonNegative = 0.0
    """The same two in the long run, over its quiet and its busy hours."""


class Standing(Value, frozen=True):
    """What a depot tells others about itself: one side of the pair problem."""

    site: Site
    version: Count
    demand: NonNegative
    fixed: Positive
    capacity: Positive
    """c + A, should every unanswered hand-over end badly for this depot."""
    doubt: NonNegative = 0.0
    """How much larger the capacity is should they all end well."""
    idle: tuple[Drone, ...] = ()
    spare: int = UNLIMITED
    """How many drones it has above its `min_drones`; negative if it is short."""
    room: int = UNLIMITED
    """How many more its `max_drones` allows; negative if it has too many."""
    outlook: Outlook | None = None
    queued: Count = 0
    """Requests that wait for a drone."""


class Working(Value, frozen=True):
    """How a depot solved one pair problem. Amounts are utility that flows to the other depot."""

    gain: float = 0.0
    x_star: float | None = None
    above: float | None = None
    """The answer to BLP (13), unless it has none, or none that could matter."""
    below: float | None = None
    """The same for BLP (14)."""
    price: float = 0.0


def utility_of(drones: Iterable[Drone]) -> float:
    """The total utility, whatever the order of the drones."""
    return fsum([drone.utility for drone in drones])

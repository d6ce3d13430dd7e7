"""What happens at a depot, as told by whoever owns flight and time: a simulated world, or an operator."""

from protocol.values import Count, Drone, Finite, NonNegative, Positive, Share, Site, Value


class Request(Value, frozen=True, tag="request"):
    id: str
    x: Finite
    y: Finite
    time: Finite
    """When it was made, which may be before a depot hears of it."""
    mass: NonNegative = 0.0
    unreachable: bool = False
    """In a simulation: no drone of the fleet could serve it, so it is only recorded."""


class Landed(Value, frozen=True, tag="landed"):
    drone: str
    charge: Share | None = None
    """As measured, in place of what the depot worked out."""


class Demand(Value, frozen=True, tag="demand"):
    value: NonNegative
    rates: tuple[NonNegative, ...] = ()
    """If known: requests in a unit of time, now and at each `period` from now."""
    period: Positive = 1.0
    reach: NonNegative = 0.0
    """Their mean distance."""


class Add(Value, frozen=True, tag="add"):
    drone: Drone
    inbound: bool = False
    """Only in traces of format 1: it is flying here."""
    way: tuple[Site, ...] = ()
    """From a central yardstick: the depot at which it stands, and those by which it is to come."""


class Remove(Value, frozen=True, tag="remove"):
    drone: str


class Cancel(Value, frozen=True, tag="cancel"):
    request: str


class Send(Value, frozen=True, tag="send"):
    """From a central yardstick: this depot's drone is to fly from where it stands to a request, and land here."""

    drone: str
    request: Request
    source: Site


class Calendar(Value, frozen=True, tag="calendar"):
    """How the run's time lies on the clock and the week of the user's own times."""

    origin: Finite = 0.0
    speedup: Positive = 1.0
    skipped_at: Finite = 0.0
    skipped: NonNegative = 0.0
    """A stretch of the run's time that did not pass: the clock leapt over it in error."""


class Mark(Value, frozen=True, tag="mark"):
    """The number that a live run's journal gave the event before this. It is stored with that event's effect."""

    number: Count


Event = Request | Landed | Demand | Add | Remove | Cancel | Send | Calendar
Delivery = Event | Mark

"""What happens at a depot, as told by whoever owns flight and time: a simulated world, or an operator."""

from protocol.values import Drone, Finite, NonNegative, Positive, Value


class Request(Value, frozen=True, tag="request"):
    id: str
    x: Finite
    y: Finite
    time: Finite
    """When it was made, which may be before a depot hears of it."""


class Landed(Value, frozen=True, tag="landed"):
    drone: str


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


class Remove(Value, frozen=True, tag="remove"):
    drone: str


Event = Request | Landed | Demand | Add | Remove

"""What a depot must not forget in a crash."""

from msgspec import Struct, field

from depot_agents.model.rates import Traffic
from protocol.events import Demand, Request
from protocol.messages import Outcome, Terms
from protocol.values import Drone, Site, Survey


class HandOver(Struct):
    """An offer of ours with no verdict yet. It holds the drones that we would give."""

    peer: Site
    terms: Terms
    overdue: bool = False


class Flight(Struct, array_like=True):
    departed: float
    request: Request | None = None
    """None for a drone on its way from another depot."""
    distance: float = 0.0
    source: str = ""
    """Those two are of a flight from another depot."""
    order: str = ""


class Experience(Struct, array_like=True):
    """What `adaptive` has learned while serving."""

    traffic: Traffic
    reach: float
    """The mean distance to a request, over the last `reaches`."""
    reaches: int = 1
    pause: float = 0.0
    """The mean time for which a request keeps a drone, beyond flying, over the last `pauses`."""
    pauses: int = 0
    stated_at: float | None = None
    """When demand was last given, if it ever was."""
    forecast: Demand | None = None
    survey: Survey | None = None
    usual: tuple[float, float] = (0.0, 0.0)
    """Long averages of the learned rate and of its square, from zero."""


class Ledger(Struct):
    demand: float
    drones: dict[str, Drone]
    starts: int = 0
    time: float = 0.0
    requests: int = 0
    stated: bool = False
    """Whether demand was given, and so is not to be learned."""
    unstated: float = 0.0
    """Learned demand that `demand` does not show yet."""
    review: int = 0
    experience: Experience | None = None
    orders: int = 0
    flights: dict[str, Flight] = field(default_factory=dict)
    """By drone. These count toward capacity, and cannot be traded or dispatched."""
    hand_overs: dict[str, HandOver] = field(default_factory=dict)
    """By peer: at most one is open with each."""
    verdicts: dict[str, tuple[int, Outcome]] = field(default_factory=dict)
    """By peer: the number of its latest offer, and what we answered."""

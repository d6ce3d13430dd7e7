"""What negotiation asks of a policy."""

from abc import ABC, abstractmethod
from collections.abc import Collection
from typing import NamedTuple

from protocol.values import Drone, Standing, Working

Drones = tuple[Drone, ...]


class Proposal(NamedTuple):
    """A policy's answer for one pair. With no drones in it, the pair has nothing to gain."""

    working: Working
    give: Drones = ()
    take: Drones = ()


class Policy(ABC):
    exact = True
    """Whether an offer is refused once the receiver's demand or capacity is not what the proposer assumed."""
    pairwise = True
    """Whether a proposal depends on the two depots alone, and not on the proposer's other neighbours."""

    @abstractmethod
    def promise(self, me: Standing, other: Standing) -> float:
        """Ranks the pairs to solve. Zero skips one that provably cannot gain, or that is the other's to propose."""

    @abstractmethod
    def propose(self, me: Standing, other: Standing, neighbours: Collection[Standing] = ()) -> Proposal: ...

    @abstractmethod
    def gain(self, proposer: Standing, receiver: Standing, give: Drones, take: Drones) -> float:
        """A swap's worth by the policy's measure, or zero if that is too little. Both depots compute it."""

    def hesitation(self, promise: float) -> float:
        """Seconds to hold an offer back, so that a depot with a better one goes first."""
        return 0.0

    def adverts(self, me: Standing, heard: Collection[Standing]) -> list[Standing]:
        """The few depots, of those heard of, to trade with and to pass on. Asked only if the rules have adverts."""
        return []

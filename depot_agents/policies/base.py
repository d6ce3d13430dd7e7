"""What negotiation asks of a policy."""

from collections.abc import Collection
from typing import NamedTuple, Protocol

from protocol.values import Drone, Standing, Working


class Proposal(NamedTuple):
    """A policy's answer for one pair. With no drones in it, the pair has nothing to gain."""

    working: Working
    give: tuple[Drone, ...] = ()
    take: tuple[Drone, ...] = ()


class Policy(Protocol):
    exact: bool
    """Whether an offer is refused once the receiver's demand or capacity is not what the proposer assumed."""
    pairwise: bool
    """Whether a proposal depends on the two depots alone, and not on the proposer's other neighbours."""

    def promise(self, me: Standing, other: Standing) -> float:
        """Ranks the pairs to solve. Zero skips one that provably cannot gain, or that is the other's to propose."""

    def propose(self, me: Standing, other: Standing, neighbours: Collection[Standing]) -> Proposal: ...

    def gain(self, proposer: Standing, receiver: Standing, give: tuple[Drone, ...], take: tuple[Drone, ...]) -> float:
        """A swap's worth by the policy's measure, or zero if that is too little. Both depots compute it."""

"""All that a depot is told before it starts."""

from typing import Literal

from msgspec import Struct

from depot_agents.solvers import SolverName
from protocol.values import Drone, Site

PolicyName = Literal["none", "greedy", "paper"]


class Rules(Struct, frozen=True):
    """The same for every depot of a run."""

    policy: PolicyName
    solver: SolverName
    trace: bool = False
    """Whether to record messages and fruitless decisions too. Swaps are always recorded."""
    serving: bool = False
    """Whether drones fly, and are busy until they land. In a plan only ownership changes, at once."""
    learning: bool = False
    """Whether demand is learned from the requests that a depot sees."""


class Seed(Struct, frozen=True):
    site: Site
    demand: float
    fixed: float
    drones: tuple[Drone, ...]
    neighbours: tuple[Site, ...]
    rules: Rules

"""Policies: what a depot offers, and what it accepts."""

from depot_agents.policies.adaptive.planning import Priced
from depot_agents.policies.adaptive.serving import Lending
from depot_agents.policies.base import Policy
from depot_agents.policies.greedy import Greedy
from depot_agents.policies.paper import Paper
from depot_agents.seed import Rules
from depot_agents.solvers import make_solver


def make_policy(rules: Rules) -> Policy | None:
    """None for a depot that shares nothing."""
    match rules.policy:
        case "none":
            return None
        case "greedy":
            return Greedy()
        case "paper":
            return Paper(make_solver(rules.solver))
        case "adaptive":
            return Lending(rules) if rules.serving else Priced(rules, make_solver(rules.solver))

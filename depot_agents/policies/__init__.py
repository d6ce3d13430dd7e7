"""Policies: what a depot offers, and what it accepts. This list is the only place outside one that names it."""

from depot_agents.policies.adaptive import ADAPTIVE
from depot_agents.policies.base import Definition
from depot_agents.policies.custom.adapter import user_definition
from depot_agents.policies.greedy import GREEDY
from depot_agents.policies.none import NONE
from depot_agents.policies.paper import PAPER
from depot_agents.seed import Rules

POLICIES = {each.name: each for each in (NONE, GREEDY, PAPER, ADAPTIVE)}
DEFAULT = ADAPTIVE


def definition_of(rules: Rules) -> Definition:
    return user_definition(rules.code) if rules.code else POLICIES[rules.policy]

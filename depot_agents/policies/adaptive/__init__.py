"""The default policy. docs/adaptive.md explains it."""

from depot_agents.policies import paper
from depot_agents.policies.adaptive.agent import Agent
from depot_agents.policies.adaptive.limit_keeping import LimitKeeping
from depot_agents.policies.adaptive.planning import Priced, tariff
from depot_agents.policies.base import Definition, Strategy
from depot_agents.seed import Rules
from depot_agents.solvers import make_solver


def _strategy(rules: Rules) -> Strategy:
    return LimitKeeping(rules) if rules.serving else Priced(rules, make_solver(rules.solver))


ADAPTIVE = Definition(
    "adaptive", _strategy, paper.recheck, honours_limits=True, adverts=True, tariff=tariff, dispatcher=Agent
)

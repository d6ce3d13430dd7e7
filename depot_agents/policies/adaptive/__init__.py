"""The default policy. docs/adaptive.md explains it."""

from depot_agents.policies import paper
from depot_agents.policies.adaptive.agent import Agent
from depot_agents.policies.adaptive.for_cost import ForCost
from depot_agents.policies.adaptive.for_cover import ForCover
from depot_agents.policies.adaptive.for_waiting import ForWaiting
from depot_agents.policies.adaptive.limit_keeping import LimitKeeping
from depot_agents.policies.adaptive.pricing import tariff
from depot_agents.policies.base import Definition, Strategy
from depot_agents.seed import Rules
from depot_agents.solvers import make_solver


def _strategy(rules: Rules) -> Strategy:
    if rules.serving:
        return LimitKeeping(rules)
    kind = ForCost if not rules.for_waiting else ForCover if rules.any_depot else ForWaiting
    return kind(rules, make_solver(rules.solver))


ADAPTIVE = Definition(
    "adaptive",
    _strategy,
    paper.recheck,
    honours_limits=True,
    adverts=True,
    tariff=tariff,
    dispatcher=Agent,
    tallies=True,
    plans_for_waiting=True,
)

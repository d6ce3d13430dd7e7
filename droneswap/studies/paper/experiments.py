"""The paper's experiments, one trial at a time, and the figures that it reports for them."""

import time
from typing import Any, NamedTuple

import numpy as np

from depot_agents.model.pair import TOLERANCE
from depot_agents.policies.greedy import GREEDY
from depot_agents.policies.none import NONE
from depot_agents.policies.paper import PAPER
from depot_agents.seed import SolverName
from droneswap.planning.rebalance import rebalance
from droneswap.results.plan import Plan
from droneswap.runs.stopping import Stopper
from droneswap.scenario.loading import load
from droneswap.simulation.conditions import make_workload
from droneswap.simulation.options import SimulateOptions
from droneswap.simulation.simulate import run_workload
from droneswap.studies.paper.optimum import Problem, branch_and_bound, optimum

SIZES = (3, 6, 9, 12)
"""Of depots down the paper's tables, and of drones across."""

PAPER_TABLES = {
    "no_worse": [
        [99.3, 97.1, 92.0, 83.0],
        [99.5, 93.3, 88.6, 88.8],
        [98.9, 93.5, 90.9, 89.5],
        [99.2, 94.5, 93.0, 95.2],
    ],
    "converged": [[100, 100, 97.0, 79.6], [100, 95.8, 79.2, 43.0], [100, 74.5, 49.5, 33.0], [100, 48.1, 29.4, 16.9]],
    "optimal": [[99.3, 97.1, 91.8, 79.2], [99.5, 93.2, 86.2, 76.9], [98.9, 93.0, 84.1, 72.3], [99.2, 91.8, 81.9, 77.0]],
}
PAPER_SWAPS = {"paper": (1127.1, 199.3), "greedy": (582.6, 125.8)}
PAPER_LEADS = {("scarce", 48): 12.6, ("static", 96): 9.7, ("static", 144): 5.6}
"""By how much its method's share fulfilled is above greedy's."""

POLICIES = (NONE.name, GREEDY.name, PAPER.name)
PANELS = {
    "scarce": ("(a) static demand, 5 requests a step", (48, 72, 96)),
    "static": ("(b) static demand, 10 requests a step", (96, 120, 144)),
    "slow": ("(c) slow demand, 10 requests a step", (96, 120, 144)),
    "fast": ("(d) fast demand, 10 requests a step", (96, 120, 144)),
}
WAIT_EDGES = [*range(0, 101, 10), 301]


class Sharing(NamedTuple):
    """One instance of section IV-A."""

    depots: int
    drones: int
    seed: int
    cutoff: float


class Serving(NamedTuple):
    """One trial of sections IV-B and IV-C."""

    preset: str
    drones: int
    policy: str
    seed: int


def sharing_problem(depots: int, drones: int, seed: int) -> Problem:
    """Demands and utilities are uniform. The first depot splits its utility among the drones, and keeps a trace."""
    rng = np.random.default_rng([seed, depots, drones])
    demands, fixed = rng.random(depots).tolist(), rng.random(depots).tolist()
    utilities = (fixed[0] * rng.dirichlet(np.ones(drones))).clip(1e-9).tolist()
    return Problem(demands, [1e-6, *fixed[1:]], utilities, [0] * drones)


def pair_search(problem: Problem, **options: Any) -> Plan:
    """Real depots on the problem, with every pair allowed to trade."""
    count = len(problem.demands)
    places = {"id": range(count), "x": range(count), "y": [0] * count}
    depots = places | {"demand": problem.demands, "fixed_utility": problem.fixed}
    drones = {"id": range(len(problem.start)), "depot": problem.start, "utility": problem.utilities}
    return rebalance(load(depots, drones), runtime="local", neighbours="all", **options)


def run_experiment(solver: SolverName, job: Sharing | Serving, stopper: Stopper) -> dict[str, Any]:
    if isinstance(job, Serving):
        options = SimulateOptions(preset=job.preset, fleet=job.drones, policy=job.policy, solver=solver, seed=job.seed)
        result = run_workload(make_workload(options), options, stopper)
        counts = np.histogram([row["wait"] for row in result.served() if row["fulfilled"]], WAIT_EDGES)[0]
        figures = {key: getattr(result, key) for key in ("fulfilled_pct", "mean_wait", "transfers", "swaps")}
        return figures | {"waits_pct": (100 * counts / result.requests).tolist()}
    problem = sharing_problem(job.depots, job.drones, job.seed)
    began = time.perf_counter()
    pairs = pair_search(problem, policy=PAPER.name, solver=solver, seed=job.seed).cost
    between = time.perf_counter()
    search = branch_and_bound(problem, job.cutoff)
    times = {"pairs_seconds": between - began, "search_seconds": time.perf_counter() - between}
    return {"pairs": pairs, "search": search.cost, "proven": search.proven, "optimum": optimum(problem), **times}


def no_worse(cost: float, other: float) -> bool:
    """To within the tolerance at which the pair search stops."""
    return cost <= other * (1 + TOLERANCE)

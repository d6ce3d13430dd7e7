"""Solvers for the pair problem."""

from depot_agents.seed import SolverName
from depot_agents.solvers.base import Solver


def make_solver(name: SolverName) -> Solver:
    if name == "highs":
        from depot_agents.solvers.highs import HighsSolver

        return HighsSolver()
    from depot_agents.solvers.meet_in_middle import MeetInMiddle

    return MeetInMiddle()

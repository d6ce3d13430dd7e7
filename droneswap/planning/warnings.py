"""What a planner must hear before anything else."""

from collections.abc import Mapping, Sequence
from math import ceil, fsum
from typing import Any

import numpy as np

from droneswap.errors import listed
from droneswap.planning.options import PlanOptions
from droneswap.scenario.scenario import Scenario
from droneswap.text.wording import counted, duration
from protocol.values import Load

FULL = 0.9
"""A fleet that is busier than this on average cannot keep up at its peaks."""
SIZING = "droneswap size finds the fleet for a target, as in --within 5min --target-within 90."
_NAMED = 8


def plan_warnings(
    scenario: Scenario, options: PlanOptions, owners: Mapping[str, str], waits: Any, loads: Sequence[Load] | None
) -> list[str]:
    before, after = (waits[when]["mean_wait"] or 0.0 if waits else 0.0 for when in ("before", "after"))
    worse = f"This plan makes the mean wait longer: {duration(after)}, against {duration(before)} now."
    found = [worse] * (after > before * (1 + 1e-6))
    empty = _empty(scenario, owners) if options.dispatch == "cell" else []
    if not loads:
        had = {drone.home for drone in scenario.drones}
        if emptied := [name for depot, name in empty if depot in had]:
            more = f", and {len(emptied) - _NAMED} more" * (len(emptied) > _NAMED)
            subject = "It" if found else "This plan"
            found.append(f"{subject} empties depots that have requests: {listed(emptied[:_NAMED])}{more}.")
        advice = "It was made for the paper's cost, which is not waiting. Give --objective wait."
        return [" ".join([*found, advice])] if found else []
    work, fleet = fsum(load.rate * load.trip for load in loads), len(scenario.drones)
    if found:
        found = [f"{worse} The expected wait is shorter, but on this log it is better to move nothing."]
    if work > FULL * fleet:
        found.append(
            f"The fleet is too small for its load: the requests would keep {work:,.1f} drones busy, and it has "
            f"{fleet:,}. Add drones, to at least {ceil(work / FULL):,}; {SIZING}"
        )
    if empty and fleet < len(scenario.depots):
        found.append(
            f"The fleet is too small to serve each cell from its own depot: {counted(len(empty), 'depot')} with "
            "requests would have no drone. Add drones, or give --dispatch any if every depot has the goods."
        )
    return found


def _empty(scenario: Scenario, owners: Mapping[str, str]) -> list[tuple[str, str]]:
    """The ids and names of depots with requests and no drone, the busiest first."""
    log, served = scenario.requests, set(owners.values())
    counts = np.bincount(log.depot, minlength=len(scenario.depots)) if log else np.zeros(len(scenario.depots))
    busiest = (scenario.depots[at] for at in np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)])
    return [(depot.id, depot.name or depot.id) for depot in busiest if depot.id not in served]

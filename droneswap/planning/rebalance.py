"""`rebalance`: let the depots negotiate until they are quiet, and write down who ended with what."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from depot_agents.model.cost import lower_bound
from depot_agents.seed import DepotSpec
from droneswap.errors import listed
from droneswap.options.declaration import takes
from droneswap.planning.legs import planned_drones
from droneswap.planning.options import PlanOptions
from droneswap.report.write import write_report
from droneswap.results.folder import claim
from droneswap.results.plan import Plan, gap_pct, save_plan
from droneswap.runs.islands import island_notices, islands
from droneswap.runs.setup import make_network, make_setup
from droneswap.runs.stopping import stopping
from droneswap.runs.summary import depot_entries, network_notices, stop_reason
from droneswap.runs.unmet_limits import limit_notices
from droneswap.runs.unserved import causes_at_depots, tally, unserved_notices
from droneswap.scenario.demand import plan_demand
from droneswap.scenario.fleet import is_constrained
from droneswap.scenario.reach import unreachable
from droneswap.scenario.scenario import Scenario
from protocol.values import utility_of


@takes(PlanOptions)
def rebalance(options: PlanOptions) -> Plan:
    """Plan which drone should fly where.

    At the time limit, or on Ctrl-C, it returns the plan so far.
    Raises InputError for bad options, and RunError if the run cannot go on.
    """
    scenario, progress = options.scenario.with_defaults(options.fleet_defaults()), options.progress
    demands, notices = plan_demand(scenario)
    setup = make_setup(scenario, options, demands)
    bound = lower_bound(demands, [depot.fixed_utility for depot in setup.depots], utility_of(scenario.drones))
    folder = claim(options.out, options.overwrite, options.resume)
    network = make_network(scenario, setup, options, folder, options.resume)
    census = network.census
    cost_before = census.cost()

    with stopping(options.time_limit) as stopper:
        if progress:
            progress(f"Starting {len(demands)} depots on {'Ray' if network.on_ray else 'the local runtime'}")
            stopper.heartbeat = lambda: progress(
                f"{census.swaps:,} swaps, {network.runtime.messages:,} messages, "
                f"{gap_pct(census.cost(), bound):.2f}% above the bound"
                + (f", {len(network.runtime.down)} depots not answering" if network.runtime.down else "")
            )
        with network:
            network.finished = converged = network.settle(stopper.carry_on)

        cost = census.cost()
        notices += network_notices(scenario, network) + limit_notices(setup.depots, census.owners, options, converged)
        shortfalls = _shortfalls(scenario, census.owners, options)
        notices += island_notices(scenario)
        if is_constrained(scenario.drones):
            notices += unserved_notices(scenario, shortfalls, "With no drone at their own depot that could serve them")
        plan = Plan(
            policy=options.policy_name,
            runtime=options.runtime,
            solver=options.solver,
            seed=options.seed,
            stop_reason="converged" if converged else stop_reason(network, stopper),
            cost_before=cost_before,
            cost=cost,
            lower_bound=min(bound, cost),  # they can cross by rounding
            swaps=census.swaps,
            messages=network.runtime.messages,
            seconds=round(stopper.seconds, 3),
            distance_unit=scenario.unit,
            depots=[a | b for a, b in zip(depot_entries(network), shortfalls, strict=True)],
            options=options.recorded() | dict(scenario.defaults),
            islands=islands(scenario),
            unreachable=sum(entry["unreachable"] for entry in shortfalls),
            drones=planned_drones(scenario, census.owners),
            down=network.down,
            notices=[*scenario.notices, *notices, *_unserved(setup.depots, census.owners)],
        )
        if folder:
            save_plan(plan, folder)
            write_report(folder)
    return plan


def _shortfalls(scenario: Scenario, owners: Mapping[str, str], options: PlanOptions) -> list[dict[str, Any]]:
    log, nothing = scenario.requests, np.zeros(0)
    depot, distance, mass = (log.depot, log.distance, log.mass) if log else (nothing.astype(int), nothing, nothing)
    causes = causes_at_depots(scenario, owners, depot, distance, mass, options.max_transfer is not None)
    return tally(len(scenario.depots), depot, causes, unreachable(scenario.drones, distance, mass))


def _unserved(depots: Sequence[DepotSpec], owners: Mapping[str, str]) -> list[str]:
    served = set(owners.values())
    empty = [depot.id for depot in depots if depot.demand > 0 and depot.id not in served]
    return [f"These depots have demand, and end with no drone: {listed(empty)}."] if empty else []

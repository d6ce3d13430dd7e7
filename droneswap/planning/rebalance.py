"""`rebalance`: let the depots negotiate until they are quiet, and write down who ended with what."""

import os
from collections.abc import Callable, Mapping, Sequence

from coordinator.network import Network
from coordinator.seeding.seeds import Station
from depot_agents.model.cost import lower_bound
from droneswap.errors import InputError, listed
from droneswap.report.write import write_report
from droneswap.results.folder import claim
from droneswap.results.plan import Plan, gap_pct, save_plan
from droneswap.runs.settings import DEFAULT_POLICY, POLICIES, YARDSTICKS, Settings, check_choice
from droneswap.runs.setup import make_stations, plan_demand, trace_destination
from droneswap.runs.stopping import stopping
from droneswap.runs.summary import depot_entries, drone_entries, network_notices
from droneswap.runs.unmet_limits import limit_notices
from droneswap.scenario.scenario import Scenario
from protocol.values import utility_of


def rebalance(
    scenario: Scenario,
    *,
    policy: str = DEFAULT_POLICY,
    runtime: str = "ray",
    solver: str = "highs",
    neighbours: str = "voronoi",
    seed: int = 0,
    move_price: float | None = None,
    max_transfer: float | None = None,
    faults: str | Mapping[str, float] | None = None,
    time_limit: float | None = None,
    actors: int | None = None,
    address: str | None = None,
    state_dir: str | os.PathLike[str] | None = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    resume: bool = False,
    progress: Callable[[str], None] | None = None,
) -> Plan:
    """Plan which drone should fly where. The arguments are the flags of `droneswap rebalance`.

    At the time limit, or on Ctrl-C, it returns the plan so far. `progress` is given a line of text now and then.
    Raises InputError for bad options, and RunError if the run cannot go on.
    """
    if policy in YARDSTICKS:
        raise InputError(f"--policy: {policy} acts on queues of requests, so only simulate and compare take it")
    check_choice("--policy", policy, POLICIES)
    settings = Settings(
        policy,
        runtime,
        solver,
        neighbours,
        seed,
        faults,
        time_limit,
        actors,
        move_price,
        max_transfer,
        address,
        state_dir,
        resume,
    )
    demands, notices = plan_demand(scenario)
    stations = make_stations(scenario, demands, neighbours)
    bound = lower_bound(demands, [station.fixed for station in stations], utility_of(scenario.drones))
    folder = claim(out, overwrite, resume)
    rules = settings.rules(stations, scenario.drones, trace=bool(folder))
    network = Network(stations, scenario.drones, rules, settings.launch(), trace_destination(scenario, folder))
    census = network.census
    cost_before = census.cost()

    with stopping(time_limit) as stopper:
        if progress:
            progress(f"Starting {len(stations)} depots on {'Ray' if runtime == 'ray' else 'the local runtime'}")
            stopper.heartbeat = lambda: progress(
                f"{census.swaps:,} swaps, {network.runtime.messages:,} messages, "
                f"{gap_pct(census.cost(), bound):.2f}% above the bound"
                + (f", {len(network.runtime.down)} depots not answering" if network.runtime.down else "")
            )
        with network:
            network.finished = converged = network.settle(stopper.carry_on)

        cost = census.cost()
        notices += network_notices(scenario, network) + limit_notices(
            stations, census.owners, policy, max_transfer, converged
        )
        plan = Plan(
            policy=policy,
            runtime=runtime,
            solver=solver,
            seed=int(seed),
            stop_reason="converged" if converged else str(stopper.reason),
            cost_before=cost_before,
            cost=cost,
            lower_bound=min(bound, cost),  # they can cross by rounding
            swaps=census.swaps,
            messages=network.runtime.messages,
            seconds=round(stopper.seconds, 3),
            distance_unit="m" if scenario.frame.geographic else "",
            depots=depot_entries(scenario, stations, network),
            drones=drone_entries(scenario, census.owners),
            down=network.down,
            notices=[*scenario.notices, *notices, *_unserved(stations, census.owners)],
        )
        if folder:
            save_plan(plan, folder)
            write_report(folder)
    return plan


def _unserved(stations: Sequence[Station], owners: Mapping[str, str]) -> list[str]:
    served = set(owners.values())
    empty = [station.id for station in stations if station.demand > 0 and station.id not in served]
    return [f"These depots have demand, and end with no drone: {listed(empty)}."] if empty else []

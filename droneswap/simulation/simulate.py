"""`simulate`: serve requests over time while the depots rebalance."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from coordinator.network import Network
from droneswap.report.write import write_report
from droneswap.results.folder import claim
from droneswap.results.simulation import Service, Simulation, save_simulation
from droneswap.runs.settings import DEFAULT_POLICY, Settings
from droneswap.runs.setup import make_stations, trace_destination
from droneswap.runs.stopping import Stopper, stopping
from droneswap.runs.summary import depot_entries, drone_entries, network_notices
from droneswap.runs.unmet_limits import limit_notices
from droneswap.scenario.scenario import Scenario
from droneswap.simulation.conditions import Conditions
from droneswap.simulation.workload import Workload
from droneswap.simulation.world import World


def simulate(
    scenario: Scenario | None = None,
    *,
    preset: str | None = None,
    policy: str = DEFAULT_POLICY,
    runtime: str | None = None,
    solver: str = "enumerate",
    neighbours: str = "voronoi",
    seed: int = 0,
    step: float | None = None,
    service_time: float = 0.0,
    speedup: float = 1.0,
    demand: str | None = None,
    history: Any = None,
    fleet: int | None = None,
    move_price: float | None = None,
    max_transfer: float | None = None,
    faults: str | Mapping[str, float] | None = None,
    time_limit: float | None = None,
    actors: int | None = None,
    address: str | None = None,
    state_dir: str | os.PathLike[str] | None = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    progress: Callable[[str], None] | None = None,
) -> Simulation:
    """Replay a scenario's log, or run its world or a preset. The arguments are the flags of `droneswap simulate`.

    At the time limit, or on Ctrl-C, it returns the figures up to the step that it has reached.
    """
    runtime = runtime or ("ray" if address else "local")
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
    )
    conditions = Conditions(scenario, preset, step, service_time, speedup, demand).with_history(history)
    workload = conditions.workload(seed, fleet)
    with stopping(time_limit) as stopper:
        return run_workload(workload, settings, stopper, lambda: claim(out, overwrite), progress)


def run_workload(
    workload: Workload,
    settings: Settings,
    stopper: Stopper,
    claim_folder: Callable[[], Path | None] = lambda: None,
    progress: Callable[[str], None] | None = None,
) -> Simulation:
    scenario = workload.scenario
    stations = make_stations(scenario, workload.demands, settings.neighbours, workload.pasts)
    folder = claim_folder()
    rules = settings.rules(stations, scenario.drones, trace=bool(folder), serving=True, learning=workload.learning)
    network = Network(stations, scenario.drones, rules, settings.launch(), trace_destination(scenario, folder))
    world = World(workload, network, settings.policy)
    if progress:
        total = len(workload.arrivals.time)
        stopper.heartbeat = lambda: progress(
            f"{world.seen:,} of {total:,} requests, {len(world.transfers):,} transfers"
        )
    with network:
        finished = world.run(stopper.carry_on)
        network.finished = True  # the world is not stored, so a simulation cannot be resumed

    end = workload.end if finished else max(world.time, float(workload.arrivals.time[0]))
    limits = limit_notices(stations, network.census.owners, settings.policy, settings.max_transfer, finished)
    service = Service(workload, world, end)
    simulation = Simulation(
        policy=settings.policy,
        runtime=settings.runtime,
        solver=settings.solver,
        seed=int(settings.seed),
        stop_reason="finished" if finished else str(stopper.reason),
        demand="learned" if workload.learning else "known",
        duration=end,
        step=workload.step,
        **service.totals(),
        swaps=network.census.swaps,
        messages=network.runtime.messages,
        seconds=round(stopper.seconds, 3),
        distance_unit="m" if scenario.frame.geographic else "",
        depots=[a | b for a, b in zip(depot_entries(scenario, stations, network), service.by_depot(), strict=True)],
        drones=drone_entries(scenario, network.census.owners),
        down=network.down,
        notices=[*scenario.notices, *workload.notices, *network_notices(scenario, network), *limits],
        _service=service,
    )
    if folder:
        save_simulation(simulation, folder)
        write_report(folder)
    return simulation

"""From a scenario or preset and the options of `simulate` to a workload."""

from dataclasses import replace
from math import ceil, floor, inf

import numpy as np

from droneswap.errors import InputError
from droneswap.runs.islands import island_notices
from droneswap.scenario.demand import past_of, read_history
from droneswap.scenario.fleet import resized
from droneswap.scenario.mixture import Mixture
from droneswap.scenario.scenario import Requests, Scenario
from droneswap.simulation.generated_demand import Forecast, draw_arrivals
from droneswap.simulation.options import SimulateOptions
from droneswap.simulation.presets import PRESETS, preset_scenario
from droneswap.simulation.workload import ROUNDING, Arrivals, Workload
from droneswap.text.wording import duration
from protocol.events import Calendar

MOST_MOVING_STEPS = 10_000_000


def make_workload(options: SimulateOptions) -> Workload:
    if options.scenario is None:
        preset = PRESETS[str(options.preset)]
        scenario = preset_scenario(preset._replace(drones=options.fleet or preset.drones), options.seed).with_defaults(
            options.fleet_defaults()
        )
    else:
        scenario = options.scenario.with_defaults(options.fleet_defaults())
        scenario = replace(scenario, drones=resized(scenario.drones, options.fleet)) if options.fleet else scenario
    history = read_history(options.history, scenario)
    if scenario.requests:
        return _replayed(options, scenario, scenario.requests, history)
    return _generated(options, scenario, history)


def _replayed(options: SimulateOptions, scenario: Scenario, log: Requests, history: Requests | None) -> Workload:
    times = log.times
    order = np.argsort(times, kind="stable")
    calendar = Calendar(float(times.min()), options.speedup)
    origin = float(times.min()) if log.is_dated and abs(times.min()) < 1e11 else None
    times = (times[order] - times.min()) / options.speedup
    ids = list(map(log.ids().__getitem__, order.tolist()))
    arrivals = Arrivals(ids, times, log.points[order], log.depot[order], log.distance[order], log.mass[order])
    step, end = options.step or 0.0, float(times[-1])
    if step and not end / step < 2**53:
        raise InputError("--step is too small for the length of the log")
    column = scenario.demand_column
    if options.demand == "known" and not (column or history):
        raise InputError("--demand known: a replay may not peek, so it needs a demand column or --history")
    learning = options.demand == "learned" or not (column or history)
    demands, pasts = (column, None) if column and not learning else past_of(history, scenario, options.speedup)
    notices = _notices(scenario, history) + log.replay_notices()
    if end < step:
        notices.append(f"The whole log lasts {duration(end)}, less than one step. Leave out --step.")
    last = floor(end / step + ROUNDING) if step else inf
    return Workload(
        scenario,
        arrivals,
        end,
        step,
        last,
        options.service_time,
        demands,
        learning,
        pasts=pasts,
        origin=origin,
        calendar=calendar,
        notices=notices,
    )


def _generated(options: SimulateOptions, scenario: Scenario, history: Requests | None) -> Workload:
    world, mixture = scenario.world, scenario.density
    if not (world and world.rate and isinstance(mixture, Mixture)):
        raise InputError("there is nothing to serve: give --requests with times, or a scenario whose world has a rate")
    period, step = world.step / options.speedup, options.step or world.step
    end, moving = world.steps * period, bool(mixture.velocities.any())
    if not end / step <= MOST_MOVING_STEPS:
        raise InputError(f"--step is too small: the world would take over {MOST_MOVING_STEPS:,} steps")
    arrivals = draw_arrivals(scenario, mixture, world.rate, world.steps, period, options.seed)
    learning, last = options.demand == "learned", ceil(end / step - ROUNDING) - 1
    forecast = None if learning else Forecast(scenario, mixture, world.rate, period)
    demands, pasts = past_of(history, scenario, options.speedup)
    demands = [each.value for each in forecast(0.0)] if forecast else demands
    notices = _notices(scenario, history)
    return Workload(
        scenario,
        arrivals,
        end,
        step,
        last,
        options.service_time,
        demands,
        learning,
        forecast,
        moving,
        pasts,
        notices=notices,
    )


def _notices(scenario: Scenario, history: Requests | None) -> list[str]:
    notices = list(history.table.notices) if history else []
    if "speed" not in scenario.tables[1] and "speed" not in scenario.defaults:
        notices.append("The drones have no speed, so each flies at its utility.")
    return notices + island_notices(scenario)

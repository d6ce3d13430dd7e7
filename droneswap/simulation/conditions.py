"""From a scenario or preset and the options of `simulate` to a workload."""

from collections import Counter
from dataclasses import dataclass, replace
from itertools import cycle, islice
from math import ceil, floor
from typing import Any

import numpy as np
from msgspec import structs

from depot_agents.seed import Past
from droneswap.errors import InputError
from droneswap.reading import limits
from droneswap.reading.sources import read_table
from droneswap.reading.times import read_times
from droneswap.runs.settings import check_amount, check_choice, check_count
from droneswap.runs.setup import demand_column
from droneswap.scenario.mixture import Mixture
from droneswap.scenario.requests import read_requests
from droneswap.scenario.scenario import Requests, Scenario
from droneswap.simulation.generated_demand import Forecast, draw_arrivals
from droneswap.simulation.presets import PRESETS, preset_scenario
from droneswap.simulation.workload import Arrivals, Workload
from protocol.values import Drone

LOG_STEP = 60.0
ROUNDING = 1e-9
"""A time this near a step, in steps, is at it."""
MOST_MOVING_STEPS = 10_000_000


@dataclass(frozen=True)
class Conditions:
    scenario: Scenario | None = None
    preset: str | None = None
    step: float | None = None
    service_time: float = 0.0
    speedup: float = 1.0
    demand: str | None = None
    history: Requests | None = None

    def __post_init__(self) -> None:
        if self.preset is not None:
            check_choice("--preset", self.preset, list(PRESETS))
        if (self.scenario is None) == (self.preset is None):
            raise InputError("give either --preset, or your own depots, drones and requests")
        if self.step is not None:
            check_amount("--step", self.step)
        check_amount("--service-time", self.service_time, zero=True)
        check_amount("--speedup", self.speedup)
        if self.demand is not None:
            check_choice("--demand", self.demand, ("known", "learned"))

    def with_history(self, source: Any) -> "Conditions":
        if source is None:
            return self
        if self.scenario is None:
            raise InputError("--history needs your own depots: a preset's are drawn anew for each seed")
        return replace(self, history=read_history(source, self.scenario))

    def workload(self, seed: int, fleet: int | None = None) -> Workload:
        if fleet is not None:
            check_count("--fleet", fleet)
            if fleet > limits.ROWS["drones"]:
                raise InputError(f"--fleet: more than the limit of {limits.ROWS['drones']:,} drones")
        if self.scenario is None:
            preset = PRESETS[str(self.preset)]
            return self._generated(preset_scenario(preset._replace(drones=fleet or preset.drones), seed), seed)
        scenario = self.scenario if fleet is None else replace(self.scenario, drones=_resized(self.scenario, fleet))
        return self._replayed(scenario, scenario.requests) if scenario.requests else self._generated(scenario, seed)

    def _replayed(self, scenario: Scenario, log: Requests) -> Workload:
        times = read_times(log.table, scenario.dialect)[log.accepted]
        order = np.argsort(times, kind="stable")
        times = (times[order] - times.min()) / self.speedup
        rows = log.accepted[order].tolist()
        ids = [log.table_ids[row] if log.table_ids else f"row {log.table.rows[row]}" for row in rows]
        arrivals = Arrivals(ids, times, log.points[order], log.depot[order], log.distance[order])
        step, end = self.step or LOG_STEP, float(times[-1])
        if not end / step < 2**53:
            raise InputError("--step is too small for the length of the log")
        column = demand_column(scenario)
        if self.demand == "known" and not (column or self.history):
            raise InputError("--demand known: a replay may not peek, so it needs a demand column or --history")
        learning = self.demand == "learned" or not (column or self.history)
        demands, pasts = (column, None) if column and not learning else past_of(self.history, scenario, self.speedup)
        notices = self._notices(scenario)
        if end < step:
            notices.append(f"The whole log lasts {end:g} s, less than one step of {step:g} s. Give a shorter --step.")
        last = floor(end / step + ROUNDING)
        return Workload(
            scenario, arrivals, end, step, last, self.service_time, demands, learning, pasts=pasts, notices=notices
        )

    def _generated(self, scenario: Scenario, seed: int) -> Workload:
        world, mixture = scenario.world, scenario.density
        if not (world and world.rate and isinstance(mixture, Mixture)):
            raise InputError(
                "there is nothing to serve: give --requests with times, or a scenario whose world has a rate"
            )
        period, step = world.step / self.speedup, self.step or world.step
        end, moving = world.steps * period, bool(mixture.velocities.any())
        if not end / step <= MOST_MOVING_STEPS:
            raise InputError(f"--step is too small: the world would take over {MOST_MOVING_STEPS:,} steps")
        arrivals = draw_arrivals(scenario, mixture, world.rate, world.steps, period, seed)
        learning, last = self.demand == "learned", ceil(end / step - ROUNDING) - 1
        forecast = None if learning else Forecast(scenario, mixture, world.rate, period)
        demands, pasts = past_of(self.history, scenario, self.speedup)
        demands = [each.value for each in forecast(0.0)] if forecast else demands
        notices = self._notices(scenario)
        return Workload(
            scenario,
            arrivals,
            end,
            step,
            last,
            self.service_time,
            demands,
            learning,
            forecast,
            moving,
            pasts,
            notices,
        )

    def _notices(self, scenario: Scenario) -> list[str]:
        notices = list(self.history.table.notices) if self.history else []
        if "speed" not in scenario.tables[1]:
            notices.append("The drones have no speed, so each flies at its utility.")
        return notices


def past_of(history: Requests | None, scenario: Scenario, speedup: float) -> tuple[list[float], list[Past] | None]:
    """Each depot's sum of distances, on the scale to which a learning depot adds, and its past for `adaptive`."""
    if history is None:
        return [0.0] * len(scenario.depots), None
    duration = 0.0
    if "time" in history.table or "date" in history.table:
        duration = float(np.ptp(read_times(history.table, scenario.dialect)[history.accepted])) / speedup
    counts, sums = (np.bincount(history.depot, w, len(scenario.depots)).tolist() for w in (None, history.distance))
    return sums, [Past(count, total / max(count, 1), duration) for count, total in zip(counts, sums, strict=True)]


def read_history(source: Any, scenario: Scenario) -> Requests:
    table = read_table(source, "requests", scenario.dialect, "history")
    return read_requests(table, scenario.frame, scenario.cells, scenario.region, scenario.dialect)


def _resized(scenario: Scenario, size: int) -> list[Drone]:
    """Take drones a round of the depots at a time, and go on with copies of them if more are needed."""
    if not scenario.drones:
        raise InputError("--fleet needs at least one drone to copy")
    seen: Counter[str] = Counter()
    rounds = []
    for drone in scenario.drones:
        seen[drone.home] += 1
        rounds.append((seen[drone.home], drone.rank, drone))
    names, fleet = {drone.id for drone in scenario.drones}, []
    for number, (_, rank, drone) in enumerate(islice(cycle(sorted(rounds)), size)):
        copy, name = number // len(rounds), drone.id
        while copy and name in names:
            name = f"{name}+{copy}"
        names.add(name)
        fleet.append(structs.replace(drone, id=name, rank=rank + copy * len(rounds)))
    return fleet

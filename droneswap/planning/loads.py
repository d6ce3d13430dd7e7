"""What each depot is told of its own requests in a plan for waiting: their rate, their peaks and where they are."""

from statistics import fmean, harmonic_mean
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammainc, gammaincinv

from depot_agents.model.pair import Floats
from droneswap.errors import InputError
from droneswap.planning.options import PlanOptions
from droneswap.scenario.demand import plan_demand, quadrature, weights_on
from droneswap.scenario.reach import unreachable
from droneswap.scenario.scenario import Scenario
from protocol.values import Load

DOUBT = 0.5
"""Each cell gets this many requests more than it had, which keeps a drone where the past happened to be quiet."""
DAY = 86_400.0
"""How long a stated rate is taken to last."""
LEVELS = np.array([0, 0.4, 0.7, 0.9, 0.98, 1])
"""Requests are grouped by how busy their moment is, at these quantiles."""
SUSTAINED = 0.1
"""The weight of the mean rate, held for the whole log. It is what a depot that can never catch up pays for."""
BORROWED = 3.0
"""A cell's bunching starts from that of all cells, with the weight of this many close pairs of requests."""


class _Sample(NamedTuple):
    depot: NDArray[np.intp]
    points: Floats
    weight: Floats
    spread: float = 0.0


def depot_loads(scenario: Scenario, options: PlanOptions) -> list[Load]:
    size, drones, sites = len(scenario.depots), scenario.drones, scenario.cells.points
    sample, times = _sample(scenario, options)
    total = _total_rate(scenario, options, times)
    duration = DAY if times is None else len(times) / total
    counts = np.bincount(sample.depot, sample.weight, size)
    doubt = DOUBT * min(1.0, float(sample.weight.mean())) if scenario.requests else 1e-9 * counts.sum() / size or 1e-300
    away = np.hypot(np.hypot(*(sample.points - sites[sample.depot]).T), sample.spread)
    reach, square = (
        (np.bincount(sample.depot, sample.weight * each, size) + doubt * float(np.median(each))) / (counts + doubt)
        for each in (away, away**2)
    )
    speed = harmonic_mean([drone.speed for drone in drones] or [1.0])
    launch, charging = (
        fmean(each or [0.0]) for each in ([d.launch_time for d in drones], [d.recharge_time / d.range for d in drones])
    )
    pace, radius = 2 / speed + 2 * charging, float(np.median([drone.range for drone in drones] or [np.inf])) / 2
    trips = np.maximum(launch + options.service_time + reach * pace, 1e-4 * scenario.cells.size / speed)
    variability = (1 + (square - reach**2).clip(0) * (pace / trips) ** 2) / 2
    shares = (counts + doubt) / (counts.sum() if scenario.requests else counts.sum() + size * doubt)
    own = np.split(np.argsort(sample.depot, kind="stable"), np.cumsum(np.bincount(sample.depot, minlength=size))[:-1])
    peaks = (
        [((1.0, 1.0, duration),)] * size
        if times is None
        else _peaks([np.sort(times[at]) for at in own], trips, duration)
    )
    return [
        Load(
            float(total * shares[at]),
            float(reach[at]),
            options.service_time,
            float(trips[at]),
            speed,
            peaks[at],
            float(variability[at]),
            launch,
            radius,
            _spots(sample, own[at], sites[at], float(reach[at])) if options.dispatch == "any" else (),
        )
        for at in range(size)
    ]


def _sample(scenario: Scenario, options: PlanOptions) -> tuple[_Sample, Floats | None]:
    """Where requests come, and their times unless a rate is given."""
    if log := scenario.requests:
        timed = options.rate is None and log.is_timed
        times = log.times / options.speedup if timed else np.zeros(len(log.depot))
        kept = ~unreachable(scenario.drones, log.distance, log.mass)
        if not kept.any():
            raise InputError(
                "no drone of the fleet has the range and payload for any request. Check --range and the units."
            )
        return _Sample(log.depot[kept], log.points[kept], log.weight[kept]), times[kept] if timed else None
    if scenario.density and not scenario.demand_column:
        grid = quadrature(scenario, 40)
        return _Sample(grid.cell, np.column_stack([grid.x, grid.y]), weights_on(grid, scenario) * grid.weight), None
    points, links = scenario.cells.points, scenario.cells.neighbours
    hops = [np.hypot(*(points[others] - point).T).mean() for point, others in zip(points, links, strict=True) if others]
    return _Sample(
        np.arange(len(points)), points, np.array(plan_demand(scenario)[0]), 0.35 * float(np.median(hops or [1.0]))
    ), None


def _total_rate(scenario: Scenario, options: PlanOptions, times: Floats | None) -> float:
    if options.rate is not None:
        return options.rate * options.speedup
    if times is not None and np.ptp(times) > 0:
        return float(len(times) / np.ptp(times))
    if not scenario.requests and (world := scenario.world) and world.rate:
        return world.rate / world.step * options.speedup
    lack = "the requests have no times" if times is None else "the requests all have the same time"
    raise InputError(
        f"--objective wait must know how often requests come, and {lack if scenario.requests else 'there are none'}. "
        "Give --requests with a time column, or a rate for all depots together, as in --rate 20/h."
    )


def _peaks(cells: list[Floats], trips: Floats, duration: float) -> list[tuple[tuple[float, float, float], ...]]:
    """A cell's rate is taken to vary as a gamma, by as much as its requests come closer together than by chance."""
    sizes = np.array(list(map(len, cells)))

    def close_pairs(windows: Floats) -> tuple[Floats, Floats]:
        found = [(np.arange(len(t)) - t.searchsorted(t - w)).sum() for t, w in zip(cells, windows, strict=True)]
        share = np.minimum(windows / duration, 1)
        return np.array(found), sizes * (sizes - 1) * share * (1 - share / 2)

    def excess(windows: Floats) -> float:
        found, by_chance = close_pairs(windows)
        return max(0.0, float((found.sum() + 1) / (by_chance.sum() + 1)) - 1)

    usual, lasts = excess(trips), 2.0
    while lasts * np.median(trips) < duration and excess(lasts * trips) > usual / 2:
        lasts *= 2
    found, by_chance = close_pairs(trips)
    spread = ((found + BORROWED * (1 + usual)) / (by_chance + BORROWED) - 1).clip(0) + 1 / (sizes + 2)
    shape = (1 / spread + 1)[:, None]  # as requests meet it, which is more often when it is high
    factors = np.diff(gammainc(shape + 1, gammaincinv(shape, LEVELS))) / np.diff(LEVELS) * shape * spread[:, None]
    shares = ((1 - SUSTAINED) * np.diff(LEVELS)).tolist()
    return [
        (
            *((share, factor, min(lasts * trip, duration)) for share, factor in zip(shares, row, strict=True)),
            (SUSTAINED, 1.0, duration),
        )
        for row, trip in zip(factors.tolist(), trips.tolist(), strict=True)
    ]


def _spots(
    sample: _Sample, own: NDArray[np.intp], site: Floats, reach: float
) -> tuple[tuple[float, float, float, float], ...]:
    """The four quarters around the centre of a cell's requests."""
    own = own[sample.weight[own] > 0]
    if not len(own):
        return ((float(site[0]), float(site[1]), reach, 1.0),)
    points, weight, spots = sample.points[own], sample.weight[own], []
    quarter = (points > np.average(points, 0, weight)) @ (1, 2)
    for at in (quarter == each for each in np.unique(quarter)):
        centre = np.average(points[at], 0, weight[at])
        spread = np.hypot(np.average(np.hypot(*(points[at] - centre).T), weights=weight[at]), sample.spread)
        spots.append(
            (float(centre[0]), float(centre[1]), float(spread), min(1.0, float(weight[at].sum() / weight.sum())))
        )
    return tuple(spots)

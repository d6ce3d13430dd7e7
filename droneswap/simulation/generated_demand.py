"""Requests drawn from a scenario's Gaussians, and the demand that depots may know of them."""

from functools import lru_cache

import numpy as np

from depot_agents.model.pair import Floats
from droneswap.errors import InputError
from droneswap.reading import limits
from droneswap.scenario.demand import quadrature
from droneswap.scenario.mixture import Mixture
from droneswap.scenario.scenario import Scenario
from droneswap.simulation.workload import Arrivals
from protocol.events import Demand

FORESIGHT = 15
"""Steps ahead for which a depot knows its rate of requests."""
_DRAWS = 2_000


def draw_arrivals(scenario: Scenario, mixture: Mixture, rate: float, steps: int, period: float, seed: int) -> Arrivals:
    """Exactly `rate` requests a step; a fraction carries over to the next."""
    count = int(rate * steps + 1e-9)
    if not 0 < count <= limits.ROWS["requests"]:
        raise InputError(f"world: rate × steps is {count:,} requests, and must be 1 to {limits.ROWS['requests']:,}")
    rng = np.random.default_rng([seed, 2])
    step = np.ceil(np.arange(1, count + 1) / rate - 1e-9).clip(1) - 1
    points, pending = np.empty((count, 2)), np.arange(count)
    for _ in range(_DRAWS):
        which = rng.choice(len(mixture.weights), len(pending), p=mixture.weights)
        centres = mixture.centres_at(step[pending, None], which)
        points[pending] = centres + mixture.sigmas[which, None] * rng.normal(size=(len(pending), 2))
        pending = pending[~_accepted(points[pending], scenario, mixture)]
        if not len(pending):
            ids = [str(number) for number in range(1, count + 1)]
            return Arrivals(ids, step * period, points, *scenario.cells.locate(points), np.zeros(count))
    raise InputError("world: the Gaussians lie almost wholly outside its area or the region")


def _accepted(points: Floats, scenario: Scenario, mixture: Mixture) -> np.ndarray:
    inside = np.asarray(((points >= mixture.area[:2]) & (points <= mixture.area[2:])).all(axis=1))
    return inside & scenario.region.covers(scenario.frame.to_places(points)) if scenario.region else inside


class Forecast:
    """Equation (1) over each cell, as the Gaussians stand at a time, and its rate of requests from then on."""

    def __init__(self, scenario: Scenario, mixture: Mixture, rate: float, period: float) -> None:
        self._grid, self._mixture, self._period = quadrature(scenario, 20), mixture, period
        self._rate, self._ahead = rate, FORESIGHT if mixture.velocities.any() else 0
        self._at_step = lru_cache(64)(self._integrate)

    def __call__(self, time: float) -> list[Demand]:
        step = int(time / self._period + 1e-9)
        shares, demands = np.array([self._at_step(step + ahead) for ahead in range(self._ahead + 1)]).transpose(1, 2, 0)
        rates, reaches = shares * self._rate / self._period, demands.sum(axis=1) / shares.sum(axis=1).clip(1e-300)
        figures = zip(demands[:, 0].tolist(), rates.tolist(), reaches.tolist(), strict=True)
        return [Demand(value, tuple(rate), self._period, reach) for value, rate, reach in figures]

    def _integrate(self, step: int) -> tuple[Floats, Floats]:
        return self._grid.integrate(self._mixture(self._grid.x, self._grid.y, step))

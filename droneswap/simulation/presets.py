"""The paper's world, with the figures that it leaves out. They are fixed, so that no result is tuned through them."""

from typing import NamedTuple

import numpy as np

from droneswap.scenario.loading import load
from droneswap.scenario.scenario import Scenario

SIDE = 100
DEPOTS = 24
GAUSSIANS = 4
FIXED_UTILITY = 0.05
STEPS = 300


class Preset(NamedTuple):
    drones: int
    rate: int
    """Requests a step."""
    drift: float
    """How far each Gaussian moves in a step."""


PRESETS = {
    "scarce": Preset(48, 5, 0.0),
    "busy": Preset(96, 10, 0.0),
    "static": Preset(144, 10, 0.0),
    "slow": Preset(144, 10, 0.15),
    "fast": Preset(144, 10, 1.5),
}


def preset_scenario(preset: Preset, seed: int) -> Scenario:
    """A seed gives the same depots and Gaussians in every preset, and a larger fleet extends a smaller."""
    layout, fleet = np.random.default_rng([seed, 0]), np.random.default_rng([seed, 1])
    x, y = layout.uniform(0, SIDE, (2, DEPOTS))
    centres, sigmas = layout.uniform(10, 90, (GAUSSIANS, 2)), layout.uniform(6, 16, GAUSSIANS)
    weights, headings = layout.dirichlet([3] * GAUSSIANS), layout.uniform(0, 2 * np.pi, GAUSSIANS)
    velocities = preset.drift * np.column_stack([np.cos(headings), np.sin(headings)])
    gaussians = np.column_stack([centres, sigmas, weights, velocities]).tolist()
    return load(
        depots={"id": range(1, DEPOTS + 1), "x": x, "y": y, "fixed_utility": [FIXED_UTILITY] * DEPOTS},
        drones={
            "id": [f"U{number:03}" for number in range(preset.drones)],
            "depot": np.arange(preset.drones) % DEPOTS + 1,
            "speed": fleet.normal(3, 0.75, preset.drones).clip(0.5),
        },
        world={
            "gaussians": [dict(zip(("x", "y", "sigma", "weight", "vx", "vy"), g, strict=True)) for g in gaussians],
            "area": [0, 0, SIDE, SIDE],
            "rate": preset.rate,
            "steps": STEPS,
        },
    )

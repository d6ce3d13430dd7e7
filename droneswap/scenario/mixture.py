"""A density made of round Gaussians, which may move."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from coordinator.seeding.cells import Box
from depot_agents.model.pair import Floats


@dataclass(frozen=True)
class Mixture:
    centres: Floats
    sigmas: Floats
    weights: Floats
    velocities: Floats
    area: Box
    """The mixture is cut to this box, and the centres bounce off its walls."""

    def __call__(self, x: Floats, y: Floats, time: float = 0.0) -> Floats:
        density = np.zeros(len(x))
        for (cx, cy), sigma, weight in zip(self.centres_at(time), self.sigmas, self.weights, strict=True):
            density += weight / sigma**2 * np.exp(((x - cx) ** 2 + (y - cy) ** 2) / (-2 * sigma**2))
        return density

    def centres_at(self, time: float | Floats, which: NDArray[np.intp] | slice = slice(None)) -> Floats:
        start, velocity = self.centres[which], self.velocities[which]
        low = np.array(self.area[:2])
        size = np.array(self.area[2:]) - low
        unfolded = (start + velocity * time - low) % (2 * size)
        centres: Floats = np.where(velocity == 0, start, low + size - np.abs(size - unfolded))
        return centres

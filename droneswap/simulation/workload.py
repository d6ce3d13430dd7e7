"""All that one simulated run is given. It does not depend on the policy."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from depot_agents.model.pair import Floats
from depot_agents.seed import Past
from droneswap.scenario.scenario import Scenario
from protocol.events import Demand


@dataclass(frozen=True)
class Arrivals:
    """Requests in order of time."""

    ids: Sequence[str]
    time: Floats
    points: Floats
    depot: NDArray[np.intp]
    distance: Floats


@dataclass(frozen=True)
class Workload:
    scenario: Scenario
    arrivals: Arrivals
    end: float
    step: float
    last_step: int
    service_time: float
    demands: Sequence[float]
    """What each depot starts with."""
    learning: bool
    forecast: Callable[[float], Sequence[Demand]] | None = None
    """Each depot's known demand at a time."""
    moving: bool = False
    """Whether the forecast changes."""
    pasts: Sequence[Past] | None = None
    notices: list[str] = field(default_factory=list)

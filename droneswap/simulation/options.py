"""The options of `simulate`, most of which `compare` has too."""

from dataclasses import KW_ONLY, dataclass, replace
from typing import Annotated, Any

from coordinator.runtimes.base import RuntimeName
from depot_agents.policies import POLICIES
from droneswap.errors import InputError
from droneswap.options.checks import amount, one_of, whole
from droneswap.options.declaration import Option
from droneswap.options.measures import measure
from droneswap.reading import limits
from droneswap.runs.options import (
    DEFAULT_POLICY,
    RUNTIME,
    NetworkOptions,
    Progress,
    ServiceTime,
    Solver,
    TimeLimit,
    Within,
)
from droneswap.runs.policy_choice import OWN, policy_among
from droneswap.scenario.scenario import Scenario
from droneswap.simulation.presets import PRESETS
from droneswap.simulation.yardsticks import YARDSTICKS

EVERY_POLICY = (*POLICIES, *YARDSTICKS)
FLEET_SIZE = whole(most=limits.ROWS["drones"])


@dataclass(frozen=True)
class ServiceOptions(NetworkOptions):
    scenario: Annotated[Scenario | None, Option("What `load` returns.")] = None
    _: KW_ONLY
    runtime: Annotated[RuntimeName, RUNTIME] = "local"
    solver: Solver = "enumerate"
    preset: Annotated[str | None, Option(f"In place of files: {', '.join(PRESETS)}.", "NAME", one_of(PRESETS))] = None
    step: Annotated[
        float | None, measure("time", "Let things happen only at steps this far apart. Default for a log: exact time.")
    ] = None
    service_time: ServiceTime = 0.0
    within: Within = None
    speedup: Annotated[float, Option("Divide request times by this, to load the fleet.", "K", amount())] = 1.0
    history: Annotated[Any, Option("A table of earlier requests, to expect demand from.", "FILE")] = None
    demand: Annotated[
        str | None,
        Option(
            "Whether depots are told demand. Default: known, if it is given.",
            "known|learned",
            one_of(["known", "learned"]),
        ),
    ] = None
    time_limit: TimeLimit = None
    progress: Progress = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.scenario is None) == (self.preset is None):
            raise InputError("give either --preset, or your own depots, drones and requests")
        if self.history is not None and self.scenario is None:
            raise InputError("--history needs your own depots: a preset's are drawn anew for each seed")


@dataclass(frozen=True, kw_only=True)
class SimulateOptions(ServiceOptions):
    policy: Annotated[Any, Option(f"One of {', '.join(EVERY_POLICY)}; {OWN}", "NAME", policy_among(EVERY_POLICY))] = (
        DEFAULT_POLICY
    )
    runtime: Annotated[
        RuntimeName, replace(RUNTIME, help=f"{RUNTIME.help} Default: local, or ray with an address.")
    ] = None  # type: ignore[assignment]
    fleet: Annotated[int | None, Option("Cut or copy the fleet to so many drones.", "N", FLEET_SIZE)] = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "runtime", self.runtime or ("ray" if self.address else "local"))
        super().__post_init__()

"""The options of `rebalance`."""

from dataclasses import KW_ONLY, dataclass
from typing import Annotated

from droneswap.errors import InputError
from droneswap.options.declaration import Option
from droneswap.runs.options import DEFAULT_POLICY, NetworkOptions, PolicyChoice, Progress, TimeLimit
from droneswap.scenario.scenario import Scenario
from droneswap.simulation.yardsticks import YARDSTICKS


@dataclass(frozen=True)
class PlanOptions(NetworkOptions):
    scenario: Annotated[Scenario, Option("What `load` returns.")]
    _: KW_ONLY
    policy: PolicyChoice = DEFAULT_POLICY
    time_limit: TimeLimit = None
    resume: Annotated[bool, Option("Go on with the run in the folder that out names.", "")] = False
    progress: Progress = None

    def __post_init__(self) -> None:
        if isinstance(self.policy, str) and self.policy in YARDSTICKS:
            raise InputError(
                f"--policy: {self.policy} acts on queues of requests, so only simulate and compare take it"
            )
        super().__post_init__()

    def needs_ray(self) -> str | None:
        return "--resume" if self.resume else super().needs_ray()

"""The options that every kind of run shares, checked once for the command line and the Python API."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import inf
from numbers import Integral, Real
from typing import cast, get_args

from msgspec.structs import replace

from coordinator.runtimes.base import RuntimeName
from coordinator.runtimes.faults import Faults
from coordinator.runtimes.launch import Launch
from coordinator.seeding.seeds import Neighbourhood, Station, measure_scale
from depot_agents.seed import PolicyName, Rules
from depot_agents.solvers import SolverName
from droneswap.errors import InputError, quoted
from droneswap.runs.unmet_limits import has_limits
from protocol.values import Drone

POLICIES: tuple[str, ...] = get_args(PolicyName)
YARDSTICKS = ("central-reactive", "central-level")
DEFAULT_POLICY = "adaptive"


@dataclass(frozen=True)
class Settings:
    policy: str
    runtime: str
    solver: str
    neighbours: str = "voronoi"
    seed: int = 0
    faults: str | Mapping[str, float] | None = None
    time_limit: float | None = None
    actors: int | None = None
    move_price: float | None = None
    max_transfer: float | None = None
    address: str | None = None
    state_dir: str | os.PathLike[str] | None = None
    resume: bool = False
    live: bool = False

    def __post_init__(self) -> None:
        check_choice("--policy", self.policy, POLICIES + YARDSTICKS)
        check_choice("--runtime", self.runtime, get_args(RuntimeName))
        check_choice("--solver", self.solver, get_args(SolverName))
        check_choice("--neighbours", self.neighbours, get_args(Neighbourhood))
        check_count("--seed", self.seed, least=0)
        if self.time_limit is not None:
            check_amount("--time-limit", self.time_limit)
        for option, value in (("--move-price", self.move_price), ("--max-transfer", self.max_transfer)):
            if value is not None:
                check_amount(option, value, zero=True)
                if self.policy != "adaptive":
                    raise InputError(f"{option}: the policy {self.policy} cannot honour it. Only adaptive can.")
        if self.actors is not None:
            check_count("--actors", self.actors)
        for option, given in (
            ("--actors", self.actors),
            ("--address", self.address),
            ("--resume", self.resume and not self.live),
        ):
            if given and self.runtime != "ray":
                raise InputError(f"{option} needs --runtime ray")
        if faults := self._faults():
            if self.runtime != "local":
                raise InputError("--faults needs --runtime local")
            if max(faults.loss, faults.crash) == 1 and self.time_limit is None:
                raise InputError("--faults: with no message getting through, the run needs a --time-limit")

    def rules(
        self,
        stations: Sequence[Station],
        drones: Sequence[Drone],
        trace: bool,
        serving: bool = False,
        learning: bool = False,
    ) -> Rules:
        policy = "none" if self.policy in YARDSTICKS else cast(PolicyName, self.policy)
        rules = Rules(policy, cast(SolverName, self.solver), trace, serving, learning, self.live and trace)
        if policy != "adaptive":
            return rules
        return replace(
            rules,
            adverts=self.neighbours == "voronoi",
            move_price=1.0 if self.move_price is None else float(self.move_price),
            max_transfer=None if self.max_transfer is None else float(self.max_transfer),
            limited=has_limits(stations),
            scale=measure_scale(stations, drones),
        )

    def launch(self) -> Launch:
        runtime, state = cast(RuntimeName, self.runtime), str(self.state_dir) if self.state_dir else None
        return Launch(runtime, int(self.seed), self._faults(), self.actors, self.address, state, self.resume, self.live)

    def _faults(self) -> Faults | None:
        if not self.faults:
            return None
        text = self.faults if isinstance(self.faults, str) else ",".join(f"{k}={v}" for k, v in self.faults.items())
        try:
            return Faults.parse(text)
        except ValueError as error:
            raise InputError(f"--faults: {error}") from None


def check_choice(option: str, value: object, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InputError(f"{option}: {quoted(value)} is not one of {', '.join(choices)}")


def check_count(option: str, value: object, least: int = 1) -> None:
    if not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{option} must be a whole number of at least {least}, not {value!r}")


def check_amount(option: str, value: object, zero: bool = False) -> None:
    if not isinstance(value, Real) or not (0 < float(value) < inf or (zero and value == 0)):
        raise InputError(f"{option} must be a finite number {'of at least' if zero else 'above'} zero, not {value!r}")

"""A running network of depots, on either runtime."""

import secrets
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from types import TracebackType

from coordinator.census import Census
from coordinator.faults import Faults
from coordinator.local import LocalRuntime
from coordinator.placement import ACTORS_A_CORE, split
from coordinator.runtime import Events, Runtime, RuntimeName
from coordinator.seeding import Station, make_seeds
from coordinator.tracing import Destination, Tracer
from depot_agents.seed import Rules
from protocol.records import Order, Record
from protocol.values import Drone


@dataclass(frozen=True)
class Launch:
    """Where and how the depots run."""

    runtime: RuntimeName
    seed: int = 0
    faults: Faults | None = None
    actors: int | None = None


class Network:
    """A context manager. Once it has closed, the census and the trace are final."""

    def __init__(
        self,
        stations: Sequence[Station],
        drones: Sequence[Drone],
        rules: Rules,
        launch: Launch,
        trace_to: Destination | None = None,
    ) -> None:
        self.census = Census(stations, drones)
        self.notices: list[str] = []
        self._stations, self._drones, self._rules, self._launch = stations, drones, rules, launch
        self._trace_to = trace_to
        self._orders: list[Order] = []
        self._trace: Tracer | None = None

    def __enter__(self) -> "Network":
        with ExitStack() as stack:
            if self._trace_to:
                ordered = self._launch.runtime == "local"  # it hands records over as they happen
                self._trace = Tracer(self._trace_to, self._stations, self._drones, self._rules, ordered)
                stack.callback(self._trace.close)
            self.runtime = self._start_on_ray(stack) if self._launch.runtime == "ray" else self._start_locally()
            stack.callback(self.runtime.halt)
            self._stack = stack.pop_all()
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        self._stack.__exit__(kind, error, traceback)

    def settle(self, carry_on: Callable[[], bool]) -> bool:
        return self.runtime.settle(carry_on)

    def submit(self, time: float, events: Events) -> None:
        self.runtime.submit(time, events)

    def take_orders(self) -> list[Order]:
        """Those given since the last call."""
        orders, self._orders = self._orders, []
        return orders

    def _observe(self, records: Sequence[Record]) -> None:
        self.census.observe(records)
        if self._rules.serving:
            self._orders += [record for record in records if isinstance(record, Order)]
        if self._trace:
            self._trace.write(records)

    def _start_locally(self) -> Runtime:
        seeds = make_seeds(self._stations, self._drones, self._rules, [""] * len(self._stations))
        return LocalRuntime(seeds, self._observe, self._launch.seed, self._launch.faults)

    def _start_on_ray(self, stack: ExitStack) -> Runtime:
        from coordinator.ray_session import ray_session

        stack.enter_context(ray_session())
        import ray

        from coordinator.on_ray import RayRuntime

        count = len(self._stations)
        actors = self._launch.actors or ACTORS_A_CORE * max(1, int(ray.cluster_resources().get("CPU", 1)))
        if actors < count:
            self.notices.append(f"{count} depots share {actors} actors, nearby ones together. --actors sets how many.")
        run, addresses = secrets.token_hex(4), [""] * count
        for number, group in enumerate(split(self._stations, range(count), actors)):
            for index in group:
                addresses[index] = f"droneswap-{run}-{number}"
        return RayRuntime(make_seeds(self._stations, self._drones, self._rules, addresses), self._observe)

"""The `ray` runtime. Depots write straight to each other; this side only asks how they are, and sees quiet."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import msgspec
import ray

from coordinator.runtime import Events, RunError, Sink
from depot_agents.actor import DepotActor, Report
from depot_agents.seed import Seed
from protocol.codec import encode
from protocol.events import Event
from protocol.records import Record

SLOWEST_POLL = 1.0
"""Polls start fast, for short negotiations, and slow to this many seconds so as not to compete with long ones."""

_decode_records = msgspec.msgpack.Decoder(list[Record]).decode


@dataclass
class _Watched:
    handle: Any
    acknowledged: int = 0
    last: Report | None = None


class RayRuntime:
    def __init__(self, seeds: Sequence[Seed], sink: Sink) -> None:
        self._sink = sink
        households: dict[str, list[Seed]] = {}
        for seed in seeds:
            households.setdefault(seed.site.address, []).append(seed)
        actor, began = ray.remote(DepotActor), time.time()
        options: dict[str, Any] = {"num_cpus": 0, "enable_task_events": False}
        self.actors = {
            address: _Watched(actor.options(name=address, **options).remote(encode(members), began))
            for address, members in households.items()
        }
        self._addresses = {seed.site.id: seed.site.address for seed in seeds}
        self._started = False

    @property
    def messages(self) -> int:
        return sum(actor.last.messages for actor in self.actors.values() if actor.last)

    def submit(self, time: float, events: Events) -> None:
        parcels: dict[str, dict[str, Sequence[Event]]] = {}
        for depot, batch in events.items():
            parcels.setdefault(self._addresses[depot], {})[depot] = batch
        self._wave(False, lambda: True, {address: encode((time, parcel)) for address, parcel in parcels.items()})
        self._started = True

    def settle(self, carry_on: Callable[[], bool]) -> bool:
        if not self._started and self._wave(False, carry_on) is None:
            return False
        self._started = True
        # A depot is not quiet while anything it sent is unanswered. So if two waves find every actor quiet, with
        # nothing done between them, all were quiet at one instant and no message that matters was under way.
        previous, pause = None, 0.005
        while (reports := self._wave(True, carry_on)) is not None and carry_on():
            turns = [report.turns for report in reports] if all(report.quiet for report in reports) else None
            if turns is None:
                until = time.monotonic() + pause
                while carry_on() and (left := until - time.monotonic()) > 0:
                    time.sleep(min(left, 0.1))
                pause = min(1.5 * pause, SLOWEST_POLL)
            elif turns == previous:
                return True
            previous = turns
        return False

    def halt(self) -> None:
        try:
            if self._started:
                self._wave(False, lambda: True)
        finally:
            for actor in self.actors.values():
                ray.kill(actor.handle)

    def _wave(
        self, run: bool, carry_on: Callable[[], bool], events: dict[str, bytes] | None = None
    ) -> list[Report] | None:
        calls = [a.handle.report.remote(a.acknowledged, run, (events or {}).get(at)) for at, a in self.actors.items()]
        while ray.wait(calls, num_returns=len(calls), timeout=0.1)[1]:
            if not carry_on():
                return None
        try:
            reports: list[Report] = ray.get(calls)
        except ray.exceptions.RayError as error:
            raise RunError(f"a depot's actor failed: {error}") from error
        for actor, report in zip(self.actors.values(), reports, strict=True):
            if report.failure:
                raise RunError(f"a depot failed:\n{report.failure}")
            actor.last = report
            for actor.acknowledged, batch in report.batches:
                self._sink(_decode_records(batch))
        return reports

"""The `ray` runtime. Depots write straight to each other; this side only asks how they are, and sees quiet."""

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from importlib.metadata import version
from math import inf
from pathlib import Path
from time import monotonic, sleep
from typing import Any

import msgspec
import ray

from coordinator.cluster.manifest import Manifest
from coordinator.errors import RunError
from coordinator.observing.tracing import Sink
from coordinator.runtimes.absence import WorkerErrors, cause_in, in_words, state_of
from coordinator.runtimes.base import Events
from depot_agents.hosting.actor import ActorSpec, DepotActor, Poll, Report
from depot_agents.seed import Seed
from depot_agents.state.snapshot import Snapshot
from protocol.codec import encode
from protocol.records import Record

SLOWEST_POLL = 1.0
"""Polls start fast, for short negotiations, and slow to this many seconds so as not to compete with long ones."""
LAST_WORD = 5.0
"""Seconds that an actor has to answer once the run stops. After that it counts as down."""
MOST_WAITING = 200
SLOW = 0.5
"""Intake pauses while so many events wait for an actor, unless its last call has taken so many seconds."""
UNREST = 2.0
"""Seconds that the others get to come to rest while a depot is down."""
STALLED = 20.0
HOPELESS = 120.0
"""Seconds with no actor answering for the first time. After the first, those yet to start are down. After the second,
or at once if workers are seen to fail, a new run in which none has started is an error."""

_decode_snapshots = msgspec.msgpack.Decoder(list[Snapshot]).decode
_decode_records = msgspec.msgpack.Decoder(list[Record]).decode


@dataclass
class _Watched:
    """One actor. At most one call for its report is under way."""

    handle: Any
    machine: str
    depots: list[str]
    last: Report | None = None
    call: Any = None
    watch: Any = None
    has_news: bool = False
    asked_at: float = -inf
    answered: float = -inf
    """When the call was made that it last answered."""
    failed: bool = False
    death: str | None = None
    """Ray's reason, once it will not start the actor again."""
    received: int = 0
    kept: int = 0
    unkept: deque[tuple[int, dict[str, int]]] = field(default_factory=deque)
    """Batches that the coordinator could still lose, each with its depots' last serials."""
    waiting: list[tuple[float, Events]] = field(default_factory=list)
    parcel: tuple[int, bytes] | None = None


class RayRuntime:
    def __init__(
        self, seeds: Sequence[Seed], sink: Sink, manifest: Manifest, folder: Path | None, root: str | None
    ) -> None:
        self._sink, self._manifest, self._folder = sink, manifest, folder
        self.actors: list[_Watched] = []
        self._running = False
        self._submitted_at = -inf
        self._newcomer_at = monotonic()
        self._worker_errors = WorkerErrors()
        actor = ray.remote(DepotActor)
        # Threads, so that mail is taken while other calls wait, and in any order, so that a lost call holds up none.
        options: dict[str, Any] = {"num_cpus": 0, "max_restarts": -1, "max_concurrency": 3, "enable_task_events": False}
        for number, place in enumerate(manifest.places):
            members, address = [seeds[index] for index in place.depots], manifest.address(number)
            spec = ActorSpec(address, members, manifest.run, root, manifest.began, version("droneswap"))
            resources = {place.resource: 0.0001} if manifest.on_cluster else {}
            handle = actor.options(name=address, resources=resources, **options).remote(spec)
            self.actors.append(_Watched(handle, place.machine, [seed.site.id for seed in members]))
        self._actor_of = dict.fromkeys((seed.site.id for seed in seeds), self.actors[0])
        self._actor_of |= {depot: actor for actor in self.actors for depot in actor.depots}

    @property
    def messages(self) -> int:
        return sum(actor.last.messages for actor in self.actors if actor.last)

    @property
    def down(self) -> dict[str, str]:
        reasons = [(actor, self._reason(actor)) for actor in self.actors if self._is_down(actor)]
        return {depot: reason for actor, reason in reasons for depot in actor.depots}

    @property
    def is_broken(self) -> bool:
        return any(actor.death for actor in self.actors)

    def start(self, carry_on: Callable[[], bool]) -> bool:
        if not self._manifest.started and self._wave(False, carry_on):
            self._manifest.started = True
            self._manifest.save(self._folder)
        return self._manifest.started

    def submit(self, time: float, events: Events) -> None:
        self._submitted_at = monotonic()
        parts: dict[int, dict[str, Any]] = {}
        for depot, batch in events.items():
            actor = self._actor_of[depot]
            if not batch and self._is_down(actor):
                continue
            if id(actor) not in parts:
                actor.waiting.append((time, parts.setdefault(id(actor), {})))
            parts[id(actor)][depot] = batch

    def flush(self, carry_on: Callable[[], bool]) -> bool:
        return self._wave(False, carry_on)

    def settle(self, carry_on: Callable[[], bool]) -> bool:
        # A depot is not quiet while anything it sent is unanswered. So if two waves find every actor quiet, with
        # nothing done between them, all were quiet at one instant and no message that matters was under way.
        previous, pause = None, 0.005
        while self._wave(True, carry_on):
            reports = [actor.last for actor in self.actors if actor.last and actor.last.quiet]
            turns = [report.turns for report in reports] if len(reports) == len(self.actors) else None
            if turns is None:
                until = monotonic() + pause
                while carry_on() and (left := until - monotonic()) > 0:
                    sleep(min(left, 0.1))
                pause = min(1.5 * pause, SLOWEST_POLL)
            elif turns == previous:
                return True
            previous = turns
        return False

    def rest(self, carry_on: Callable[[], bool]) -> bool:
        while not (quiet := self.settle(lambda: carry_on() and not any(map(self._is_down, self.actors)))):
            until = monotonic() + UNREST
            while self._wave(True, carry_on, skip_down=True) and self.down:
                if monotonic() > until or all(self._is_down(a) or (a.last and a.last.resting) for a in self.actors):
                    return True
                sleep(0.02)
            if not carry_on():
                break
        return quiet

    def backlog(self, depot: str) -> int:
        actor = self._actor_of[depot]
        return len(actor.waiting) + bool(actor.parcel)

    def pump(self, wait: float, carry_on: Callable[[], bool]) -> None:
        resumed, self._running = not self._running, True
        while True:
            for actor in self.actors:
                urgent = (actor.waiting or actor.parcel or actor.has_news or resumed) and not actor.failed
                self._ask(actor, after=0.0 if urgent else SLOWEST_POLL)
                if not (actor.call or actor.watch or actor.failed):
                    actor.watch = actor.handle.watch.remote(actor.received)
            if not any(
                len(a.waiting) >= MOST_WAITING and monotonic() < a.asked_at + SLOW and a.call for a in self.actors
            ):
                self._collect(wait)
                return
            self._collect(0.05)
            if not carry_on():
                return

    def snapshots(self, carry_on: Callable[[], bool]) -> list[Snapshot] | None:
        with suppress(ray.exceptions.RayError):
            parts = ray.get([actor.handle.snapshots.remote() for actor in self.actors], timeout=4 * LAST_WORD)
            if all(parts):
                found = {snapshot.depot: snapshot for part in parts for snapshot in _decode_snapshots(part)}
                return [found[depot] for depot in self._actor_of]
        return None

    def keep(self, serials: Mapping[str, int] | None) -> None:
        """Let actors forget the records up to these serials, or all that have been received."""
        for actor in self.actors:
            while actor.unkept and (serials is None or all(serials[d] >= n for d, n in actor.unkept[0][1].items())):
                actor.kept = actor.unkept.popleft()[0]

    def halt(self) -> None:
        deadline = monotonic() + LAST_WORD
        if self._manifest.started:
            self._wave(False, lambda: monotonic() < deadline)

    def close(self, finished: bool, clear: bool) -> None:
        if finished:
            ray.wait(
                [a.handle.finish.remote(clear) for a in self.actors], num_returns=len(self.actors), timeout=LAST_WORD
            )
        for actor in self.actors:
            with suppress(ray.exceptions.RayError):
                ray.kill(actor.handle)

    def _is_down(self, actor: _Watched) -> bool:
        if not self._manifest.started:
            return bool(actor.death) or (actor.last is None and monotonic() > self._newcomer_at + STALLED)
        return actor.failed or (actor.call is not None and monotonic() - actor.asked_at >= LAST_WORD - 0.5)

    def _reason(self, actor: _Watched) -> str:
        if actor.death:
            return f"Ray will not start it again: {actor.death}"
        printed = self._worker_errors.last() if actor.last is None else None
        return in_words(actor.handle) + f" ({printed})" * bool(printed)

    def _check_that_workers_start(self) -> None:
        waited, first = monotonic() - self._newcomer_at, self.actors[0]
        if waited < STALLED or self._manifest.started or any(actor.last for actor in self.actors):
            return
        if waited > HOPELESS or self._worker_errors.last() or state_of(first.handle) in ("RESTARTING", "DEAD"):
            raise RunError(f"every depot is down, and none has started in {waited:.0f} s: {self._reason(first)}")

    def _wave(self, run: bool, carry_on: Callable[[], bool], skip_down: bool = False) -> bool:
        """Get a new report from every actor, with its events handled. While some are down, the rest are polled on."""
        self._running, began = run, monotonic()

        def is_due(actor: _Watched) -> bool:
            return bool(actor.answered < began or actor.waiting or actor.parcel) and not (
                skip_down and self._is_down(actor)
            )

        while due := list(filter(is_due, self.actors)):
            if not carry_on():
                return False
            for actor in due:
                self._ask(actor, after=0.2 * actor.failed)
            for actor in self.actors:
                self._ask(actor, after=SLOWEST_POLL)
            self._collect(0.1)
            self._check_that_workers_start()
        return True

    def _ask(self, actor: _Watched, after: float) -> None:
        now = monotonic()
        if actor.call is None and now - actor.asked_at >= after:
            if actor.waiting and actor.last and not actor.parcel:
                actor.parcel, actor.waiting = (actor.last.parcels + 1, encode(actor.waiting)), []
            poll = Poll(self._running, not self._manifest.started, actor.received, actor.kept, actor.parcel)
            actor.call, actor.asked_at, actor.has_news = actor.handle.report.remote(poll), now, False

    def _collect(self, timeout: float) -> None:
        calls = {call: actor for actor in self.actors for call in (actor.call, actor.watch) if call}
        if not calls:
            sleep(timeout)
        elif ray.wait(list(calls), timeout=timeout)[0]:
            for call in ray.wait(list(calls), num_returns=len(calls), timeout=0)[0]:
                if call == calls[call].watch:
                    calls[call].watch, calls[call].has_news = None, True
                else:
                    self._read(calls[call])

    def _read(self, actor: _Watched) -> None:
        call, actor.call, actor.failed = actor.call, None, True
        try:
            report: Report = ray.get(call)
        except ray.exceptions.ActorUnavailableError:
            return
        except ray.exceptions.RayError as error:
            if isinstance(error, ray.exceptions.ActorDiedError) and not error.actor_init_failed:
                actor.death = cause_in(error) if state_of(actor.handle) == "DEAD" else None
                return
            raise RunError(f"depots could not run on machine {actor.machine!r}: {cause_in(error)}") from error
        if actor.last is None:
            self._newcomer_at = monotonic()
        if report.failure:
            which = f"depot {actor.depots[0]!r}" if len(actor.depots) == 1 else f"{len(actor.depots)} depots"
            raise RunError(f"{which} on machine {actor.machine!r}: {report.failure}")
        actor.last, actor.answered, actor.failed, actor.parcel = (
            report._replace(batches=()),
            actor.asked_at,
            False,
            None,
        )
        for actor.received, batch in report.batches:
            records = _decode_records(batch)
            actor.unkept.append((actor.received, {record.depot: record.serial for record in records}))
            self._sink(records)

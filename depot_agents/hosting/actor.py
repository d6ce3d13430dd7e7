"""The Ray actor. Its methods only queue and report; one thread runs the depots, and never waits for a peer.

Ray restarts a dead actor by running its constructor again, and a call can fail although it ran. So the constructor
holds no state that matters, and every call may be repeated.
"""

import gc
import threading
import time
import traceback
from importlib.metadata import version
from math import inf
from typing import Any, NamedTuple

import msgspec
import ray

from depot_agents.errors import RunError
from depot_agents.hosting import state_dir
from depot_agents.hosting.group import DepotGroup, Mail
from depot_agents.hosting.store import SUFFIX, Store, StoreError
from depot_agents.seed import Seed
from protocol.codec import encode
from protocol.events import Delivery

RESTING = 0.6
WATCH = 5.0
"""Seconds: with no work due so soon an actor is resting, and after so long a watch returns with no news."""

_decode_parcel = msgspec.msgpack.Decoder(list[tuple[float, dict[str, list[Delivery]]]]).decode


class ActorSpec(NamedTuple):
    address: str
    seeds: list[Seed]
    run: str
    root: str | None
    """The state folder, if it is not the machine's own."""
    began: float
    version: str


class Poll(NamedTuple):
    run: bool
    """With this false, negotiation pauses."""
    fresh: bool = False
    """Whether the run has yet to start, so that having no stored state is right."""
    received: int = 0
    kept: int = 0
    """The last batch of records that the coordinator has, and the last that it can no longer lose."""
    parcel: tuple[int, bytes] | None = None
    """Numbered events. The call returns once they are handled."""


class Report(NamedTuple):
    quiet: bool = False
    turns: int = 0
    """Grows with any activity. Two quiet reports with the same count show that nothing happened between them."""
    messages: int = 0
    parcels: int = 0
    batches: tuple[tuple[int, bytes], ...] = ()
    failure: str | None = None
    resting: bool = False
    """Whether it has nothing to do but repeat, now and then, what is unanswered."""


class DepotActor:
    def __init__(self, spec: ActorSpec) -> None:
        self._spec = spec
        self._offset = time.time() - spec.began - time.monotonic()
        self._handles: dict[str, Any] = {}
        self._changed = threading.Condition()  # guards all that follows
        self._group: DepotGroup | None = None
        self._inbox: Mail = []
        self._poll = Poll(run=False)
        self._report = Report()
        self._working = False
        self._wake_at = -inf

    @ray.method(num_returns=0)
    def deliver(self, mail: Mail) -> None:
        """Called by other depots' actors, and by nobody else."""
        with self._changed:
            self._inbox += mail
            self._changed.notify_all()

    def report(self, poll: Poll) -> Report:
        """Called by the coordinator."""
        with self._changed:
            if not (self._group or self._report.failure):
                self._open(poll.fresh)
            self._poll = poll
            self._changed.notify_all()
            self._changed.wait_for(
                lambda: self._report.failure or not (self._parcel() or (self._working and not poll.run))
            )
            report = self._report = self._report._replace(
                batches=tuple(b for b in self._report.batches if b[0] > poll.kept)
            )
            quiet = report.quiet and not (self._working or self._inbox)
            resting = not (self._working or self._inbox) and self._wake_at > self._clock() + RESTING
            return report._replace(
                quiet=quiet, resting=resting, batches=tuple(b for b in report.batches if b[0] > poll.received)
            )

    def watch(self, received: int) -> None:
        """Returns once there are later records than these, so that the coordinator need not poll for orders."""
        with self._changed:
            self._changed.wait_for(lambda: self._report.batches and self._report.batches[-1][0] > received, WATCH)

    def snapshots(self) -> bytes | None:
        """None unless the depots are at rest."""
        with self._changed:
            if self._group and self._report.quiet and not self._working:
                return encode([depot.snapshot() for depot in self._group.depots.values()])
            return None

    def finish(self, clear: bool) -> None:
        """The run is over for good."""
        run, root = self._spec.run, self._spec.root
        if clear:
            state_dir.clear(run, root)
        else:
            state_dir.mark_finished(run, root)

    def _clock(self) -> float:
        return time.monotonic() + self._offset

    def _open(self, fresh: bool) -> None:
        spec = self._spec
        try:
            if version("droneswap") != spec.version:
                raise StoreError(f"it has droneswap {version('droneswap')}, and this command {spec.version}")
            store = Store(state_dir.run_dir(spec.run, spec.root) / f"{spec.address}{SUFFIX}", create=fresh)
            self._group = DepotGroup(spec.seeds, store, self._clock)
        except StoreError as error:
            self._report = Report(failure=str(error))
            return
        self._report = Report(False, 0, store.messages, store.parcels, tuple(store.batches))
        store.batches = []
        gc.freeze()  # or each full collection pauses the depots to look through all that has been imported
        threading.Thread(target=self._run, args=[self._group], daemon=True).start()

    def _parcel(self) -> tuple[int, bytes] | None:
        parcel = self._poll.parcel
        return parcel if parcel and parcel[0] > self._report.parcels else None

    def _run(self, group: DepotGroup) -> None:
        try:
            while True:
                self._turn(group, *self._await_work(group))
        except Exception as error:
            with self._changed:
                self._report = Report(failure=str(error) if isinstance(error, RunError) else traceback.format_exc())
                self._changed.notify_all()

    def _await_work(self, group: DepotGroup) -> tuple[Mail, tuple[int, bytes] | None]:
        with self._changed:
            while True:
                running, pause = self._poll.run, group.wake_at() - self._clock()
                if (parcel := self._parcel()) or (running and (self._inbox or pause <= 0 or not self._report.turns)):
                    self._working = True
                    mail, self._inbox = ([], self._inbox) if parcel else (self._inbox, [])
                    return mail, parcel
                self._changed.wait(pause if running and pause < inf else None)

    def _turn(self, group: DepotGroup, mail: Mail, parcel: tuple[int, bytes] | None) -> None:
        store = group.store
        if parcel:
            store.parcels = parcel[0]
            for moment, events in _decode_parcel(parcel[1]):
                group.handle(moment, events)
        else:
            group.turn(mail, self._parcel)
        outgoing, batch = group.commit(self._poll.kept)
        for address, letters in outgoing.items():
            self._send(address, letters)
        with self._changed:
            batches = (*self._report.batches, batch) if batch else self._report.batches
            self._report = Report(group.wake_at() == inf, group.turns, store.messages, store.parcels, batches)
            self._working, self._wake_at = False, group.wake_at()
            self._changed.notify_all()

    def _send(self, address: str, mail: Mail) -> None:
        """Mail that cannot be delivered is dropped: the protocol sends again whatever matters."""
        try:
            if address not in self._handles:
                self._handles[address] = ray.get_actor(address)
            self._handles[address].deliver.remote(mail)
        except (ValueError, ray.exceptions.RayError):
            self._handles.pop(address, None)

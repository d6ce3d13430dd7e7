"""The Ray actor. Its methods only queue and report; one thread runs the depots, and never waits for a peer."""

import threading
import time
import traceback
from math import inf
from typing import Any, NamedTuple

import msgspec
import ray

from depot_agents.depot import Depot
from depot_agents.household import Household, Mail
from depot_agents.seed import Seed
from protocol.codec import encode
from protocol.events import Event

_decode_events = msgspec.msgpack.Decoder(tuple[float, dict[str, list[Event]]]).decode


class Report(NamedTuple):
    quiet: bool
    turns: int
    """Grows with any activity. Two quiet reports with the same count show that nothing happened between them."""
    messages: int
    batches: list[tuple[int, bytes]]
    """Numbered lists of records, kept until a later call acknowledges them."""
    failure: str | None


class DepotActor:
    def __init__(self, seeds: bytes, began: float) -> None:
        self._offset = time.time() - began - time.monotonic()
        depots = [Depot(seed, now=self._clock()) for seed in msgspec.msgpack.decode(seeds, type=list[Seed])]
        self._household = Household(depots, self._clock)
        self._handles: dict[str, Any] = {}
        self._changed = threading.Condition()  # guards all that follows
        self._inbox: Mail = []
        self._batches: list[tuple[int, bytes]] = []
        self._events: bytes | None = None
        self._turns = 0
        self._running = self._working = self._quiet = False
        self._failure: str | None = None
        threading.Thread(target=self._run, daemon=True).start()

    @ray.method(num_returns=0)
    def deliver(self, mail: Mail) -> None:
        """Called by other depots' actors, and by nobody else."""
        with self._changed:
            self._inbox += mail
            self._quiet = False
            self._changed.notify_all()

    def report(self, acknowledged: int, run: bool, events: bytes | None = None) -> Report:
        """Called by the coordinator. It returns once any events are handled. With `run` false negotiation pauses."""
        with self._changed:
            if self._running != run or events:
                self._running, self._events = run, events
                self._changed.notify_all()
            self._changed.wait_for(lambda: self._failure or (not self._events and (run or not self._working)))
            self._batches = [batch for batch in self._batches if batch[0] > acknowledged]
            return Report(self._quiet, self._turns, self._household.messages_sent, self._batches[:], self._failure)

    def _clock(self) -> float:
        return time.monotonic() + self._offset

    def _run(self) -> None:
        try:
            while True:
                self._turn(*self._await_work())
        except Exception:
            with self._changed:
                self._failure, self._working = traceback.format_exc(), False
                self._changed.notify_all()

    def _await_work(self) -> tuple[Mail, bytes | None]:
        with self._changed:
            while True:
                if self._events:
                    self._working = True
                    return [], self._events
                pause = self._household.wake_at() - self._clock()
                if self._running and (self._inbox or pause <= 0 or not self._turns):
                    mail, self._inbox, self._working = self._inbox, [], True
                    return mail, None
                self._changed.wait(pause if self._running and pause < inf else None)

    def _turn(self, mail: Mail, events: bytes | None) -> None:
        household = self._household
        if events:
            household.handle(*_decode_events(events))
        else:
            household.turn(mail)
        records, household.records = household.records, []
        outgoing, household.outgoing = household.outgoing, {}
        for address, letters in outgoing.items():
            self._send(address, letters)
        with self._changed:
            self._turns += 1
            if events:
                self._events = None
            if records:
                self._batches.append((self._turns, encode(records)))
            self._working = False
            self._quiet = not self._inbox and household.wake_at() == inf
            self._changed.notify_all()

    def _send(self, address: str, mail: Mail) -> None:
        """Mail that cannot be delivered is dropped: the protocol sends again whatever matters."""
        try:
            if address not in self._handles:
                self._handles[address] = ray.get_actor(address)
        except (ValueError, ray.exceptions.RayError):
            return
        self._handles[address].deliver.remote(mail)

"""Drives the front end from the main thread, and takes work from the web server's."""

import asyncio
import queue
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future
from contextlib import suppress
from typing import Any, TypeVar

from droneswap.errors import InputError
from droneswap.operations.event_fields import Fields
from droneswap.operations.front_end import FrontEnd
from droneswap.service.order_log import OrderLog

Result = TypeVar("Result")
ROUND = 0.02
"""Seconds. Under load, the events of a round share one write to disk and one call to each actor."""
REST = (0.1, 5.0)
"""The most seconds that a call for the state waits for quiet: if events are waiting, and if none is."""


class Stopping(Exception):
    """The work was not done."""


class Runner:
    def __init__(self, front: FrontEnd, log: OrderLog) -> None:
        self.front, self.log = front, log
        self.on_orders: Callable[[], None] = lambda: None
        self.on_round: Callable[[], None] = lambda: None
        self.alive_at, self.stopped = time.monotonic(), False
        self.taken = self.refused = 0
        self._jobs: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]]] = queue.SimpleQueue()
        self._rested = False
        log.catch_up(front.take_orders())

    async def call(self, work: Callable[[], Result]) -> Result:
        """From the web server. It returns once all that the work has changed is stored."""
        answer: Future[Result] = Future()
        self._jobs.put((work, answer))
        if self.stopped:
            self.refuse_all()
        return await asyncio.wrap_future(answer)

    def take(self, events: Sequence[object]) -> list[dict[str, Any]]:
        """Returns the errors."""
        errors = []
        for index, event in enumerate(events):
            try:
                self.front.take(Fields(event if isinstance(event, Mapping) else "null"))
            except InputError as error:
                errors.append({"index": index, "message": str(error)})
        self.taken, self.refused, self._rested = (
            self.taken + len(events) - len(errors),
            self.refused + len(errors),
            False,
        )
        return errors

    def state(self) -> dict[str, Any]:
        began = time.monotonic()
        if not self._rested:
            self.front.rest(lambda: time.monotonic() < began + REST[self._jobs.empty()])
            self._rested = True
        self.publish()
        return self.front.state()

    def run(self, carry_on: Callable[[], bool]) -> None:
        active_at = 0.0
        while carry_on():
            self.alive_at, self._rested = time.monotonic(), False
            if self._answer(0.0 if self.alive_at < active_at + 1 else 0.05):
                active_at = time.monotonic()
            self.on_round()
            while True:
                self.front.work(max(0.0, left := self.alive_at + ROUND - time.monotonic()))
                if self.publish():
                    active_at = time.monotonic()
                if left <= 0.002:
                    break

    def publish(self) -> bool:
        if orders := self.front.take_orders():
            self.log.append(orders)
            self.on_orders()
        return bool(orders)

    def refuse_all(self) -> None:
        self.stopped = True
        with suppress(queue.Empty):
            while True:
                if (answer := self._jobs.get_nowait()[1]).set_running_or_notify_cancel():
                    answer.set_exception(Stopping())

    def _answer(self, wait: float) -> bool:
        try:
            jobs = [self._jobs.get(timeout=wait) if wait else self._jobs.get_nowait()]
        except queue.Empty:
            return False
        jobs += [self._jobs.get() for _ in range(self._jobs.qsize())]
        jobs = [job for job in jobs if job[1].set_running_or_notify_cancel()]
        try:
            results = [work() for work, _ in jobs]
            self.front.commit()
        except BaseException:
            for _, answer in jobs:
                answer.set_exception(Stopping())
            raise
        for (_, answer), result in zip(jobs, results, strict=True):
            answer.set_result(result)
        return True

"""Runs independent jobs, here or as Ray tasks. A job's result depends on the job alone, so both give the same."""

import os
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from coordinator.errors import RunError
from droneswap.errors import InputError
from droneswap.runs.stopping import Stopper

Job = TypeVar("Job")
Shared = TypeVar("Shared")
Result = TypeVar("Result")

PAYS_OFF = 12.0
"""Seconds of work left that make it worth starting Ray."""
_SAMPLE = 1.0


def run_jobs(
    work: Callable[[Shared, Job, Stopper], Result],
    shared: Shared,
    jobs: Sequence[Job],
    stopper: Stopper,
    workers: int | None = None,
    cluster: tuple[str | None, str | None] = (None, None),
) -> Iterator[tuple[Job, Result]]:
    """Yields each job that finishes before the stopper says to stop. With no `workers`, it times the first few.

    `cluster` is an address, at which every job then runs, and the state folder that holds its token.
    """
    waiting, began = deque(jobs), time.monotonic()
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1

    def ray_pays() -> bool:
        spent, done = time.monotonic() - began, len(jobs) - len(waiting)
        return (
            cores > 1 and len(waiting) > 1 and done > 0 and spent > _SAMPLE and spent / done * len(waiting) > PAYS_OFF
        )

    while waiting and not cluster[0] and (workers == 1 or (workers is None and not ray_pays())):
        job = waiting.popleft()
        result = work(shared, job, stopper)
        if not stopper.carry_on():
            return
        yield job, result
    if waiting:
        from coordinator.cluster.ray_session import ray_session

        with ray_session(*cluster):
            yield from _on_ray(work, shared, waiting, stopper, workers)


def _on_ray(
    work: Callable[[Shared, Job, Stopper], Result],
    shared: Shared,
    waiting: deque[Job],
    stopper: Stopper,
    workers: int | None,
) -> Iterator[tuple[Job, Result]]:
    import ray

    task, common = ray.remote(_unhurried), ray.put(shared)
    width = workers or 2 * max(1, int(ray.cluster_resources().get("CPU", 1)))
    running: dict[Any, Job] = {}
    try:
        while (waiting or running) and stopper.carry_on():
            while waiting and len(running) < width:
                job = waiting.popleft()
                running[task.remote(work, common, job)] = job
            for done in ray.wait(list(running), timeout=0.1)[0]:
                yield running.pop(done), ray.get(done)
    except ray.exceptions.RayError as error:
        cause = getattr(error, "cause", None)
        raise (
            cause if isinstance(cause, InputError | RunError) else RunError(f"a trial failed on Ray: {error}")
        ) from None
    finally:
        for unfinished in running:
            ray.cancel(unfinished, force=True)


def _unhurried(work: Any, shared: Any, job: Any) -> Any:
    return work(shared, job, Stopper(None))

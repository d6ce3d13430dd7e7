"""Faults on three hosts, half during plans and half during `live`. A lost or doubled drone or request stops it.

Recovery lasts from a fault, or the end of a partition, until a depot that it hit has done new work.
"""

import random
import signal
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median

from benchmarks.measure import table
from benchmarks.rigs.cluster_runs import LiveRun, PlanRun
from benchmarks.rigs.hosts import Hosts, hosts

FAULTS = ["actor"] * 33 + ["partition"] * 8 + ["coordinator"] * 5 + ["host"] * 3 + ["head"]


def inject(kind: str, run: PlanRun | LiveRun, host: int, rng: random.Random) -> float:
    """Returns when the recovery's clock starts."""
    cluster, began = run.cluster, time.monotonic()
    if kind == "actor":
        next(p for p, line in cluster.processes(host) if line.startswith("ray::DepotActor")).send_signal(signal.SIGKILL)
    elif kind == "partition":
        cluster.script("cut", host)
        time.sleep(rng.uniform(2, 8))
        cluster.script("heal", host)
        return time.monotonic()
    elif kind == "host":
        cluster.kill(host)
        cluster.bring_up(host)
    else:
        if kind == "head":
            cluster.kill(1)
            for each in (1, 2, 3):
                cluster.run(each, "cluster", "down")
                cluster.bring_up(each)
        run.restart()
    return began


def chaos(cluster: Hosts, folder: Path, start: type[PlanRun | LiveRun]) -> Iterator[list[str]]:
    rng, left, times, swaps = random.Random(0), FAULTS[:], defaultdict(list), []
    rng.shuffle(left)
    while left:
        run = start(cluster, folder / f"{start.__name__}{len(swaps)}", len(swaps))
        while left and run.await_work(host := rng.choice([1, 2, 3] if left[-1] == "actor" else [2, 3])):
            began = inject(left[-1], run, host, rng)
            if run.await_work(host):  # a fault that came too late to matter is not counted
                times[left.pop()].append(time.monotonic() - began)
        swaps.append(run.finish())
    yield from ([kind, str(len(t)), f"{median(t):.1f} s", f"{max(t):.1f} s"] for kind, t in times.items())
    print(f"\nAll {len(swaps)} runs ended well and verified, with {sum(swaps):,} swaps.")


def patience(cluster: Hosts) -> Iterator[list[str]]:
    """How long a machine that is cut off lasts, in the head's eyes and in fact."""

    def until(gone: Callable[[], bool]) -> str:
        while not gone() and time.monotonic() - began < 300:
            time.sleep(1)
        return f"{time.monotonic() - began:.0f} s"

    cluster.script("cut", 3)
    began = time.monotonic()
    dead = until(lambda: "DOWN" in cluster.run(1, "cluster", "status").stdout)
    yield [dead, until(lambda: not any("raylet/raylet" in line for _, line in cluster.processes(3)))]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name, hosts(3, Path(name)) as three:
        for number in (1, 2, 3):
            three.bring_up(number)
        for label, start in (("in `live`", LiveRun), ("in a plan", PlanRun)):
            table([f"fault {label}", "count", "median recovery", "slowest"], chaos(three, Path(name), start))
        table(["cut off: the head calls it dead after", "its Ray ends after"], patience(three))

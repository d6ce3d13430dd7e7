"""Faults during negotiation on three hosts. Each run's trace is verified, which finds a lost or doubled drone.

Recovery lasts from a fault, or the end of a partition, until the trace has a new swap by a depot that it hit.
"""

import json
import random
import signal
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median

import msgpack

import droneswap
from benchmarks.measure import table
from benchmarks.rigs.hosts import HEAD, Hosts, hosts
from benchmarks.rigs.inputs import town_values, write_tables

FAULTS = ["actor"] * 28 + ["partition"] * 8 + ["coordinator"] * 6 + ["host"] * 5 + ["head"] * 3


class Run:
    """One plan, on one actor a host, that is large enough to outlast several faults."""

    def __init__(self, cluster: Hosts, folder: Path, seed: int) -> None:
        folder.mkdir()
        self.cluster, self.out = cluster, folder / "run"
        inputs = write_tables(folder, **town_values(240, 1440, seed))
        self.command = ["rebalance", *inputs, "--policy", "paper", "--address", HEAD, "--out", self.out, "--json"]
        self.process = self.start()
        self.read, self.unpacker = 0, msgpack.Unpacker()

    def start(self, *more: str) -> subprocess.Popen[str]:
        return self.cluster.start(1, *self.command, "--actors", 3, *more, stdout=subprocess.DEVNULL)

    def records(self) -> Iterator[list]:
        """Those written since the last call. A resumed run rewrites at most the record that was cut off."""
        if (path := self.out / "trace.msgpack").exists():
            with path.open("rb") as file:
                file.seek(self.read)
                unpacker, start = msgpack.Unpacker(file), self.read
                for value in unpacker:
                    self.read = start + unpacker.tell()
                    yield value if isinstance(value, list) and len(value) > 4 else [None] * 8

    def await_swap(self, host: int | None) -> bool:
        """False if the run ends first."""
        since = time.time()
        while self.process.poll() is None:
            if time.time() - since > 180:
                sys.exit("no recovery in 180 s")
            for record in self.records():
                if record[0] == "decided" and record[7] == "accepted":
                    manifest = json.loads((self.out / "run.json").read_text())
                    hit = [f"h{n}" for p in manifest["places"] if p["machine"] == f"m{host}" for n in p["depots"]]
                    if manifest["began"] + record[3] > since and (host is None or record[1] in hit):
                        return True
            time.sleep(0.1)
        return False

    def finish(self) -> int:
        errors = self.process.communicate()[1]
        found = droneswap.verify(self.out)
        if self.process.returncode or not found.ok or json.loads((self.out / "plan.json").read_text())["down"]:
            sys.exit(f"{found.fault}\n{errors}")
        return found.swaps


def inject(kind: str, run: Run, host: int, rng: random.Random) -> float:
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
        run.process.kill()
        run.process.communicate()
        run.process = run.start("--resume")
    return began


def chaos(cluster: Hosts, folder: Path) -> Iterator[list[str]]:
    rng, left, times, swaps = random.Random(0), FAULTS[:], defaultdict(list), []
    rng.shuffle(left)
    while left:
        run = Run(cluster, folder / str(len(swaps)), len(swaps))
        while left and run.await_swap(host := rng.choice([1, 2, 3] if left[-1] == "actor" else [2, 3])):
            began = inject(left[-1], run, host, rng)
            if run.await_swap(host):  # a fault that came too late to matter is not counted
                times[left.pop()].append(time.monotonic() - began)
        swaps.append(run.finish())
    yield from ([kind, str(len(t)), f"{median(t):.1f} s", f"{max(t):.1f} s"] for kind, t in times.items())
    print(f"\nAll {len(swaps)} runs converged and verified, with {sum(swaps):,} swaps.")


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
        table(["fault", "count", "median recovery", "slowest"], chaos(three, Path(name)))
        table(["cut off: the head calls it dead after", "its Ray ends after"], patience(three))

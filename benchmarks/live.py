"""`live`: the time from request to dispatch on Ray with durable state, and memory over a million events."""

import json
import random
import subprocess
import sys
import tempfile
import threading
import time
from collections import deque
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import psutil

import droneswap
from benchmarks.measure import table
from benchmarks.rigs.inputs import COMMAND, LOCAL, town_values, write_tables

RATE, SECONDS, FLIGHT = 50, 60, 2.0


def town(drones: int) -> dict:
    """24 depots over 10 km, with no demand given."""
    values = town_values(24, drones)
    values["depots"] = [{"id": d["id"], "x": 100 * d["x"], "y": 100 * d["y"]} for d in values["depots"]]
    return values


def latency(folder: Path) -> Iterator[list[str]]:
    """Drones land two seconds after their orders. There are so many that every depot has one idle."""
    command = [*COMMAND, "live", *write_tables(folder, **town(24 * 40)), "--out", str(folder / "run")]
    process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, bufsize=1)
    sent, waits, flying, ready, rng = {}, [], deque(), threading.Event(), random.Random(0)

    def read() -> None:
        for line in map(json.loads, process.stdout):
            ready.set()
            if line["type"] == "dispatch":
                waits.append(time.monotonic() - sent[line["request"]])
            if "drone" in line:
                flying.append((time.monotonic() + FLIGHT, line["drone"]))

    (reader := threading.Thread(target=read)).start()
    print('{"type": "sync"}', file=process.stdin)
    ready.wait()
    began = time.monotonic()
    for number in range(RATE * SECONDS):
        time.sleep(max(0.0, began + number / RATE - time.monotonic()))
        sent[f"r{number}"] = time.monotonic()
        event = {"type": "request", "id": f"r{number}", "x": rng.uniform(0, 1e4), "y": rng.uniform(0, 1e4)}
        print(json.dumps(event), file=process.stdin)
        while flying and flying[0][0] < time.monotonic():
            print(json.dumps({"type": "landed", "drone": flying.popleft()[1]}), file=process.stdin)
    rate = RATE * SECONDS / (time.monotonic() - began)
    process.stdin.close()
    reader.join()
    yield [
        f"{rate:.1f}",
        f"{len(waits):,} of {len(sent):,}",
        *(f"{1000 * np.percentile(waits, p):.0f} ms" for p in (50, 99)),
    ]


def memory() -> Iterator[list[str]]:
    rng, flying, began = random.Random(0), deque(), time.monotonic()
    with droneswap.live(droneswap.load(**town(24 * 20)), **LOCAL) as network:
        for number in range(1, 1_000_001):
            event = {"type": "request", "id": f"r{number}", "x": rng.uniform(0, 1e4), "y": rng.uniform(0, 1e4)}
            if len(flying) > 50:
                event = {"type": "landed", "drone": flying.popleft()}
            network.send(event | {"time": 5 * number})
            flying.extend(order["drone"] for order in network.orders())
            if number in (100_000, 1_000_000):
                yield [
                    f"{number:,}",
                    f"{psutil.Process().memory_info().rss / 1e6:.0f} MB",
                    f"{time.monotonic() - began:.0f} s",
                ]


if __name__ == "__main__":
    if "memory" not in sys.argv:
        with tempfile.TemporaryDirectory() as name:
            table(["requests a second", "dispatched", "median", "99th percentile"], latency(Path(name)))
    if "latency" not in sys.argv:
        table(["events on `local`", "memory", "time"], memory())

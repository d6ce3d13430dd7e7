"""`serve` under load: 24 depots on Ray with durable state, 200 requests a second, and as many landings.

Each request is a call of its own, from eight connections. It is timed from when it was due, until its order comes down
a stream. Five runs of five minutes, or of as many seconds as are asked.
"""

import asyncio
import json
import random
import re
import sys
import tempfile
import time
from collections import deque
from pathlib import Path

import numpy as np
import psutil

from benchmarks.live import FLIGHT, town
from benchmarks.measure import number_given, table
from benchmarks.rigs.commands import Piped
from benchmarks.rigs.inputs import write_tables

RATE, CONNECTIONS, RUNS = 200, 8, 1 if "once" in sys.argv else 5
SECONDS = number_given(300)
DRONES = 24 * 40
"""So many that a depot nearly always has one idle."""


async def load(port: int, token: str, seed: int, sample) -> tuple[float, list[float]]:
    head = f"HTTP/1.1\r\nHost: 127.0.0.1\r\nAuthorization: Bearer {token}\r\n"
    due, waits, flying, calls, rng = {}, [], deque(), asyncio.Queue(), random.Random(seed)

    async def post() -> None:
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        while body := json.dumps(await calls.get()):
            writer.write(f"POST /v1/events {head}Content-Length: {len(body)}\r\n\r\n{body}".encode())
            answer = await reader.readuntil(b"]}")
            assert answer.endswith(b'{"errors": []}'), answer
            calls.task_done()

    async def follow() -> None:
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        writer.write(f"GET /v1/orders {head}Accept: text/event-stream\r\n\r\n".encode())
        async for line in reader:
            if line.startswith(b"data: "):
                order = json.loads(line[6:])
                waits.extend([time.monotonic() - due.pop(order["request"])] if "request" in order else [])
                flying.append((time.monotonic() + FLIGHT, {"type": "landed", "drone": order["drone"]}))

    tasks, began = [asyncio.create_task(each()) for each in (follow, *[post] * CONNECTIONS)], time.monotonic()
    for number in range(RATE * (SECONDS + 3)):
        await asyncio.sleep(max(0.0, began + number / RATE - time.monotonic()))
        events = []
        if number < RATE * SECONDS:
            due[f"r{number}"] = began + number / RATE
            events.append({"type": "request", "id": f"r{number}", "x": rng.uniform(0, 1e4), "y": rng.uniform(0, 1e4)})
        while flying and flying[0][0] < time.monotonic():
            events.append(flying.popleft()[1])
        calls.put_nowait(events)
        if number in (RATE * SECONDS // 5, RATE * SECONDS - 1):
            await asyncio.to_thread(sample)
        for task in filter(asyncio.Task.done, tasks):
            task.result()
    for task in tasks:
        task.cancel()
    return len(waits) / SECONDS, waits + [np.inf] * len(due)


def row(seed: int) -> list[str]:
    with tempfile.TemporaryDirectory() as name:
        inputs, memory = write_tables(Path(name), **grid_town()), []
        with Piped("serve", *inputs, "--out", f"{name}/run", "--port", 0, "--actors", 1) as service:
            service.await_text("Ready")
            ours = [psutil.Process(service.process.pid), *service.actors()]
            port, token = (
                int(re.search(r":(\d+), with", service.stderr)[1]),
                Path(name, "run/token").read_text().strip(),
            )
            rate, waits = asyncio.run(
                load(port, token, seed, lambda: memory.append(sum(p.memory_info().rss for p in ours)))
            )
    times = [f"{1000 * np.percentile(waits, p, method='higher'):,.0f} ms" for p in (50, 99)]
    return [str(seed + 1), f"{rate:.1f}", *times, " to ".join(f"{each / 1e6:.0f} MB" for each in memory)]


def grid_town() -> dict:
    """Cells of much the same size and drones that can really fly any trip in the two seconds that they are given."""
    values = town(DRONES)
    places = [{"x": 1e4 * (n % 6 + 0.5) / 6 + 9 * n, "y": 1e4 * (n // 6 + 0.5) / 4 - 7 * (n % 5)} for n in range(24)]
    values["drones"] = [drone | {"speed": 1_500} for drone in values["drones"]]
    return values | {"depots": [depot | place for depot, place in zip(values["depots"], places, strict=True)]}


if __name__ == "__main__":
    header = ["run", "dispatched a second", "median", "99th percentile", "memory after a fifth, and at the end"]
    table(header, map(row, range(RUNS)))

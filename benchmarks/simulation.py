"""The speed of `simulate` and `compare`."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import numpy as np

import droneswap
from benchmarks.measure import city, flags, measure, table
from benchmarks.rigs.inputs import CITIES, town_values, write_tables
from depot_agents.policies import POLICIES


def trials() -> Iterator[list[str]]:
    for policy in POLICIES:
        times = []
        for seed in range(5):
            began = time.perf_counter()
            droneswap.simulate(preset="static", policy=policy, seed=seed)
            times.append(time.perf_counter() - began)
        yield [policy, f"{median(times):.2f} s", f"{max(times):.2f} s"]


def whole_logs() -> Iterator[list[str]]:
    for name in CITIES:
        run = measure("simulate", *flags(city(name)), "--policy", "paper", "--json")
        yield [name, f"{run.json()['requests']:,}", f"{run.seconds:.1f} s", f"{run.megabytes:.0f} MB"]


def longer_logs() -> Iterator[list[str]]:
    for count in (10_000, 100_000):
        rng, values = np.random.default_rng(0), town_values(24, 72)
        rows = np.column_stack([rng.exponential(60, count).cumsum(), rng.normal(50, 20, (count, 2))]).tolist()
        values["requests"] = [dict(zip(("time", "x", "y"), row, strict=True)) for row in rows]
        with tempfile.TemporaryDirectory() as folder:
            files = write_tables(Path(folder), **values)
            run = measure("simulate", *files, "--policy", "paper", "--demand", "learned", "--json")
        yield [f"{run.json()['requests']:,}", f"{run.seconds:.1f} s", f"{run.megabytes:.0f} MB"]


def two_cores() -> Iterator[list[str]]:
    command = ["compare", "--preset", "fast", "--policies", "paper", "--trials", "60", "--json"]
    one, two = (measure(*command, "--workers", workers) for workers in (1, 2))
    same = one.json()["runs"] == two.json()["runs"]
    yield [f"{one.seconds:.0f} s", f"{two.seconds:.0f} s", f"{one.seconds / two.seconds:.2f}×", str(same)]


if __name__ == "__main__":
    table(["one trial of `static`", "median of 5 seeds", "slowest"], trials())
    table(["whole log, `paper`", "requests", "time", "memory"], whole_logs())
    table(["requests, 24 depots, `paper`", "time", "memory"], longer_logs())
    table(["60 trials, one worker", "two, starting Ray", "speed-up", "same figures"], two_cores())

"""`adaptive` on 1,000 and 10,000 depots with six drones each, on the local runtime."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.measure import measure, table
from benchmarks.rigs.inputs import LOCAL_FLAGS, town_values, write_tables

SEED = 20_000
"""No default was chosen on it."""


def large_town(count: int, demand: str, folder: Path) -> list[str]:
    """Uniform depots. `patchy` demand is lognormal. `hot spots` are four Gaussians that span the map at any size."""
    values, rng = town_values(count, 6 * count, seed=SEED), np.random.default_rng(SEED)
    if demand == "hot spots":
        centres, sigmas = rng.uniform(10, 90, (4, 2)), rng.uniform(6, 16, 4)
        for depot in values["depots"]:
            squares = ((centres - (depot["x"], depot["y"])) ** 2).sum(axis=1)
            depot["demand"] = (0.02 + np.exp(-squares / 2 / sigmas**2).sum()) * depot["demand"] ** 0.3
    return write_tables(folder, **values)


def rows(demand: str, sizes: list[int]) -> Iterator[list[str]]:
    for count in sizes:
        with tempfile.TemporaryDirectory() as folder:
            run = measure("rebalance", *large_town(count, demand, Path(folder)), *LOCAL_FLAGS, "--json")
        plan = run.json()
        quality = [f"{plan['gap_pct']:.2f}%", f"{plan['moved'] / 6 / count:.0%}", f"{plan['messages'] / count:.0f}"]
        yield [demand, f"{count:,}", f"{run.seconds:.0f} s", f"{run.megabytes:.0f} MB", *quality]


if __name__ == "__main__":
    header = ["demand", "depots", "time", "memory", "gap", "moved", "messages a depot"]
    table(header, [*rows("patchy", [1_000, 10_000]), *rows("hot spots", [1_000, 3_000])])

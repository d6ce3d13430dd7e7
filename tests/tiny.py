"""Small instances and helpers that tests share."""

import json
import os
import subprocess
import sys
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import droneswap
from protocol.values import Drone, Site, Standing

ROOT = Path(__file__).parent.parent
SHARED = Path(os.environ.get("DRONESWAP_SHARED", ROOT.parent / "shared"))
CITIES = ("virginia_beach", "bay_area", "montgomery", "london")
COMMAND = [sys.executable, "-m", "droneswap"]
LOCAL = {"runtime": "local", "solver": "enumerate"}
LOCAL_FLAGS = ["--runtime", "local", "--solver", "enumerate"]


def standing(name, demand, utilities, fixed=0.1):
    drones = tuple(Drone(f"{name}{n}", float(u), float(u), name) for n, u in enumerate(utilities))
    return Standing(Site(name, 0, 0), 1, float(demand), fixed, fixed + float(sum(utilities)), 0.0, drones)


def brute_force(demands, fixed, utilities):
    """The least cost over every assignment of drones to depots."""
    best = np.inf
    for owners in product(range(len(demands)), repeat=len(utilities)):
        capacity = list(fixed)
        for owner, utility in zip(owners, utilities, strict=True):
            capacity[owner] += utility
        best = min(best, sum(d / c for d, c in zip(demands, capacity, strict=True)))
    return best


def town_values(depots=8, drones=24, seed=0):
    rng = np.random.default_rng(seed)
    return {
        "depots": [
            {"id": f"h{n}", "x": rng.uniform(0, 100), "y": rng.uniform(0, 100), "demand": rng.lognormal()}
            for n in range(depots)
        ],
        "drones": [{"id": f"u{n}", "depot": f"h{n % depots}", "speed": rng.uniform(1, 5)} for n in range(drones)],
    }


def town(depots=8, drones=24, seed=0):
    return droneswap.load(**town_values(depots, drones, seed))


def write_tables(folder, **tables):
    """Write lists of dicts as CSV files, and return the flags that name them."""
    flags = []
    for kind, rows in tables.items():
        lines = [",".join(rows[0]), *(",".join(str(value) for value in row.values()) for row in rows)]
        (folder / f"{kind}.csv").write_text("\n".join(lines) + "\n")
        flags += [f"--{kind}", str(folder / f"{kind}.csv")]
    return flags


def city_files(name):
    folder = SHARED / "data" / name
    if not folder.is_dir():
        pytest.skip("the four cities are not in this checkout; see DRONESWAP_SHARED in CONTRIBUTING.md")
    files = {kind: folder / f"{kind}.csv" for kind in ("depots", "drones", "requests")}
    return files | ({"region": folder / "region.geojson"} if (folder / "region.geojson").exists() else {})


def lacking(what):
    """Skip a test for want of something that .ci/run installs; there, fail instead."""
    (pytest.fail if os.environ.get("DRONESWAP_REQUIRE") else pytest.skip)(f"needs {what}")


def run(*arguments, **options):
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, check=False, **options)


def run_json(*arguments):
    done = run(*arguments, "--json")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def assert_valid(plan):
    """Recompute a plan's cost from its own drones."""
    capacity = {depot["id"]: depot["fixed_utility"] for depot in plan["depots"]}
    for drone in plan["drones"]:
        capacity[drone["to"]] += drone["utility"]
    assert len({drone["id"] for drone in plan["drones"]}) == len(plan["drones"])
    assert plan["cost"] == pytest.approx(sum(depot["demand"] / capacity[depot["id"]] for depot in plan["depots"]))
    assert plan["lower_bound"] <= plan["cost"]


def assert_no_pair_gains(plan):
    """Proposition 1, by trying every split of every pair of neighbours."""
    depots = {depot["id"]: depot for depot in plan["depots"]}
    for k in plan["depots"]:
        for j in (depots[name] for name in k["neighbours"]):
            mine, theirs = ([d["utility"] for d in plan["drones"] if d["to"] == h["id"]] for h in (k, j))
            shares = np.zeros(1)
            for utility in mine + theirs:
                shares = np.concatenate([shares, shares + utility])
            shares = np.append(shares, sum(mine))
            rest = sum(mine + theirs) - shares
            costs = k["demand"] / (k["fixed_utility"] + shares) + j["demand"] / (j["fixed_utility"] + rest)
            assert costs[-1] <= costs.min() * (1 + 3e-6)

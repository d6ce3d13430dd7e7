"""Waits and flights under `adaptive`, against the central dispatcher and `paper`, and with each part switched off."""

import csv
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from typing import Any
from unittest.mock import patch

from depot_agents.policies.adaptive.traffic import Traffic

import droneswap
from benchmarks.measure import city, table
from depot_agents.policies.adaptive import forecast
from depot_agents.policies.adaptive import serving as lending
from droneswap.results.intervals import plus_minus
from droneswap.simulation import generated_demand as generating
from droneswap.simulation.presets import PRESETS

FIRST_SEED, TRIALS = 10_000, 30
"""No default was chosen on these seeds. The bay_area replay did prompt the rule for long flights."""
LOGS = {"bay_area": (7_000, {"service_time": 600}), "montgomery": (15_000, {"service_time": 300, "speedup": 50})}
POLICIES = ("central-reactive", "adaptive", "paper")


def first_requests(name: str, count: int) -> droneswap.Scenario:
    """The start of a city's log, less requests over 20 km from any depot."""
    files = city(name)
    with files["requests"].open() as file:
        rows = list(csv.DictReader(file))[:count]
    distances = droneswap.load(files["depots"], files["drones"], rows).requests.distance
    return droneswap.load(
        files["depots"], files["drones"], [r for r, d in zip(rows, distances, strict=True) if d <= 20e3]
    )


def row(name: str, demand: str, result: droneswap.Comparison) -> list[str]:
    central, ours, paper = (result.policies[policy] for policy in POLICIES)
    lead = result.differences[0]
    waits = [
        f"{ours['mean_wait']:.2f}",
        f"{central['mean_wait']:.2f}",
        f"{ours['mean_wait'] / central['mean_wait']:.2f}",
    ]
    flights = f"{ours['transfers']:,.0f} / {central['transfers']:,.0f}"
    difference = plus_minus(lead["mean_wait"], lead["ci95"]["mean_wait"], 2, "+")
    return [name, demand, *waits, difference, flights, f"{ours['p95_wait']:,.1f} / {paper['p95_wait']:,.1f}"]


def against_others() -> Iterator[list[str]]:
    for demand in ("known", "learned"):
        for preset in PRESETS:
            options = {"policies": POLICIES, "seed": FIRST_SEED, "trials": TRIALS, "demand": demand}
            yield row(preset, demand, droneswap.compare(preset=preset, **options))
    for name, (count, options) in LOGS.items():
        scenario = first_requests(name, count)
        yield row(name, "learned", droneswap.compare(scenario, policies=POLICIES, seed=FIRST_SEED, trials=1, **options))


def switched_off() -> Iterator[list[str]]:
    outlook, estimate = forecast.Forecaster.outlook, Traffic.estimate

    def one_window(traffic: Traffic, prior: tuple[float, float]) -> tuple[float, float]:
        return estimate(Traffic(0, [traffic.counts[3]] * 6, [traffic.spans[3]] * 6), prior)

    parts: dict[str, Callable[[], AbstractContextManager[Any]]] = {
        "nothing": nullcontext,
        "the price": lambda: patch.multiple(forecast, PRICE=0, UNSURE_PRICE=0),
        "adverts": lambda: patch.object(lending.Lending, "adverts", lambda *_: []),
        "best offers first": lambda: patch.object(lending, "AUCTION", 0),
        "looking ahead": lambda: patch.object(generating, "FORESIGHT", 0),
        "the backlog": lambda: patch.object(forecast.Forecaster, "outlook", lambda s, i, _, t: outlook(s, i, 0, t)),
        "the choice of window": lambda: patch.object(Traffic, "estimate", one_window),
    }
    for part, change in parts.items():
        cells = []
        for preset, demand in (("scarce", "learned"), ("fast", "known"), ("fast", "learned")):
            with change():
                options = {"preset": preset, "demand": demand, "seed": FIRST_SEED, "trials": 3, "workers": 1}
                means = droneswap.compare(policies="adaptive", **options).policies["adaptive"]
            cells.append(f"{means['mean_wait']:.1f} / {means['transfers']:,.0f}")
        yield [part, *cells]


if __name__ == "__main__":
    header = ["mean wait", "central", "ratio", "paired difference", "transfers / central's", "95% wait / `paper`'s"]
    table(["world", "demand", *header], against_others())
    table(["switched off", "scarce, learned", "fast, known", "fast, learned"], switched_off())

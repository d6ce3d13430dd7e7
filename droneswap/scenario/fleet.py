"""The table of drones."""

from collections.abc import Mapping, Sequence
from itertools import compress
from math import inf, isnan

import numpy as np
from msgspec.structs import replace

from depot_agents.seed import DepotSpec
from droneswap.errors import InputError, listed, quoted
from droneswap.reading import limits
from droneswap.reading.numbers import numbers, require
from droneswap.reading.table import Table
from protocol.values import Drone

OPTIONAL = ("range", "recharge_time", "launch_time", "payload")
Blanks = Mapping[str, frozenset[str]]
"""By optional column, the drones for which nothing is stated."""


def read_drones(
    table: Table, depots: Sequence[DepotSpec], decimal: str | None, speed: float | None
) -> tuple[list[Drone], Blanks]:
    ids, parked = table.ids(), table.texts("depot")
    canonical = {name: depot for depot in depots for name in (depot.id, *depot.merged)}
    for index, name in enumerate(parked):
        if name not in canonical:
            table.fault(index, "depot", f"unknown depot {quoted(name)}{_lookalike(name, canonical, index)}")
    speeds, utilities = _speeds(table, decimal, speed)
    stated = {role: numbers(table, role, decimal, optional=True) for role in OPTIONAL if role in table}
    for role, values in stated.items():
        rule = "must be above zero" if role == "range" else "must not be negative"
        require(table, role, values <= 0 if role == "range" else values < 0, f"{role} {rule}")
    table.check()
    columns = {role: values.tolist() for role, values in stated.items()}
    drones = []
    for rank, (name, depot) in enumerate(zip(ids, map(canonical.__getitem__, parked), strict=True)):
        given = {role: values[rank] for role, values in columns.items() if not isnan(values[rank])}
        drones.append(Drone(name, utilities[rank], speeds[rank], depot.id, rank, depot.x, depot.y, **given))
    everyone = frozenset(ids)
    blanks = {role: frozenset(compress(ids, map(isnan, values))) for role, values in columns.items()}
    return drones, dict.fromkeys(OPTIONAL, everyone) | blanks


def filled(drones: Sequence[Drone], blanks: Blanks, defaults: Mapping[str, float]) -> list[Drone]:
    return [replace(d, **{role: value for role, value in defaults.items() if d.id in blanks[role]}) for d in drones]


def is_constrained(drones: Sequence[Drone]) -> bool:
    return any(min(drone.range, drone.payload) < inf for drone in drones)


def _speeds(table: Table, decimal: str | None, default: float | None) -> tuple[list[float], list[float]]:
    """Speed and utility each stand for the other."""
    roles = [role for role in ("speed", "utility") if role in table]
    if not roles and default is None and len(table):
        header = listed([*table.headers.values(), *table.ignored][:30])
        raise InputError(
            f"{table.source}: no column for speed or utility. The header has {header}. "
            "Name one with --column drones.speed=NAME, or give one speed for all, as in --speed 72km/h."
        )
    given = {role: np.full(len(table), np.nan) for role in ("speed", "utility")}
    for role in roles:
        given[role] = values = numbers(table, role, decimal, optional=len(roles) == 2 or default is not None)
        require(table, role, values <= 0, f"{role} must be above zero")
        smallest = limits.SMALLEST_UTILITY
        require(table, role, (values > 0) & (values < smallest), f"{role} must be at least {smallest:g}")
    if len(roles) == 2 and default is None:
        for index, cells in enumerate(zip(table.texts("speed"), table.texts("utility"), strict=True)):
            if not any(cells):
                table.fault(index, "speed", "a drone needs a speed or a utility, or --speed")
    speed = np.where(np.isnan(given["speed"]), given["utility"] if default is None else default, given["speed"])
    return speed.tolist(), np.where(np.isnan(given["utility"]), speed, given["utility"]).tolist()


def _lookalike(name: str, known: Mapping[str, DepotSpec], index: int) -> str:
    """Spreadsheets drop leading zeros and add `.0`, and people change case."""

    def loose(text: str) -> str:
        return text.casefold().removesuffix(".0").lstrip("0")

    match = next((other for other in known if loose(other) == loose(name)), None) if index < 100 else None
    return f". Ids must match as typed: is it {quoted(match)}?" if match else ""

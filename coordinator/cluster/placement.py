"""Which machine each depot runs on, and which depots share an actor."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from msgspec import Struct

from coordinator.errors import InputError
from depot_agents.seed import DepotSpec

ACTORS_A_CORE = 16
"""An actor is a process of about 60 MB, and takes half a second to start."""
SHARED_A_CORE = 2
"""Once depots have to share, few large actors beat many small: most mail stays inside them."""


class Machine(NamedTuple):
    name: str
    cores: int
    resource: str
    """The Ray resource that only this machine has."""


class Place(Struct, frozen=True):
    """One actor."""

    machine: str
    resource: str
    depots: list[int]


def place(depots: Sequence[DepotSpec], machines: Sequence[Machine], actors: int | None, pin: bool) -> list[Place]:
    """Pinned depots go where they are told. The rest are cut into compact, equal shares."""
    shares: dict[str, list[int]] = {machine.name: [] for machine in machines}
    free = []
    for index, depot in enumerate(depots):
        if not (pin and depot.machine):
            free.append(index)
        elif depot.machine in shares:
            shares[depot.machine].append(index)
        else:
            raise InputError(
                f"depot {depot.id!r}, column 'machine': the cluster has no machine {depot.machine!r} that is up. "
                f"It has {', '.join(map(repr, shares))}."
            )
    able = sorted([m for m in machines if m.cores] or machines, key=lambda machine: len(shares[machine.name]))
    for machine, group in zip(able, split(depots, free, len(able)), strict=False):
        shares[machine.name] += group
    places = []
    for machine in machines:
        share, cores = shares[machine.name], max(1, machine.cores)
        parts = len(share) if len(share) <= ACTORS_A_CORE * cores else SHARED_A_CORE * cores
        if actors:
            parts = max(1, actors * len(share) // len(depots))
        places += [Place(machine.name, machine.resource, group) for group in split(depots, share, parts)]
    return places


def split(depots: Sequence[DepotSpec], indices: Sequence[int], parts: int) -> list[list[int]]:
    """Cut depots into compact groups of nearly equal size, each time across the longer side."""
    parts = min(parts, len(indices))
    if parts <= 1:
        return [list(indices)] if indices else []
    points = np.array([(depots[index].x, depots[index].y) for index in indices])
    order = [indices[at] for at in np.argsort(points[:, np.ptp(points, axis=0).argmax()], kind="stable")]
    first = parts // 2
    cut = len(order) * first // parts
    return split(depots, order[:cut], first) + split(depots, order[cut:], parts - first)

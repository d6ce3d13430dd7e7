"""The answer to a `sync`."""

from collections.abc import Sequence
from math import fsum, inf
from typing import Any

import numpy as np

from depot_agents.model.flight import charge_at
from depot_agents.state.snapshot import Snapshot
from droneswap.runs.unserved import lacking
from droneswap.scenario.scenario import Scenario
from protocol.values import utility_of


def network_state(snapshots: Sequence[Snapshot], scenario: Scenario, time: float) -> dict[str, Any]:
    requests, costs = max(1, sum(snapshot.ledger.requests for snapshot in snapshots)), []
    for snapshot, depot in zip(snapshots, scenario.depots, strict=True):
        ledger = snapshot.ledger
        demand = ledger.demand if ledger.stated else (ledger.demand + ledger.unstated) / requests
        costs.append(demand / (depot.fixed_utility + utility_of(ledger.drones.values())))
    state = {
        "type": "state",
        "owners": {drone: snapshot.depot for snapshot in snapshots for drone in snapshot.ledger.drones},
        "cost": fsum(costs),
        "flying": {drone: flight.order for snapshot in snapshots for drone, flight in snapshot.ledger.flights.items()},
        "queued": [request.id for snapshot in snapshots for request in snapshot.queue],
    }
    extras = {"charge": _charges(snapshots, time), "unreachable": _unreachable(snapshots, scenario)}
    return state | {key: value for key, value in extras.items() if value}


def _charges(snapshots: Sequence[Snapshot], time: float) -> dict[str, float]:
    """A drone in flight has the charge that it should land with."""
    return {
        name: ledger.flights[name].charge if name in ledger.flights else charge_at(drone, time)
        for ledger in (snapshot.ledger for snapshot in snapshots)
        for name, drone in ledger.drones.items()
        if drone.range < inf
    }


def _unreachable(snapshots: Sequence[Snapshot], scenario: Scenario) -> dict[str, str]:
    """They stay queued, since a drone that can serve them may yet be added."""
    fleet = [drone for snapshot in snapshots for drone in snapshot.ledger.drones.values()]
    waiting = [
        (request, d) for snapshot, d in zip(snapshots, scenario.depots, strict=True) for request in snapshot.queue
    ]
    x, y, mass = np.array([(r.x - d.x, r.y - d.y, r.mass) for r, d in waiting]).reshape(-1, 3).T
    return {
        r.id: cause
        for (r, _), cause in zip(waiting, lacking(fleet, np.hypot(x, y), mass).tolist(), strict=True)
        if cause
    }

"""One seeded schedule of faults, checked after every event. The benchmark runs many more of these."""

import random
from collections import Counter

import msgspec
import numpy as np

from coordinator.observing.census import Census
from coordinator.runtimes.faults import Faults
from coordinator.runtimes.local import LocalRuntime
from coordinator.seeding.cells import Cells
from coordinator.seeding.seeds import Station, make_seeds
from depot_agents.policies import make_policy
from depot_agents.state.ledger import Ledger
from droneswap.runs.settings import Settings
from protocol.records import Decided, Started
from protocol.values import Drone, Standing

FAULTY_EVENTS = 400
PATIENT_EVENTS = 20_000


def owners(ledgers):
    """(drone, owner) by the stored ledgers alone. A hand-over holds what its receiver's verdict says that it does."""
    for name, ledger in ledgers.items():
        yield from ((drone, name) for drone in ledger.drones)
        for peer, hand_over in ledger.hand_overs.items():
            terms = hand_over.terms
            accepted = ledgers[peer].verdicts.get(name) == (terms.number, "accepted")
            yield from ((drone.id, name) for drone in (terms.take if accepted else terms.give))


def random_network(rng):
    count = rng.randint(2, 6)
    points = np.array([[rng.random(), rng.random()] for _ in range(count)])
    links = Cells(points).neighbours
    demands = [rng.lognormvariate(0, 1.5) * (rng.random() > 0.1) for _ in range(count)]
    stations = [Station(f"h{n}", *points[n].tolist(), demands[n], 0.1, links[n]) for n in range(count)]
    utilities = [rng.choice([2.0, rng.uniform(1, 5), rng.uniform(1, 5)]) for _ in range(rng.randint(1, 3 * count))]
    return stations, [
        Drone(f"u{n}", u, u, h.id, n, h.x, h.y) for n, u in enumerate(utilities) for h in [rng.choice(stations)]
    ]


def run_schedule(seed, policy="paper"):
    """Raises AssertionError on any violation, and otherwise returns counts of what happened."""
    rng = random.Random(seed)
    stations, drones = random_network(rng)
    rules = Settings(policy, "local", "enumerate").rules(stations, drones, trace=False)
    census, seen = Census(stations, drones), Counter()

    def observe(records):
        census.observe(records)
        seen.update(r.outcome if type(r) is Decided else "starts" for r in records if type(r) in (Decided, Started))

    faults = Faults(rng.uniform(0, 0.5), rng.uniform(0, 0.5), rng.uniform(0, 0.6), rng.uniform(0, 0.08))
    runtime = LocalRuntime(make_seeds(stations, drones, rules, [""] * len(stations)), observe, seed, faults)
    start, ledgers, decoded = census.cost(), {}, {}
    while runtime.step():
        runtime.report()
        seen["events"] += 1
        assert seen["events"] < PATIENT_EVENTS, "no convergence after the faults stopped"
        if seen["events"] == FAULTY_EVENTS:
            runtime.faults = Faults()
        if (stored := {name: records["ledger"] for name, records in runtime.stored.items()}) != decoded:
            decoded = stored
            ledgers = {name: msgspec.msgpack.decode(blob, type=Ledger) for name, blob in stored.items()}
            assert sorted(owners(ledgers)) == sorted(census.owners.items()), "a drone is lost or has two owners"

    assert len(runtime.depots) == len(stations)
    assert not any(ledger.hand_overs for ledger in ledgers.values())
    if policy != "greedy":
        assert census.cost() <= start
    _assert_nothing_to_gain(stations, ledgers, rules)
    seen["starts"] -= len(stations)
    return seen


def _assert_nothing_to_gain(stations, ledgers, rules):
    policy, standings = make_policy(rules), []
    for station, seed in zip(stations, make_seeds(stations, [], rules, [""] * len(stations)), strict=True):
        idle = tuple(ledgers[station.id].drones.values())
        capacity = station.fixed + sum(drone.utility for drone in idle)
        standings.append(Standing(seed.site, 1, station.demand, station.fixed, capacity, 0.0, idle))
    for station, me in zip(stations, standings, strict=True):
        others = [standings[index] for index in station.neighbours]
        for other in others:
            assert not (policy.promise(me, other) and policy.propose(me, other, others).give), "quiet too early"

"""One seeded schedule of faults, checked after every event. The benchmark runs many more of these."""

import random
from collections import Counter

import msgspec
import numpy as np

from coordinator.observing.census import Census
from coordinator.runtimes.faults import Faults
from coordinator.runtimes.local import LocalRuntime
from coordinator.seeding.cells import Cells
from coordinator.seeding.setup import Setup, measure_scale
from depot_agents.policies import POLICIES
from depot_agents.seed import DepotSpec, Rules
from depot_agents.state.ledger import Ledger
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


def random_setup(rng, policy):
    count = rng.randint(2, 6)
    points = np.array([[rng.random(), rng.random()] for _ in range(count)])
    demands = [rng.lognormvariate(0, 1.5) * (rng.random() > 0.1) for _ in range(count)]
    depots = [DepotSpec(f"h{n}", *points[n].tolist(), 0.1, demands[n]) for n in range(count)]
    utilities = [rng.choice([2.0, rng.uniform(1, 5), rng.uniform(1, 5)]) for _ in range(rng.randint(1, 3 * count))]
    drones = [Drone(f"u{n}", u, u, h.id, n, h.x, h.y) for n, u in enumerate(utilities) for h in [rng.choice(depots)]]
    links = Cells(points).neighbours
    rules = Rules(policy, "enumerate", adverts=POLICIES[policy].adverts, scale=measure_scale(depots, links, drones))
    return Setup(depots, links, drones, rules)


def run_schedule(seed, policy="paper"):
    """Raises AssertionError on any violation, and otherwise returns counts of what happened."""
    rng = random.Random(seed)
    setup = random_setup(rng, policy)
    census, seen = Census(setup.depots, setup.drones), Counter()

    def observe(records):
        census.observe(records)
        seen.update(r.outcome if type(r) is Decided else "starts" for r in records if type(r) in (Decided, Started))

    faults = Faults(rng.uniform(0, 0.5), rng.uniform(0, 0.5), rng.uniform(0, 0.6), rng.uniform(0, 0.08))
    runtime = LocalRuntime(setup.seeds(), observe, seed, faults)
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

    assert len(runtime.depots) == len(setup.depots)
    assert not any(ledger.hand_overs for ledger in ledgers.values())
    if policy != "greedy":
        assert census.cost() <= start
    _assert_nothing_to_gain(setup, ledgers)
    seen["starts"] -= len(setup.depots)
    return seen


def _assert_nothing_to_gain(setup, ledgers):
    policy, standings = POLICIES[setup.rules.policy].strategy(setup.rules), []
    for seed in setup.seeds():
        idle, fixed = tuple(ledgers[seed.site.id].drones.values()), seed.spec.fixed_utility
        capacity = fixed + sum(drone.utility for drone in idle)
        standings.append(Standing(seed.site, 1, seed.spec.demand, fixed, capacity, 0.0, idle))
    for neighbours, me in zip(setup.links, standings, strict=True):
        others = [standings[index] for index in neighbours]
        for other in others:
            assert not (policy.promise(me, other) and policy.propose(me, other, others).give), "quiet too early"

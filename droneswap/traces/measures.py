"""Each policy's measure of a swap, written again from its definition."""

import numpy as np

from droneswap.traces.fleet_state import FleetState
from protocol.records import Decided
from protocol.trace_file import Header
from protocol.values import Outlook, Standing

_KNOTS = (0, 0.15, 0.35, 0.6, 0.95, 1.45, 2.2, 3.5)


def gain_of(swap: Decided, header: Header, state: FleetState) -> float:
    giver, taker, give, take = swap.terms.proposer, swap.receiver, swap.terms.give, swap.terms.take
    x = sum(drone.utility for drone in give) - sum(drone.utility for drone in take)
    if header.policy == "greedy":
        return taker.demand / (taker.capacity + taker.doubt) ** 2 - giver.demand / (giver.capacity - x) ** 2
    mended = mends_a_limit(swap)
    if giver.outlook and taker.outlook and give:
        net = (
            benefit(giver.outlook, taker.outlook, state.distance(swap.peer, swap.depot) / give[0].speed)
            - giver.outlook.loss
        )
        return 2 + net if mended else net - taker.outlook.price
    if mended:
        return abs(len(give) - len(take))
    return saving(giver, -x) + saving(taker, x) - fare_of(swap, state)


def fare_of(swap: Decided, state: FleetState) -> float:
    out = sum(state.fare(drone, swap.peer, swap.depot) for drone in swap.terms.give)
    return out + sum(state.fare(drone, swap.depot, swap.peer) for drone in swap.terms.take)


def mends_a_limit(swap: Decided) -> bool:
    count = len(swap.terms.give) - len(swap.terms.take)
    source, target = (swap.terms.proposer, swap.receiver)[:: 1 if count > 0 else -1]
    return count != 0 and (source.room < 0 or target.spare < 0)


def saving(depot: Standing, inflow: float) -> float:
    """Under the worse outcome of its unanswered hand-overs."""
    ends = (depot.capacity, depot.capacity + depot.doubt)
    return min(depot.demand * inflow / (capacity * (capacity + inflow)) for capacity in ends)


def benefit(giver: Outlook, outlook: Outlook, flight: float) -> float:
    arrival = flight / outlook.horizon
    backlog = 0.5 * max(0.0, 1 - max(arrival, 2) / outlook.backlog) if outlook.backlog else 0.0
    soon = float(np.interp(arrival, _KNOTS, outlook.benefit)) + backlog
    return max(soon, outlook.lasting_benefit - giver.lasting_loss) if arrival > 2 else soon

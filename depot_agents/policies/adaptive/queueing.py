"""What one drone more, or one fewer, would mean for the waiting at a depot.

At any moment one more drone shortens the queue by one if there is a queue, and otherwise does nothing. So its worth is
the chance of a queue, summed over the time after it arrives. The future is discounted over a horizon, and worth is a
share of that horizon: 1 is a drone that is never idle.

Drones now in flight return when expected, and take the present queue in turn. The number of new requests in the system
is negative binomial: Poisson, with a rate that is itself uncertain.
"""

from bisect import bisect
from collections.abc import Sequence
from heapq import heapreplace
from itertools import accumulate, pairwise
from math import erfc, exp, sqrt

from protocol.values import Outlook

KNOTS = (0.0, 0.15, 0.35, 0.6, 0.95, 1.45, 2.2, 3.5)
"""Times, in horizons, at which an outlook gives the benefit of a drone that arrives then."""
MIDDLES = tuple((early + late) / 2 for early, late in pairwise(KNOTS))
_WEIGHTS = (*(exp(-early) - exp(-late) for early, late in pairwise(KNOTS[:-1])), exp(-KNOTS[-2]))
FAR = 2
"""A flight of more horizons than this can only pay in the long run."""
LASTING = 10
"""How many horizons the long run counts for."""
_COUNTED = 60


def weigh(
    idle: int, queued: int, returns: Sequence[float], rates: Sequence[float], trip: float, certainty: float
) -> tuple[float, tuple[float, ...]]:
    """The loss from one drone fewer, and the benefit of one more by when it comes. Times are in horizons.

    `rates` are expected requests a horizon at each of MIDDLES, `trip` is how long a request keeps a drone, and
    `certainty` is the rate's squared mean over its variance.
    """
    free_at, starts = sorted(returns), []
    for _ in range(min(queued, 30 * len(free_at))):
        starts.append(heapreplace(free_at, free_at[0] + trip))
    free_at.sort()
    present = served = before = loss = 0.0
    parts = []
    for time, weight, rate in zip(MIDDLES, _WEIGHTS, rates, strict=True):
        free = idle + bisect(free_at, time) - queued + bisect(starts, time)
        leaving = (served / present if present > 1e-9 else free > 0) / trip
        kept = exp(-leaving * (time - before))
        present = present * kept + rate * ((1 - kept) / leaving if kept < 0.999999 else time - before)
        full, queue, served = _occupancy(present, free, certainty)
        loss += full * weight
        parts.append(queue * weight)
        before = time
    return loss, tuple(accumulate(reversed(parts), initial=0.0))[::-1]


def weigh_lasting(drones: int, busy: float, certainty: float) -> tuple[float, float]:
    """The loss and the benefit in the long run, if requests keep `busy` drones on average. Loss counts tenfold, so
    that only a drone that is hardly ever used goes far, and it does not come back at the first change of wind.
    """
    full, queue, _ = _occupancy(busy, drones, certainty)
    return 10 * LASTING * full, LASTING * queue


def benefit_after(outlook: Outlook, flight: float, lasting_loss: float = 0.0) -> float:
    """The worth of one more drone that needs this long to arrive, from a depot that has this much to lose for good."""
    time, curve = flight / outlook.horizon, outlook.benefit
    after = bisect(KNOTS, time)
    benefit = curve[-1]
    if after < len(KNOTS):
        share = (time - KNOTS[after - 1]) / (KNOTS[after] - KNOTS[after - 1])
        benefit = curve[after - 1] + share * (curve[after] - curve[after - 1])
    # A backlog that outlasts the horizon must still draw drones, from however far.
    if outlook.backlog:
        benefit += 0.5 * max(0.0, 1 - max(time, FAR) / outlook.backlog)
    return max(benefit, outlook.lasting_benefit - lasting_loss) if time > FAR else benefit


def _occupancy(mean: float, drones: int, certainty: float) -> tuple[float, float, float]:
    """The chances that requests number at least, and more than, `drones`; and the mean number being served."""
    if drones < 0:
        return 1.0, 1.0, 0.0
    if mean > _COUNTED:
        spread = sqrt(2 * (mean + mean * mean / certainty))
        return erfc((drones - 0.5 - mean) / spread) / 2, erfc((drones + 0.5 - mean) / spread) / 2, min(mean, drones)
    odds = mean / (mean + certainty)
    exactly, at_least, served = (1 - odds) ** certainty, 1.0, 0.0
    for count in range(drones):
        at_least -= exactly
        served += at_least
        if at_least < 1e-4:
            return 0.0, 0.0, served
        exactly *= odds * (count + certainty) / (count + 1)
    return at_least, max(0.0, at_least - exactly), served

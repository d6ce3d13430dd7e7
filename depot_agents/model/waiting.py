"""The waiting that a depot's requests can expect from its drones: a queue, and then a flight.

Waiting is in seconds a second, which is the mean number of requests that wait. Over the rate, it is the mean wait.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from math import sqrt

from protocol.values import Drone, Load, Server

STRANDED = 1_000.0
"""A request at a depot with no drone waits for ever. It counts as so many whole logs, to be worse than any queue."""
_STEP = 1e-6


def server(load: Load, drone: Drone) -> Server:
    """Charging is counted as if it kept the drone, which is so under load and errs on the safe side otherwise."""
    flight, used = load.reach / drone.speed, 2 * load.reach / drone.range
    trip = drone.launch_time + 2 * flight + load.service + used * drone.recharge_time
    return drone.launch_time + flight, 1 / (max(trip, 1e-3 * load.trip) * max(1.0, used) ** 4)


def servers(load: Load, drones: Iterable[Drone]) -> tuple[Server, ...]:
    return tuple(sorted([server(load, drone) for drone in drones]))


def typical(load: Load) -> Server:
    return load.launch + load.reach / load.speed, 1 / load.trip


def span(load: Load) -> float:
    return max(duration for _, _, duration in load.peaks)


def peak_work(load: Load) -> float:
    """How many typical drones are busy when a request comes, if there are enough."""
    return load.rate * load.trip * sum([share * factor for share, factor, _ in load.peaks])


def queueing(load: Load, count: int, capacity: float) -> float:
    """With so many drones, which together can serve `capacity` requests in a second. It is convex in that."""
    if not load.rate:
        return 0.0
    if not count:
        return STRANDED * load.rate * span(load) + 2 * queueing(load, 1, 0.5 / load.trip)
    total = 0.0
    for share, factor, duration in load.peaks:
        rate = load.rate * factor
        total += share / factor * _bent(count, rate / capacity, load.variability, rate * duration / 2)
    return total


@lru_cache(2**14)
def passed_over(load: Load, count: int) -> tuple[float, ...]:
    """At r, the share of requests that go to none of the r quickest drones, since a depot sends its quickest first."""
    work, lost = peak_work(load), [1.0]
    for drones in range(1, count + 1):
        lost.append(work * lost[-1] / (drones + work * lost[-1]))
    return tuple([share - lost[-1] * rank / count for rank, share in enumerate(lost)]) if count else (1.0,)


def flying(load: Load, drones: Sequence[Server]) -> float:
    """`drones` are quickest first."""
    shares, total, last = passed_over(load, len(drones)), 0.0, 0.0
    for share, (flight, _) in zip(shares, drones, strict=False):
        total, last = total + share * (flight - last), flight
    return load.rate * total


def waiting(load: Load, drones: Sequence[Server]) -> float:
    """If the depot serves its own cell alone."""
    return queueing(load, len(drones), sum([rate for _, rate in drones])) + flying(load, drones)


def beyond_typical(load: Load, drones: Sequence[Server]) -> float:
    """What these drones' flights add to those of typical ones."""
    return flying(load, drones) - load.rate * typical(load)[0] if drones else 0.0


def _bent(count: int, busy: float, variability: float, steepest: float) -> float:
    """Erlang's queue, scaled as by Allen and Cunneen. A peak ends before a queue near full load can settle, so there it
    goes on as a straight line, about as steep as a backlog grows (after Kimber and Hollis).
    """
    bend = max(0.5, min(1 - sqrt(variability / steepest), 0.999))
    if busy <= bend:
        return variability * _erlang(count, busy)
    at = _erlang(count, bend)
    return variability * (at + (busy - bend) * (_erlang(count, bend + _STEP) - at) / _STEP)


def _erlang(count: int, busy: float) -> float:
    """The mean queue of M/M/c."""
    work, lost = count * busy, 1.0
    for drones in range(1, count + 1):
        lost = work * lost / (drones + work * lost)
    return lost / (1 - busy * (1 - lost)) * busy / (1 - busy)

"""What a depot learns from the requests in its own cell.

No one window suits both still and moving demand. So it keeps a count over each of several, scores each by how well it
has been foretelling requests, and mixes them by that likelihood.
"""

from math import exp, hypot, log

from msgspec import Struct, field

from depot_agents.anticipation.rushes import HOUR, Rushes
from depot_agents.seed import DepotSpec, Scale
from protocol.events import Calendar, Demand, Request
from protocol.values import Traffic

WINDOWS = tuple(1.2 * 3.5**step for step in range(6))
"""In units of the time to fly to a typical neighbour."""
MEMORY = 100
"""Requests over which a window's score fades, and over which distances are averaged."""
DOUBT = 0.7
"""How many requests the usual rate counts for, in each window."""
STEADY = 3.0
"""The head start, in log likelihood, of believing in the usual rate alone."""


def _zeros() -> list[float]:
    return [0.0] * len(WINDOWS)


class Experience(Struct):
    """It is stored. Times are the run's."""

    unit: float
    """The time to fly to a typical neighbour."""
    depot: tuple[float, float]
    centre: tuple[float, float]
    reach: float
    sampled: float = 1.0
    time: float = 0.0
    requests: float = 0.0
    since: float = 0.0
    counts: list[float] = field(default_factory=_zeros)
    spans: list[float] = field(default_factory=_zeros)
    scores: list[float] = field(default_factory=_zeros)
    """Against the usual rate."""
    in_hand: float = 0.0
    crowd: float = 0.0
    pause: float = 0.0
    pauses: float = 0.0
    stated: float = -1.0
    forecast: Demand | None = None
    calendar: Calendar = Calendar()
    rushes: Rushes = field(default_factory=Rushes)

    @classmethod
    def first(cls, spec: DepotSpec, scale: Scale, learning: bool) -> "Experience":
        known = cls(scale.hop / scale.speed, (spec.x, spec.y), (spec.x, spec.y), 0.4 * scale.hop)
        known.stated = -1.0 if learning else spec.demand
        if (past := spec.past) and past.centre:
            known.centre, known.reach, known.sampled = past.centre, past.reach, min(past.requests, MEMORY)
        if past and past.duration:
            known.requests, known.since, known.stated = past.requests, -past.duration, -1.0
            known.spans = [min(window * known.unit, past.duration) for window in WINDOWS]
            known.counts = [span * past.requests / past.duration for span in known.spans]
            for time in past.times:
                known.rushes.count(time / HOUR)
            known.rushes.forget_day()
        return known

    def on_request(self, request: Request, time: float) -> None:
        usual, gap = self._usual(time), max(0.0, time - self.time)
        exposure = self.rushes.mean(self._hour(self.time), self._hour(time))
        fade, evidence = exp(-1 / MEMORY), self.requests > 0
        for at, window in enumerate(WINDOWS):
            window *= self.unit
            kept, count = exp(-gap / window), self.counts[at]
            self.spans[at] = span = self.spans[at] * kept + exposure * window * (1 - kept)
            self.counts[at], weight = count * kept + 1, span * usual + DOUBT
            if evidence:
                expected = usual * exposure * ((DOUBT * gap + count * window * (1 - kept)) / weight - gap)
                self.scores[at] = self.scores[at] * fade + log((count * kept + DOUBT) / weight) - expected
        away = hypot(request.x - self.depot[0], request.y - self.depot[1])
        self.sampled = share = min(self.sampled + 1, MEMORY)
        x, y = self.centre
        self.centre, self.reach = (
            (x + (request.x - x) / share, y + (request.y - y) / share),
            self.reach + (away - self.reach) / share,
        )
        self._fade_in_hand(time)
        self.requests, self.time = self.requests + 1, max(time, self.time)
        self.crowd += (self.in_hand - self.crowd) / min(self.requests + 1, 10 * MEMORY)
        self.in_hand += 1
        self.rushes.count(self._hour(time))

    def on_calendar(self, calendar: Calendar) -> None:
        self.calendar, self.since = calendar, self.since + calendar.skipped * (self.since <= calendar.skipped_at)
        self.time += calendar.skipped * (self.time <= calendar.skipped_at)

    def on_pause(self, pause: float) -> None:
        self.pauses = min(self.pauses + 1, 20)
        self.pause += (max(0.0, pause) - self.pause) / self.pauses

    def on_demand(self, demand: Demand, time: float) -> None:
        self.forecast = demand if demand.rates else None
        if demand.rates:
            self._fade_in_hand(time)
            self.reach, self.time = demand.reach, time
        elif not self.stated / 1.5 <= demand.value <= self.stated * 1.5:  # what was seen before no longer holds
            self.requests, self.since, self.time, self.crowd = 0.0, time, time, 0.0
            self.counts, self.spans, self.scores = _zeros(), _zeros(), _zeros()
        self.stated = demand.value

    def traffic(self, time: float) -> Traffic:
        """As of the last request, but for the hours ahead."""
        usual, best = self._usual(self.time), max(STEADY, *self.scores)
        total = level = floor = exp(STEADY - best)
        fade = total * log(WINDOWS[-1] * 10)
        for window, count, span, score in zip(WINDOWS, self.counts, self.spans, self.scores, strict=True):
            weight = exp(score - best)
            total += weight
            level += weight * (count + DOUBT) / (span * usual + DOUBT)
            floor += weight * DOUBT / (span * usual + DOUBT)
            fade += weight * log(window)
        seen = (self.time, self.requests, self.since, level / total, floor / total, self.unit * exp(fade / total))
        known = (*seen, self.crowd, self.reach, *self.centre, self.pause, self.pauses, self.stated)
        if self.forecast:
            return Traffic(*known, True, self.time, self.forecast.period, self.forecast.rates[:24])
        hour, period = self._hour(time), HOUR / self.calendar.speedup
        self.rushes.turn(hour)
        if not (factors := self.rushes.factors):
            return Traffic(*known)
        first = int(hour // 1 % 168)
        return Traffic(*known, False, time - hour % 1 * period, period, tuple((factors[first:] + factors[:24])[:24]))

    def _fade_in_hand(self, time: float) -> None:
        self.in_hand *= exp(-max(0.0, time - self.time) / (self.pause + self.unit))

    def _usual(self, time: float) -> float:
        return (self.requests + 0.5) / (time - self.since + self.unit)

    def _hour(self, time: float) -> float:
        return (self.calendar.origin + time * self.calendar.speedup) / HOUR

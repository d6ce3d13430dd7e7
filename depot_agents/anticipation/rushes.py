"""A cell's pattern over the hours of the day and the week.

At the end of each day, every candidate pattern is scored by how well it had foretold that day. One is used only while
it is clearly ahead of having none, so where there is no pattern this costs nothing.
"""

import numpy as np
from msgspec import Struct, field

from depot_agents.model.pair import Floats

HOUR = 3600.0
_DOUBTS = (1.0, 8.0)
"""How many requests an hour's factor is held at 1 with: one candidate for sharp patterns, and one for faint."""
_CLEARLY = 3.0
"""The lead in log likelihood that a pattern needs."""
_KEPT = 0.985
"""Of what is known, from one day with requests to the next."""


class Rushes(Struct, array_like=True):
    """Times are in hours, on the user's calendar."""

    day: int | None = None
    today: list[int] = field(default_factory=lambda: [0] * 24)
    week: list[float] = field(default_factory=list)
    """Requests in each hour of the week, on the days that are over."""
    days: list[float] = field(default_factory=lambda: [0.0] * 7)
    scores: list[float] = field(default_factory=lambda: [0.0] * 2 * len(_DOUBTS))
    factors: list[float] = field(default_factory=list)
    """For each hour of the week, with a mean of 1. Empty for no pattern."""

    def count(self, hour: float) -> None:
        self.turn(hour)
        self.today[int(hour // 1 % 24)] += 1

    def turn(self, hour: float) -> None:
        """Close the day, if it is over."""
        day = int(hour // 24)
        if self.day is not None and day > self.day and any(self.today):
            self._learn(self.day, day)
        elif self.day is not None and day > self.day:
            self._pass(self.day, day)
        if self.day is None or day > self.day:
            self.day, self.today = day, [0] * 24

    def forget_day(self) -> None:
        """The days between a history and a run were not watched."""
        if self.day is not None:
            self.turn(24.0 * (self.day + 1))
        self.day = None

    def factor(self, hour: float) -> float:
        return self.factors[int(hour // 1 % 168)] if self.factors else 1.0

    def mean(self, start: float, end: float) -> float:
        if not self.factors or end - start > 24:
            return 1.0
        hours = range(int(start // 1), int(end // 1) + 1)
        weights = [min(end, hour + 1) - max(start, hour) + 1e-9 for hour in hours]
        return sum([weight * self.factors[hour % 168] for hour, weight in zip(hours, weights, strict=True)]) / sum(
            weights
        )

    def _learn(self, day: int, now: int) -> None:
        week, today = np.reshape(self.week or [0.0] * 168, (7, 24)), np.array(self.today, dtype=float)
        # Requests come in groups, so a group in one hour is less evidence than so many apart.
        trust = np.count_nonzero(today) / today.sum() if today.max() > 1 else 1.0
        for at, factors in enumerate(self._candidates(week)):
            own = factors[day % 7]
            score = today @ np.log(own) - week.sum() / (sum(self.days) or 1) * (own.mean() - 1)
            self.scores[at] = _KEPT * self.scores[at] + float(np.sqrt(trust) * score)
        week *= _KEPT
        week[day % 7] += today
        self.week, self.days = week.ravel().tolist(), [_KEPT * count for count in self.days]
        self._pass(day, now)
        best = int(np.argmax(self.scores))
        self.factors = self._candidates(week)[best].ravel().tolist() if self.scores[best] > _CLEARLY else []

    def _pass(self, first: int, now: int) -> None:
        weeks, rest = divmod(now - first, 7)
        self.days = [count + weeks + ((weekday - first) % 7 < rest) for weekday, count in enumerate(self.days)]

    def _candidates(self, week: Floats) -> list[Floats]:
        days, found = np.array(self.days)[:, None], []
        flat = week.sum() / 24 / (days.sum() or 1)
        for doubt in _DOUBTS:
            daily = (week.sum(axis=0) + doubt) / (flat * days.sum() + doubt)
            by_day = (week.sum(axis=1, keepdims=True) + 4 * doubt) / (24 * flat * days + 4 * doubt)
            weekly = by_day * daily * (week + 2 * doubt) / (flat * days * by_day * daily + 2 * doubt)
            found += [np.tile(daily, (7, 1)), weekly / weekly.mean()]
        return found

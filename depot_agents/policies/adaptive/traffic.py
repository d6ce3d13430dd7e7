"""A depot's rate of requests, learned from those that it has seen.

No one window suits both still and moving demand. So it keeps a moving average over each of several, scores each by how
well it has been predicting arrivals, and mixes them by that likelihood.
"""

from math import exp, log

from msgspec import Struct, field

WINDOWS = tuple(1.2 * 3**step for step in range(6))
"""In units of the time to fly to a typical neighbour."""
MEMORY = 200
"""Requests over which a window's score fades."""


def _zeros() -> list[float]:
    return [0.0] * len(WINDOWS)


class Traffic(Struct, array_like=True):
    time: float = 0.0
    counts: list[float] = field(default_factory=_zeros)
    spans: list[float] = field(default_factory=_zeros)
    scores: list[float] = field(default_factory=_zeros)

    @classmethod
    def after(cls, rate: float, duration: float, unit: float) -> "Traffic":
        """As if it had watched a steady rate for a while."""
        spans = [window * unit * (1 - exp(-duration / (window * unit))) for window in WINDOWS]
        return cls(0.0, [rate * span for span in spans], spans)

    def observe(self, time: float, arrivals: int, unit: float, prior: tuple[float, float]) -> None:
        """`prior` is a rate to expect for want of evidence, and how many requests that belief is worth."""
        elapsed, self.time = time - self.time, time
        fade = exp(-arrivals / MEMORY)
        for at, rate in enumerate(self._rates(prior)):
            window = WINDOWS[at] * unit
            kept = exp(-elapsed / window)
            self.scores[at] = self.scores[at] * fade + (arrivals * log(rate) if arrivals else 0) - rate * elapsed
            self.counts[at] = self.counts[at] * kept + arrivals
            self.spans[at] = self.spans[at] * kept + window * (1 - kept)

    def estimate(self, prior: tuple[float, float]) -> tuple[float, float]:
        """The rate, and its squared mean over its variance."""
        best, total, mean, square = max(self.scores), 0.0, 0.0, 0.0
        for rate, score, count in zip(self._rates(prior), self.scores, self.counts, strict=True):
            weight = exp(score - best)
            total += weight
            mean += weight * rate
            square += weight * rate * rate * (1 + 1 / (count + prior[1]))
        return mean / total, max(0.05, 1 / max(square * total / mean**2 - 1, 1e-3))

    def plain_rate(self, unit: float) -> float:
        """Over a middling window, with no prior: what this depot adds to the gossip."""
        return self.counts[3] / (self.spans[3] + 0.2 * unit)

    def _rates(self, prior: tuple[float, float]) -> list[float]:
        rate, worth = prior
        return [(count + worth) / (span + worth / rate) for count, span in zip(self.counts, self.spans, strict=True)]

"""Opens what a depot had learned when it stopped."""

from typing import Any

from msgspec import convert

from depot_agents.anticipation.learning import Experience
from depot_agents.seed import Seed


def recall(seed: Seed, stored: Any, demand: float) -> Experience:
    if isinstance(stored, dict):
        known = convert(stored, Experience)
        (x, y), here = known.depot, (seed.site.x, seed.site.y)  # they differ if the network has changed
        known.depot, known.centre = here, (known.centre[0] + (here[0] - x), known.centre[1] + (here[1] - y))
        return known
    known = Experience.first(seed.spec, seed.rules.scale, seed.rules.learning)
    if stored:  # state of format 1: counts over much the same windows, and no hours of the day
        (known.time, counts, spans, _), known.reach, known.sampled, known.pause, known.pauses, stated_at, *_ = stored
        known.counts, known.spans, known.stated = list(counts), list(spans), -1.0 if stated_at is None else demand
        known.requests, known.since = counts[-1], known.time - spans[-1]
    return known

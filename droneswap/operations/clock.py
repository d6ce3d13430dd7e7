"""A live run's time: seconds since its first event, by the events' own times or else by the wall clock.

It never runs back. If the events' times do, by more than a little, the origin is moved instead, so that it goes on.
"""

import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import msgspec
from msgspec import Struct

from droneswap.errors import InputError
from droneswap.text.wording import duration
from protocol.codec import UNREADABLE

YEAR = 366 * 86_400.0
LATE = 120.0
"""An event that is no later than this is taken to happen now."""
LEAP = 6 * 3600.0
"""A jump forward gets an alert if it is this much more than the wall clock's."""
DOUBT = 3
"""For so many timed events after the clock was set back, a jump forward undoes that."""


class ClockState(Struct):
    origin: float | None = None
    offset: float = 0.0
    """Of the events' times from the wall clock."""
    now: float = 0.0
    timed: int = 0
    """How many events have had times."""
    leap: tuple[float, float] = (0.0, 0.0)
    """The start and length of the longest recent step forward."""
    setback: tuple[float, int] = (0.0, 0)
    """By how much it was last set back, and until which count of timed events that is in doubt."""


class Jump(NamedTuple):
    message: str
    skipped_at: float = 0.0
    skipped: float = 0.0
    """The stretch of the run's time that turns out not to have passed."""


class _FormatOne(Struct):
    origin: float
    offset: float


class Clock:
    def __init__(self, state: ClockState, folder: Path | None) -> None:
        self.state, self._untimed = state, False
        if state.origin is None and folder:
            with suppress(OSError, *UNREADABLE):  # without it, the next event sets the origin anew
                stored = msgspec.json.decode((folder / "clock.json").read_bytes(), type=_FormatOne)
                state.origin, state.offset, state.timed = stored.origin, stored.offset, 2 * bool(stored.offset)

    @property
    def follows_the_wall(self) -> bool:
        """Whether time passes between events, as it does unless they come from a log."""
        return self.state.origin is not None and (self._untimed or abs(self.state.offset) < LATE / 2)

    def check(self, given: float | None) -> None:
        state = self.state
        if given is None or state.origin is None:
            return
        step = given - state.origin - state.now
        explained = abs(given - time.time() - state.offset) <= YEAR
        if not explained and (step > YEAR or (step < -YEAR and state.timed > 1)):
            raise InputError(
                f"time: it is {duration(abs(step))} {'after' if step > 0 else 'before'} the last event's. "
                "A jump of over a year is refused. Correct it, or leave it out."
            )

    def advance(self, given: float | None, is_work: bool = False) -> Jump | None:
        """An event with no time follows the last that had one by the wall clock. A `sync` is not work."""
        state, wall = self.state, time.time()
        self._untimed = given is None and (is_work or self._untimed)
        moment = wall + state.offset if given is None else given
        if state.origin is None:
            state.origin = moment - state.now
        step, drift = moment - state.origin - state.now, moment - wall - state.offset
        state.offset, state.timed = moment - wall, state.timed + (given is not None)
        if step < -LATE:
            return self._set_back(-step)
        setback, doubted_until = state.setback
        if step > setback / 2 > 0 and state.timed <= doubted_until:
            state.origin, state.setback = state.origin + min(step, setback), (0.0, 0)
            state.now = max(state.now, moment - state.origin)
            return Jump("The events' times are as they were before the clock was set back.")
        if step > max(LATE, state.leap[1] - (state.now - sum(state.leap))):
            state.leap = (state.now, step)
        state.now = max(state.now, moment - state.origin)
        return Jump(f"An event's time is {duration(step)} after the last one's.") if min(step, drift) > LEAP else None

    def _set_back(self, by: float) -> Jump:
        state = self.state
        assert state.origin is not None
        start, length = state.leap
        skipped = min(by, length) if state.now - start - length < by <= state.now - start + LATE else 0.0
        state.origin, state.leap, state.setback = state.origin - by, (0.0, 0.0), (by - skipped, state.timed + DOUBT)
        return Jump(
            f"An event's time is {duration(by)} before the last one's. The clock goes on from it.", start, skipped
        )

"""`--since` and `--until`."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from droneswap.errors import InputError, quoted
from droneswap.options.checks import signed
from droneswap.reading.numeric_times import EPOCH_SECONDS
from droneswap.reading.time_text import day_and_clock, elapsed, seconds_of
from droneswap.reading.times import Times
from droneswap.reading.values import cell_text
from droneswap.text.wording import moment

Period = tuple[Any, Any]


def in_period(source: str, clock: Times | InputError, period: Period, order: str | None) -> NDArray[np.bool_] | bool:
    """From the first bound, up to but not at the second."""
    if period == (None, None):
        return True
    if isinstance(clock, InputError):
        raise clock
    since, until = (
        default if given is None else _bound(flag, cell_text(given).strip(), clock, order)
        for flag, given, default in zip(("--since", "--until"), period, (-np.inf, np.inf), strict=True)
    )
    if not (inside := (since <= clock.seconds) & (clock.seconds < until)).any():
        first, last = (
            moment(float(end(clock.seconds)) + clock.offset, 0 if clock.dated else None)
            for end in (np.nanmin, np.nanmax)
        )
        raise InputError(f"{source}: --since and --until leave no request. The log runs from {first} to {last}.")
    return inside


def _bound(flag: str, text: str, clock: Times, order: str | None) -> float:
    """A date with no offset is in the log's own. In a log with dates, a span counts from the first request."""
    span = elapsed(text) if text.count(":") != 1 else elapsed(f"{text}:00")
    try:
        span = signed(flag, text) if span is None else span
    except InputError:
        pass
    else:
        if clock.dated and 1900 < span < 2100 and text.isdecimal():
            return _bound(flag, f"{text}-01-01", clock, order)
        return span + (float(np.nanmin(clock.seconds)) if clock.dated and span < EPOCH_SECONDS[0] else 0.0)
    if not clock.dated:
        raise InputError(f"{flag}: the log has no dates, so give a time such as 90 or 2h, not {quoted(text)}")
    try:
        time = day_and_clock(text)[1]
        return seconds_of(text + "-01" * (len(text) == 7), order) - (
            0 if time and (time[5] or time[6]) else clock.offset
        )
    except (ValueError, OverflowError):
        raise InputError(
            f"{flag}: {quoted(text)} is not a date with its year first, such as 2026-03-31 14:05"
        ) from None

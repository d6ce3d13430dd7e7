"""Checks of an option's value. Each takes the flag and the value, and returns the value in its one internal form."""

import re
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from datetime import timedelta
from math import inf
from numbers import Integral, Real
from typing import Any

from droneswap.errors import InputError, quoted
from droneswap.text import units

Check = Callable[[str, Any], Any]


def one_of(choices: Collection[str]) -> Check:
    def check(flag: str, value: Any) -> Any:
        if not isinstance(value, str) or value not in choices:
            raise InputError(f"{flag}: {quoted(value)} is not one of {', '.join(choices)}")
        return value

    return check


def whole(least: int = 1, most: float = inf) -> Check:
    def check(flag: str, value: Any) -> int:
        if isinstance(value, str):
            with suppress(ValueError):
                value = int(value)
        if not isinstance(value, Integral) or int(value) < least:
            raise InputError(f"{flag} must be a whole number of at least {least}, not {value!r}")
        if int(value) > most:
            raise InputError(f"{flag}: more than the limit of {most:,}")
        return int(value)

    return check


def amount(kind: units.Kind | None = None, zero: bool = False, most: float = 1e15) -> Check:
    """Text may name a unit of this kind."""

    def check(flag: str, value: Any) -> float:
        number = value
        if isinstance(value, str):
            try:
                digits, factor = units.split(value.strip(), kind) if kind else (value.strip().removesuffix("%"), None)
            except ValueError as error:
                raise InputError(f"{flag}: {error}") from None
            with suppress(ValueError):
                number = float(digits) * (factor or 1)
        elif isinstance(value, timedelta) and kind == "time":
            number = value.total_seconds()
        if not isinstance(number, Real) or not (0 < float(number) < inf or (zero and number == 0)):
            raise InputError(f"{flag} must be a finite number {'of at least' if zero else 'above'} zero, not {value!r}")
        if float(number) > most:
            raise InputError(f"{flag} must be at most {most:g}, not {value!r}")
        return float(number)

    return check


def per_second(flag: str, value: Any) -> float:
    """In a second, unless it names a time, as in 20/h."""
    count, *per = re.split(r"/|\bper\b", value, maxsplit=1) if isinstance(value, str) else [value]
    span = per[0].strip() if per else "1"
    return float(amount()(flag, count) / amount("time")(flag, span if span[:1].isdigit() else f"1{span}"))


def signed(flag: str, value: Any) -> float:
    """A time that may be negative."""
    try:
        digits, factor = units.split(value, "time") if isinstance(value, str) else (value, None)
        return float(digits) * (factor or 1)
    except (TypeError, ValueError):
        raise InputError(f"{flag} must be a time such as 90 or 5min, not {quoted(value)}") from None


def several(each: Check) -> Check:
    """A list, or text with commas."""

    def check(flag: str, value: Any) -> tuple[Any, ...]:
        items = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
        parts = [part for item in items for part in (item.split(",") if isinstance(item, str) else [item])]
        return tuple(each(flag, part.strip() if isinstance(part, str) else part) for part in parts)

    return check

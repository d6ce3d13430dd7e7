"""The times of requests: seconds, or dates and times in the common spellings, in one column or two."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime
from functools import cache

import numpy as np
from dateutil import parser

from depot_agents.model.pair import Floats
from droneswap.errors import InputError, quoted
from droneswap.reading.dialect import Dialect
from droneswap.reading.numbers import numbers
from droneswap.reading.table import Table

_CLOCK = re.compile(
    r"(?:^|[\sT,@]|\bat )(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s{0,3}(?:([ap])\.?m\.?)?\s{0,3}"
    r"(Z|UTC|GMT)?\s?(?:([+-])(\d\d?):?(\d\d)?)?$",
    re.IGNORECASE | re.ASCII,
)
_NUMERIC_DATE = re.compile(r"(\d{1,4})([/.-]) ?(\d{1,2})\2 ?(\d{1,4})", re.ASCII)
_NUMBER = re.compile(r"\s*[+-]?[\d.,]*\d(?:[eE][+-]?\d+)?\s*")
_DAY_NUMBER = re.compile(r"[345]\d{4}(?:[.,]\d+)?")
_EPOCH = datetime(1970, 1, 1)
_LONGEST = 80


def read_times(table: Table, dialect: Dialect) -> Floats:
    """Seconds, from any origin. Times with no offset are taken as they read, with no summer time."""
    role = "time" if "time" in table else "date"
    if role not in table:
        raise InputError(
            f"{table.source}: the requests have no times, so they cannot be replayed. "
            "Add a time column, or name it with --column requests.time=NAME."
        )
    cells = table.texts(role)
    first = next((cell for cell in cells if cell), "")
    if role == "time" and _NUMBER.fullmatch(first) and first.count(".") < 2:
        if "date" in table:
            raise InputError(
                f"{table.place(0, role)}: beside a date, {quoted(first)} could be seconds, hours or hhmm. "
                "Write it as hh:mm, or remove the date column."
            )
        seconds = numbers(table, role, dialect.decimal)
    else:
        if role == "time" and "date" in table:
            cells = [_joined(day, clock) for day, clock in zip(table.texts("date"), cells, strict=True)]
        seconds = _stamps(table, role, cells, dialect.dates)
    table.check()
    return seconds


def has_dates(table: Table) -> bool:
    """Whether `read_times` counts from 1970."""
    first = next((cell.strip() for cell in table.columns.get("time", []) if cell.strip()), "")
    return "date" in table or not (_NUMBER.fullmatch(first) or _CLOCK.fullmatch(first))


def day_number_notices(table: Table) -> list[str]:
    """A spreadsheet's dates, if their format is lost, are days since 1900. A plain number is still taken as seconds."""
    sample = [cell.strip() for cell in table.columns.get("time", [])[:1000]]
    if not (sample and all(_DAY_NUMBER.fullmatch(cell) for cell in sample) and any(len(cell) > 9 for cell in sample)):
        return []
    return [
        f"{table.place(0, 'time')}: {quoted(sample[0])} is read as seconds, but looks like a spreadsheet's day number. "
        "If it is one, format the column as dates and save it again."
    ]


def seconds_of(text: str) -> float:
    """One time in a stream. Raises ValueError, also for 14/05/2026, whose form would be ambiguous on other days."""
    with suppress(ValueError):
        return _seconds(datetime.fromisoformat(text))
    clock = _CLOCK.search(text[:_LONGEST])
    day = (text[: clock.start()] if clock else text).strip(" ,")
    if (parts := _NUMERIC_DATE.fullmatch(day)) and len(parts[1]) < 4:
        raise ValueError(text)
    return 86400 * (_day(day, "") - _EPOCH.date()).days + (_time_of_day(clock) if clock else 0.0)


def _seconds(moment: datetime) -> float:
    return (moment - (_EPOCH.replace(tzinfo=UTC) if moment.tzinfo else _EPOCH)).total_seconds()


def _joined(day: str, clock: str) -> str:
    """A spreadsheet's date cell carries a midnight, and a time column may carry its own date."""
    if not _CLOCK.match(clock):
        return clock
    return f"{_CLOCK.sub('', day) if ':' in day else day} {clock}"


def _stamps(table: Table, role: str, cells: list[str], order: str | None) -> Floats:
    try:
        moments = list(map(datetime.fromisoformat, cells))
        seconds, zoned = [_seconds(moment) for moment in moments], [bool(moment.tzinfo) for moment in moments]
    except ValueError:
        seconds, zoned = _spelled(table, role, cells, order)
    if any(zoned) and not all(zoned):
        odd = zoned.index(not zoned[0])
        table.fault(odd, role, f"{quoted(cells[odd])} has {'an' if zoned[odd] else 'no'} offset, unlike the first time")
    return np.array(seconds)


def _spelled(table: Table, role: str, cells: list[str], order: str | None) -> tuple[list[float], list[bool]]:
    clocks = [_CLOCK.search(cell[:_LONGEST]) for cell in cells]
    days = [(cell[: clock.start()] if clock else cell).strip(" ,") for cell, clock in zip(cells, clocks, strict=True)]
    order = order or _date_order(table, days)
    day_of, undated = cache(_day), not any(days)
    seconds, zoned = [], []
    for index, (day, clock) in enumerate(zip(days, clocks, strict=True)):
        try:
            midnight = 0 if undated and clock else 86400 * (day_of(day, order) - _EPOCH.date()).days
            seconds.append(midnight + (_time_of_day(clock) if clock else 0.0))
            zoned.append(bool(clock and (clock[5] or clock[6])))
        except (ValueError, OverflowError):
            table.fault(index, role, f"{quoted(cells[index])} is not a date or time, such as 2026-03-31 14:05")
    table.check()
    return seconds, zoned


def _date_order(table: Table, days: list[str]) -> str:
    """Whether the day comes first, if any date shows it."""
    role, shown = "date" if "date" in table else "time", dict[str, str]()
    for day in dict.fromkeys(days):
        if (parts := _NUMERIC_DATE.fullmatch(day)) and len(parts[1]) <= 2:
            first, second = int(parts[1]), int(parts[3])
            if first != second and min(first, second) <= 12:
                shown.setdefault("dmy" if first > 12 else "mdy" if second > 12 else "either", day)
    if "dmy" in shown and "mdy" in shown:
        raise InputError(
            f"{table.place(days.index(shown['mdy']), role)}: {quoted(shown['mdy'])} has the month first, but "
            f"{quoted(shown['dmy'])} in row {table.rows[days.index(shown['dmy'])]} has the day first"
        )
    if list(shown) == ["either"]:
        raise InputError(
            f"{table.place(days.index(shown['either']), role)}: day and month cannot be told apart in "
            f"{quoted(shown['either'])}, or in any other date. Give --dates dmy or --dates mdy."
        )
    return "mdy" if "mdy" in shown else "dmy"


def _day(text: str, order: str) -> date:
    if parts := _NUMERIC_DATE.fullmatch(text):
        first, second, last = int(parts[1]), int(parts[3]), int(parts[4])
        if len(parts[1]) > 2:
            return date(first, second, last)
        year = last if len(parts[4]) > 2 else last + (2000 if last < 69 else 1900)
        return date(year, second, first) if order == "dmy" else date(year, first, second)
    if ":" in text or len(text) > _LONGEST or not re.search("[A-Za-z]{3}", text):
        return date.fromisoformat(text)
    # dateutil fills in whatever is missing. Under two different defaults, only a whole date reads the same.
    one, other = (parser.parse(text, default=d, ignoretz=True) for d in (datetime(2000, 1, 1), datetime(2004, 3, 3)))
    if one != other or one.time() != _EPOCH.time():
        raise ValueError(text)
    return date(one.year, one.month, one.day)


def _time_of_day(clock: re.Match[str]) -> float:
    hours, minutes, seconds = int(clock[1]), int(clock[2]), float((clock[3] or "0").replace(",", "."))
    if hours > (12 if clock[4] else 24) or minutes > 59 or seconds >= 61:
        raise ValueError(clock[0])
    if clock[4]:
        hours = hours % 12 + 12 * (clock[4].lower() == "p")
    offset = int(f"{clock[6]}1") * (3600 * int(clock[7]) + 60 * int(clock[8] or 0)) if clock[6] else 0
    return 3600 * hours + 60 * minutes + seconds - offset

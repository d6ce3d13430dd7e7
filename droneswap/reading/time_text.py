"""One time or duration, as people and programs spell it."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta

from dateutil import parser

CLOCK = re.compile(
    r"(?:^|[\sT,@]|\bat )(\d{1,6}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s{0,3}(?:([ap])\.?m\.?)?\s{0,3}"
    r"(Z|UTC|GMT)?\s?(?:([+-])(\d\d?):?(\d\d)?)?$",
    re.IGNORECASE | re.ASCII,
)
NUMERIC_DATE = re.compile(r"(\d{1,4})([/.-]) ?(\d{1,2})\2 ?(\d{1,4})", re.ASCII)
DAY_NUMBER = re.compile(r"(?:day )?(\d{1,5})(?:[.,]0+)?", re.IGNORECASE | re.ASCII)
_ELAPSED = re.compile(r"(?:(-?\d{1,6}) days?,? \+?)?(\d{1,6}):([0-5]\d):([0-5]\d(?:[.,]\d{1,12})?)", re.ASCII)
_PART = r"(?:(\d{1,12}(?:\.\d{1,12})?)%s)?"
_PERIOD = re.compile(f"P(?=T?\\d){_PART % 'D'}(?:T{_PART % 'H'}{_PART % 'M'}{_PART % 'S'})?", re.ASCII)
EPOCH = datetime(1970, 1, 1)
DAY = 86_400
SPREADSHEET_1970 = 25_569
"""The day number that spreadsheets give to the start of 1970."""
SPREADSHEET_DAYS = (29_221, 54_789)
"""From 1980 to 2050."""
LONGEST = 80


def seconds_of(text: str, order: str | None = None) -> float:
    """One time alone. Raises ValueError, also for 14/05/2026 with no order, whose form is ambiguous on other days."""
    with suppress(ValueError):
        return since_1970(datetime.fromisoformat(text))
    day, clock = day_and_clock(text)
    if not order and (parts := NUMERIC_DATE.fullmatch(day)) and len(parts[1]) < 4:
        raise ValueError(text)
    return DAY * (day_of(day, order or "") - EPOCH.date()).days + (time_of_day(clock) if clock else 0.0)


def since_1970(moment: datetime) -> float:
    return (moment - (EPOCH.replace(tzinfo=UTC) if moment.tzinfo else EPOCH)).total_seconds()


def elapsed(text: str) -> float | None:
    """A duration as pandas, Python, a spreadsheet or ISO 8601 writes it."""
    if parts := _ELAPSED.fullmatch(text) or _PERIOD.fullmatch(text):
        sizes = zip(parts.groups("0"), (DAY, 3600, 60, 1), strict=True)
        return sum(float(part.replace(",", ".")) * size for part, size in sizes)
    return None


def clock_text(span: timedelta) -> str:
    minutes, seconds = divmod(round(span.total_seconds(), 6), 60)
    return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}".removesuffix(".000000")


def day_and_clock(text: str) -> tuple[str, re.Match[str] | None]:
    clock = CLOCK.search(text[:LONGEST])
    return (text[: clock.start()] if clock else text).strip(" ,"), clock


def day_of(text: str, order: str) -> date:
    if parts := NUMERIC_DATE.fullmatch(text):
        first, second, last = int(parts[1]), int(parts[3]), int(parts[4])
        if len(parts[1]) > 2:
            return date(first, second, last)
        year = last if len(parts[4]) > 2 else last + (2000 if last < 69 else 1900)
        return date(year, second, first) if order == "dmy" else date(year, first, second)
    if ":" in text or len(text) > LONGEST or not re.search("[A-Za-z]{3}", text):
        return date.fromisoformat(text)
    # dateutil fills in whatever is missing. Under two different defaults, only a whole date reads the same.
    one, other = (parser.parse(text, default=d, ignoretz=True) for d in (datetime(2000, 1, 1), datetime(2004, 3, 3)))
    if one != other or one.time() != EPOCH.time():
        raise ValueError(text)
    return date(one.year, one.month, one.day)


def time_of_day(clock: re.Match[str], most_hours: int = 47) -> float:
    """Timetables count on past midnight."""
    hours, minutes, seconds = int(clock[1]), int(clock[2]), float((clock[3] or "0").replace(",", "."))
    if hours > (12 if clock[4] else most_hours) or minutes > 59 or seconds >= 61:
        raise ValueError(clock[0])
    if clock[4]:
        hours = hours % 12 + 12 * (clock[4].lower() == "p")
    return 3600 * hours + 60 * minutes + seconds - offset_of(clock)


def offset_of(clock: re.Match[str]) -> int:
    return int(f"{clock[6]}1") * (3600 * int(clock[7]) + 60 * int(clock[8] or 0)) if clock[6] else 0

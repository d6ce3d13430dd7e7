"""The fields of a live event, read as kindly as the cells of a table, and checked as strictly."""

import re
import zlib
from collections.abc import Mapping
from math import isfinite

import numpy as np

from droneswap.errors import InputError, quoted
from droneswap.geography.frame import to_lon_lat
from droneswap.options.checks import one_of
from droneswap.reading import limits
from droneswap.reading.columns import PLACE_NAMES, simplified
from droneswap.reading.documents import parse_json
from droneswap.reading.numbers import parse_amount
from droneswap.reading.time_text import seconds_of
from droneswap.reading.values import cell_text
from droneswap.scenario.scenario import Scenario

TYPES = ("request", "landed", "demand", "add", "remove", "cancel", "sync")

_OTHER_NAMES = {"timestamp": "time", "requestid": "id", "droneid": "drone", "depotid": "depot"} | PLACE_NAMES


class Fields:
    def __init__(self, event: str | Mapping[str, object]) -> None:
        if isinstance(event, str):
            if len(event) > limits.EVENT_CHARACTERS:
                raise InputError(f"the line is longer than the limit of {limits.EVENT_CHARACTERS:,} characters")
            event = parse_json(event.strip().lstrip("\ufeff"), "the event")
        if not isinstance(event, Mapping):
            raise InputError('an event must be an object, such as {"type": "sync"}')
        self._values: dict[str, object] = {}
        for key, value in event.items():
            name = simplified(str(key))
            if value is not None and self._values.setdefault(_OTHER_NAMES.get(name, name), value) is not value:
                raise InputError(f"{quoted(key)} is given twice, under two names")
        self.type = self.text("type").lower()
        one_of(TYPES)("type", self.type)

    def __contains__(self, key: str) -> bool:
        return simplified(key) in self._values

    def text(self, key: str, most: int = limits.ID_CHARACTERS) -> str:
        value = self._get(key)
        text = cell_text(value).strip() if isinstance(value, str | int | float) and not isinstance(value, bool) else ""
        if not 0 < len(text) <= most or (isinstance(value, float) and not isfinite(value)):
            raise InputError(f"{key} must be text of 1 to {most} characters, not {quoted(value)}")
        return text

    def number(self, key: str, least: float = -limits.LARGEST_NUMBER, most: float = limits.LARGEST_NUMBER) -> float:
        value = self._get(key)
        mark = None if isinstance(value, str) and "," in value else "."
        try:
            number = parse_amount(cell_text(value).strip(), key, mark, certain=False)
        except ValueError as error:
            raise InputError(f"{key}: {error}") from None
        if not least <= number <= most:
            raise InputError(f"{key} must be from {least:g} to {most:g}, not {number:g}")
        return number

    def seq(self) -> int | None:
        value = self._values.get("seq")
        if value is not None and not (
            re.fullmatch(r"[0-9]{1,19}", text := cell_text(value).strip()) and int(text) < 2**63
        ):
            raise InputError(f"seq must be a whole number of at least 0, not {quoted(value)}")
        return None if value is None else int(cell_text(value))

    def checksum(self) -> int:
        return zlib.crc32(ascii(sorted(self._values.items())).encode())

    def time(self) -> float | None:
        value = self._values.get("time")
        if value is None:
            return None
        try:
            return self.number("time")
        except InputError:
            try:
                return seconds_of(cell_text(value).strip())
            except (ValueError, OverflowError):
                raise InputError(
                    f"time: {quoted(value)} is neither a finite number of seconds nor a date with its year first or "
                    "its month by name, such as 2026-03-31 14:05"
                ) from None

    def point(self, scenario: Scenario) -> tuple[float, float]:
        """On the plane."""
        frame = scenario.frame
        if not frame.geographic or (frame.crs and "lat" not in self):
            place = np.array([[self.number("x"), self.number("y")]])
            place = to_lon_lat(place, frame.crs) if frame.crs else place
        else:
            place = np.array([[self.number("lon", -180, 360), self.number("lat", -90, 90)]])
        point = frame.to_plane(place)[0]
        if not np.isfinite(point).all():
            raise InputError("the point is not a place in the depots' coordinate system")
        if scenario.region and not scenario.region.covers(place)[0]:
            raise InputError("the point is outside the region")
        return float(point[0]), float(point[1])

    def _get(self, key: str) -> object:
        if key not in self:
            raise InputError(f'the event has no "{key}"')
        return self._values[simplified(key)]

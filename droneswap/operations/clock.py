"""A live run's time: seconds since its first event, by the events' own times or else by the wall clock."""

import json
import time
from pathlib import Path

from msgspec import Struct

from droneswap.errors import InputError
from droneswap.reading.documents import convert, parse_json
from droneswap.reading.files import decode, read_bytes
from droneswap.results.folder import writing

FORMAT = 1
FILE_NAME = "clock.json"


class _Stored(Struct):
    format: int
    origin: float
    offset: float


class Clock:
    def __init__(self, folder: Path | None) -> None:
        self.now = 0.0
        self._path = folder / FILE_NAME if folder else None
        self.origin: float | None = None
        self._offset = 0.0  # of the events' times from the wall clock
        if self._path and self._path.exists():
            document = parse_json(decode(read_bytes(self._path, 2**20), self._path)[0], str(self._path))
            stored = convert(document, _Stored, str(self._path))
            if stored.format != FORMAT:
                raise InputError(f"{self._path}: it has format {stored.format}, and this version reads {FORMAT}")
            self.origin, self._offset = stored.origin, stored.offset

    @property
    def follows_the_wall(self) -> bool:
        return self.origin is not None and not self._offset

    def advance(self, given: float | None) -> float:
        """An event with no time follows the last that had one by the wall clock. Time never goes back."""
        wall = time.time()
        if given is not None:
            self._offset = given - wall
        moment = wall + self._offset if given is None else given
        if self.origin is None:
            self.origin = moment
            if self._path:
                with writing(self._path) as file:
                    json.dump({"format": FORMAT, "origin": moment, "offset": self._offset}, file)
        self.now = max(self.now, moment - self.origin)
        return self.now

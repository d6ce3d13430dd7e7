"""A trace on disk: a stream of msgpack values. First a header, then records in causal order, then an end."""

from collections.abc import Sequence
from pathlib import Path

from msgspec import Struct

from protocol.codec import encode
from protocol.records import Record
from protocol.values import Drone

FORMAT = 1
FILE_NAME = "trace.msgpack"


class TracedDepot(Struct, frozen=True):
    id: str
    x: float
    y: float
    demand: float
    fixed: float
    neighbours: tuple[str, ...]


class Header(Struct, frozen=True, tag="droneswap trace", tag_field="kind"):
    """The seed state."""

    format: int
    policy: str
    depots: tuple[TracedDepot, ...]
    drones: tuple[Drone, ...]


class End(Struct, frozen=True, array_like=True, tag="end"):
    """A trace without one was cut off."""

    records: int


class TraceWriter:
    def __init__(self, folder: Path, header: Header) -> None:
        self._file = (folder / FILE_NAME).open("xb", buffering=2**16)
        self._file.write(encode(header))
        self._records = 0

    def write(self, records: Sequence[Record]) -> None:
        self._records += len(records)
        self._file.writelines(map(encode, records))

    def close(self) -> None:
        with self._file:
            self._file.write(encode(End(self._records)))

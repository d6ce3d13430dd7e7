"""A trace on disk: a stream of msgpack values. First a header, then records in causal order, then an end."""

import os
import zlib
from collections.abc import Generator, Iterator, Sequence
from pathlib import Path
from typing import Annotated, BinaryIO

import msgpack
import msgspec
from msgspec import Meta, Struct

from protocol.codec import UNREADABLE, encode
from protocol.events import Request
from protocol.records import Record
from protocol.values import Count, Drone, Finite, Load, NonNegative, Positive, Site

FORMAT = 2
"""Format 2 only adds fields and kinds of record, so format 1 is read as it is."""
FILE_NAME = "trace.msgpack"
MAX_VALUE_BYTES = 256 * 2**20


class BadTrace(Exception):
    """A trace that cannot be read. The message names the file and the place."""


class TracedDepot(Struct, frozen=True):
    id: str
    x: Annotated[float, Meta(ge=-1e15, le=1e15)]
    y: Annotated[float, Meta(ge=-1e15, le=1e15)]
    demand: NonNegative
    fixed: Positive
    neighbours: tuple[str, ...]
    load: Load | None = None
    """In a plan for waiting."""


class Tariff(Struct, frozen=True):
    """In a plan, a drone that ends a distance d from its start costs `flight · (1 + by_distance · ln(1 + d / hop))`."""

    flight: NonNegative = 0.0
    by_distance: NonNegative = 0.0
    hop: Positive = 1.0


class Chart(Struct, frozen=True):
    """What is needed to draw the run."""

    centre: tuple[Annotated[float, Meta(ge=-180, le=180)], Annotated[float, Meta(ge=-90, le=90)]] | None = None
    """The longitude and latitude at the origin of the plane, if it is on Earth."""
    region: bytes | None = None
    """On the plane, as well-known binary."""
    names: dict[str, str] = {}
    origin: Annotated[float, Meta(ge=-1e11, le=2e11)] | None = None
    """If times are dates: time zero, in seconds since 1970."""
    speedup: Positive = 1.0
    density: tuple[tuple[Finite, Finite, Count, bool], ...] = ()
    """Requests, gathered on a grid: x, y, how many, and whether they are unreachable."""


class Midstream(Struct, frozen=True):
    """The rest of the state at which a segment of a live run begins."""

    time: Finite
    serials: dict[str, int]
    flying: dict[str, str | None]
    """By drone, with its request if it has one."""
    queues: dict[str, tuple[Request, ...]]
    places: dict[str, str] = {}
    """By drone, the depot at which it stands or will land, if that is not its owner."""
    charges: dict[str, float] = {}
    """By drone in flight, what it will land with."""
    closed: tuple[Site, ...] = ()
    """Depots that have left the network, and at which drones still stand or will land."""


class Header(Struct, frozen=True, tag="droneswap trace", tag_field="kind"):
    """The state from which the records go on."""

    format: int
    policy: str
    serving: bool
    depots: tuple[TracedDepot, ...]
    drones: tuple[Drone, ...]
    owners: tuple[str, ...]
    tariff: Tariff = Tariff()
    chart: Chart = Chart()
    midstream: Midstream | None = None
    adverts: bool = False
    """Whether depots may trade beyond their neighbours even if the policy does not."""
    own_cells: bool = True
    """Whether a drone must start and land at its request's own depot."""


class End(Struct, frozen=True, array_like=True, tag="end"):
    """A trace without one was cut off."""

    records: int
    checksum: int
    """The CRC-32 of all that comes before."""


class _AnyHeader(Struct):
    kind: str
    format: int


class TraceWriter:
    def __init__(self, path: Path, start: "Header | Trace") -> None:
        """Begin a new trace, or go on from the last whole record of one that has just been read."""
        self._records = self._checksum = 0
        if isinstance(start, Header):
            self._file = path.open("wb", buffering=2**16)
            self._write(encode(start))
            self.sync()
        else:
            self._file = path.open("ab", buffering=2**16)
            self._file.truncate(start.size)
            self._records, self._checksum = start.records, start.checksum

    def write(self, records: Sequence[Record]) -> None:
        self._records += len(records)
        self._write(b"".join(map(encode, records)))

    @property
    def size(self) -> int:
        return self._file.tell()

    def sync(self) -> None:
        self._file.flush()
        os.fsync(self._file.fileno())

    def close(self, whole: bool = True) -> None:
        with self._file:
            if whole:
                self._file.write(encode(End(self._records, self._checksum)))

    def _write(self, data: bytes) -> None:
        self._checksum = zlib.crc32(data, self._checksum)
        self._file.write(data)


class Trace:
    """Reads a trace a record at a time. After a full pass, `end` is None if it was cut off."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.end: End | None = None
        self.records = self.checksum = self.size = 0
        values = self._values()
        self.header = self._read_header(next(values, b""))
        values.close()

    def __iter__(self) -> Iterator[tuple[int, Record]]:
        """Each record with its number, from 1."""
        decode, values = msgspec.msgpack.Decoder(Record | End).decode, self._values()
        header = next(values)
        self.end, self.records, self.checksum, self.size = None, 0, zlib.crc32(header), len(header)
        for value in values:
            try:
                record = decode(value)
            except UNREADABLE as error:
                raise BadTrace(f"{self.path}, record {self.records + 1}: it is damaged: {error}") from None
            if self.end:
                raise BadTrace(f"{self.path}, record {self.records + 1}: it comes after the end of the trace")
            if type(record) is End:
                self.end = record
            else:
                self.records += 1
                self.size += len(value)
                self.checksum = zlib.crc32(value, self.checksum)
                yield self.records, record

    def _values(self) -> Generator[bytes, None, None]:
        try:
            with self.path.open("rb") as file:
                yield from _frames(file)
        except OSError as error:
            raise BadTrace(f"{self.path}: cannot be read: {error.strerror}") from None
        except (ValueError, msgpack.UnpackException):
            raise BadTrace(f"{self.path}, record {self.records + 1}: it is not msgpack") from None

    def _read_header(self, value: bytes) -> Header:
        try:
            found = msgspec.msgpack.decode(value, type=_AnyHeader).format
            if not 1 <= found <= FORMAT:
                raise BadTrace(f"{self.path}: it has trace format {found}, and this version reads {FORMAT}. Upgrade.")
            header = msgspec.msgpack.decode(value, type=Header)
        except UNREADABLE:
            raise BadTrace(f"{self.path}: it does not begin as a droneswap trace does") from None
        ids = {depot.id for depot in header.depots}
        named = {*header.owners, *(name for depot in header.depots for name in depot.neighbours)}
        places = {(depot.x, depot.y) for depot in header.depots}
        if not (
            0 < len(places) == len(ids) == len(header.depots)
            and named <= ids
            and len(header.owners) == len(header.drones)
        ):
            raise BadTrace(f"{self.path}: its header contradicts itself")
        return header


def _frames(file: BinaryIO) -> Iterator[bytes]:
    """Each whole value in turn. What is left of one that was cut off is dropped."""
    unpacker, buffer, base, start = msgpack.Unpacker(max_buffer_size=MAX_VALUE_BYTES), b"", 0, 0
    while chunk := file.read(max(2**20, len(buffer) - start)):
        unpacker.feed(chunk)
        buffer, base, start = buffer[start:] + chunk, base + start, 0
        try:
            while True:
                unpacker.skip()
                stop = unpacker.tell() - base
                yield buffer[start:stop]
                start = stop
        except msgpack.OutOfData:
            if len(buffer) - start > MAX_VALUE_BYTES // 2:
                raise ValueError("too long") from None

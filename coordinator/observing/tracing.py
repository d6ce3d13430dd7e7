"""Writes the depots' records to a run's folder."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from msgspec.structs import replace

from coordinator.errors import InputError
from coordinator.observing.causal_order import CausalOrder
from coordinator.seeding.setup import Setup
from depot_agents.hosting.disk import sync
from depot_agents.policies import definition_of
from depot_agents.state.snapshot import Snapshot
from protocol.records import Record
from protocol.trace_file import FILE_NAME, FORMAT, BadTrace, Chart, Header, Midstream, Trace, TracedDepot, TraceWriter

Sink = Callable[[Sequence[Record]], None]
"""Takes records: each depot's in its own order. The list is only valid during the call."""

SEGMENT_BYTES = 32 * 2**20
SEGMENTS = 8
MOST_HELD = 200_000


class Destination(NamedTuple):
    folder: Path
    chart: Chart


def seed_header(setup: Setup, chart: Chart) -> Header:
    depots = tuple(
        TracedDepot(d.id, d.x, d.y, d.demand, d.fixed_utility, tuple(setup.neighbours(index)), d.load)
        for index, d in enumerate(setup.depots)
    )
    rules, owners = setup.rules, tuple(drone.home for drone in setup.drones)
    tariff = definition_of(rules).tariff(rules)
    return Header(
        FORMAT,
        rules.policy,
        rules.serving,
        depots,
        tuple(setup.drones),
        owners,
        tariff,
        chart,
        adverts=rules.adverts or rules.duties,
        own_cells=not rules.any_depot,
    )


def next_segment(folder: Path, header: Header, snapshots: Sequence[Snapshot]) -> Header:
    """Move the trace so far aside, drop the oldest, and return the header from which a new one goes on."""
    paths = [folder / FILE_NAME, *(folder / f"trace.{age}.msgpack" for age in range(1, SEGMENTS))]
    for newer, older in reversed(list(pairwise(paths))):
        if newer.exists():
            newer.replace(older)
    held = [(drone, snapshot.depot) for snapshot in snapshots for drone in snapshot.ledger.drones.values()]
    flying = {
        d: f.request.id if f.request and not f.cancelled else None
        for snapshot in snapshots
        for d, f in snapshot.ledger.flights.items()
    }
    stops = {site.id: site for snapshot in snapshots for way in snapshot.ledger.journeys.values() for site in way}
    midstream = Midstream(
        max(snapshot.time for snapshot in snapshots),
        {snapshot.depot: snapshot.serial for snapshot in snapshots},
        flying,
        {snapshot.depot: tuple(snapshot.queue) for snapshot in snapshots},
        {drone: stops[0].id for snapshot in snapshots for drone, stops in snapshot.ledger.journeys.items()},
        {drone: flight.charge for snapshot in snapshots for drone, flight in snapshot.ledger.flights.items()},
        tuple(stops[name] for name in sorted(stops.keys() - {snapshot.depot for snapshot in snapshots})),
    )
    return replace(header, drones=tuple(d for d, _ in held), owners=tuple(o for _, o in held), midstream=midstream)


class Tracer:
    def __init__(self, folder: Path, header: Header, ordered: bool, replay: Sink | None = None) -> None:
        """`ordered` says that records come in causal order already. With `replay`, the trace there is gone on with."""
        self._order = None if ordered else CausalOrder(depot.id for depot in header.depots)
        self.replayed: dict[str, int] = {}
        """Each depot's last serial in the trace as it was found."""
        if header.midstream and self._order:
            self._order.released |= header.midstream.serials
        if replay is None:
            self._writer = TraceWriter(folder / FILE_NAME, header)
            with suppress(OSError):  # some file systems cannot
                sync(folder)
            return
        try:
            trace = Trace(folder / FILE_NAME)
            for _, record in trace:
                self.replayed[record.depot] = record.serial
                replay([record])
        except BadTrace as error:
            raise InputError(str(error)) from None
        if self._order:
            self._order.released |= self.replayed
        self._writer = TraceWriter(trace.path, trace)

    def write(self, records: Sequence[Record]) -> None:
        self._writer.write(self._order.push(records) if self._order else records)

    @property
    def is_full(self) -> bool:
        return self._writer.size > SEGMENT_BYTES

    @property
    def is_stuck(self) -> bool:
        """Whether too much waits for the records of a depot that is down."""
        return self._writer.size > 2 * SEGMENT_BYTES or bool(self._order and self._order.held > MOST_HELD)

    def sync(self) -> dict[str, int]:
        """Put the trace on disk, and return each depot's last serial in it."""
        self._writer.sync()
        return self._order.released if self._order else {}

    def close(self, whole: bool) -> None:
        """A trace that lacks records, because a depot was down, gets no end."""
        self._writer.close(whole)

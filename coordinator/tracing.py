"""Writes the depots' records to a run's folder."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from coordinator.causal_order import CausalOrder
from coordinator.seeding import Station
from depot_agents.policies.priced import tariff
from depot_agents.seed import Rules
from protocol.records import Record
from protocol.trace_file import FILE_NAME, FORMAT, Chart, Header, TracedDepot, TraceWriter
from protocol.values import Drone


class Destination(NamedTuple):
    folder: Path
    chart: Chart


class Tracer:
    def __init__(
        self, to: Destination, stations: Sequence[Station], drones: Sequence[Drone], rules: Rules, ordered: bool
    ) -> None:
        """`ordered` says that records will come in causal order already."""
        ids = [station.id for station in stations]
        depots = [TracedDepot(s.id, s.x, s.y, s.demand, s.fixed, tuple(ids[j] for j in s.neighbours)) for s in stations]
        owners = tuple(drone.home for drone in drones)
        header = Header(
            FORMAT, rules.policy, rules.serving, tuple(depots), tuple(drones), owners, tariff(rules), to.chart
        )
        self._writer = TraceWriter(to.folder / FILE_NAME, header)
        self._order = None if ordered else CausalOrder(ids)

    def write(self, records: Sequence[Record]) -> None:
        self._writer.write(self._order.push(records) if self._order else records)

    def close(self) -> None:
        self._writer.close()

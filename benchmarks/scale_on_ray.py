"""1,000 depots on Ray, and what each costs."""

import json
import tempfile
from pathlib import Path

from benchmarks.growth import large_town
from benchmarks.measure import measure, table
from coordinator.cluster.placement import split
from depot_agents.seed import DepotSpec
from protocol.records import Sent
from protocol.trace_file import Trace

DEPOTS = 1_000

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        out = Path(name) / "run"
        run = measure(
            "rebalance", *large_town(DEPOTS, "hot spots", Path(name)), "--solver", "enumerate", "--json", "--out", out
        )
        plan, actors = run.json(), len(json.loads((out / "run.json").read_text())["places"])
        outcome = [plan["stop_reason"], f"{plan['gap_pct']:.2f}%", f"{run.seconds:.0f} s", f"{run.megabytes:,.0f} MB"]
        table(["actors", "end", "gap", "time", "memory"], [[actors, *outcome]])

        trace = Trace(out / "trace.msgpack")
        sent = [(record.depot, record.peer, len(record.wire)) for _, record in trace if type(record) is Sent]
        stations, shares = [DepotSpec(d.id, d.x, d.y, 0) for d in trace.header.depots], []
        for machines in (2, 4, 16):
            at = {stations[i].id: n for n, group in enumerate(split(stations, range(DEPOTS), machines)) for i in group}
            shares.append(f"{sum(at[a] != at[b] for a, b, _ in sent) / len(sent):.0%}")
        each = [f"{len(sent) / DEPOTS:.0f}", f"{sum(size for *_, size in sent) / DEPOTS / 1000:.0f} kB"]
        header = ["messages a depot", "bytes a depot", "trace a depot", "crossing 2, 4 and 16 machines"]
        table(header, [[*each, f"{trace.size / DEPOTS / 1000:.0f} kB", ", ".join(shares)]])

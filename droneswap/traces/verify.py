"""`trace verify`: replay a trace from its seed state, and hold the end against the run's result."""

import os
from dataclasses import dataclass
from math import isclose
from pathlib import Path
from typing import Any

from droneswap.errors import quoted
from droneswap.traces.auditor import Auditor
from droneswap.traces.fleet_state import FleetState
from droneswap.traces.run import Run
from droneswap.traces.violation import Violation
from protocol.trace_file import BadTrace


@dataclass(frozen=True)
class Verification:
    ok: bool
    records: int
    swaps: int
    record: int | None
    """The number of the first record that fails, if the fault is in one."""
    fault: str | None
    notices: list[str]


def verify(run_dir: str | os.PathLike[str]) -> Verification:
    """Check a run's trace, and its result against the trace. Raises InputError if it is not a run that can be read."""
    run = Run(run_dir)
    auditor, trace, at, fault = Auditor(run.header), run.trace, None, None
    try:
        for _, record in trace:
            auditor.check(record)
    except BadTrace as error:
        at, fault = trace.records + 1, str(error)
    except (Violation, ArithmeticError) as error:
        at, fault = trace.records, f"{trace.path}, record {trace.records}: {error}"
    else:
        try:
            _check_end(run, auditor)
        except Violation as error:
            fault = str(error)
    notices = [] if at else run.notices()
    if run.policy is None:
        notices.append(
            f"Not checked: whether policy {quoted(run.header.policy)} would make and accept these swaps. "
            "It is not built in, and a run's folder never loads code. Owners, orders and figures were checked."
        )
    if not (fault or run.result or run.header.midstream):
        notices.append("The run has no result to hold the end against.")
    return Verification(fault is None, trace.records, auditor.state.swaps, at, fault, notices)


def _check_end(run: Run, auditor: Auditor) -> None:
    trace, result = run.trace, run.result
    if trace.end and trace.end.records != trace.records:
        raise Violation(
            f"{trace.path}: it ends after {trace.records:,} records, but {trace.end.records:,} were written"
        )
    if trace.end and trace.end.checksum != trace.checksum:
        raise Violation(f"{trace.path}: its records are consistent, but its checksum shows that one was changed")
    if result is None:
        return
    source = run.folder / ("simulation.json" if run.header.serving else "plan.json")
    if not trace.end:
        raise Violation(f"{trace.path}: it is cut off, so it cannot vouch for {source.name}")
    start, end = FleetState(run.header), auditor.state
    drones: list[dict[str, Any]] = [
        {"id": name, "utility": drone.utility, "from": drone.home, "to": end.owners.get(name)}
        for name, drone in start.drones.items()
    ]
    depots: list[dict[str, Any]] = [
        {"id": d.id, "demand": d.demand, "fixed_utility": d.fixed, "neighbours": list(d.neighbours)}
        for d in run.header.depots
    ]
    for kind, entries in (("drone", drones), ("depot", depots)):
        if len(result[f"{kind}s"]) != len(entries):
            raise Violation(f"{source}: it lists {len(result[f'{kind}s']):,} {kind}s, and the trace {len(entries):,}")
        for claimed, entry in zip(result[f"{kind}s"], entries, strict=True):
            _compare(f"{source}, {kind} {quoted(claimed['id'])}", claimed, entry)
    figures: dict[str, Any] = {"swaps": end.swaps}
    if not run.header.serving:
        flights = [_flown(source, entry, end) for entry in result["drones"] if entry["from"] != entry["to"]]
        figures |= {"policy": run.header.policy, "cost_before": start.cost(), "cost": end.cost()}
        figures |= {"lower_bound": start.lower_bound(), "moved": len(flights), "distance": sum(flights, 0.0)}
    elif result["stop_reason"] == "finished":
        figures["transfers"] = auditor.transfers
    _compare(str(source), result, figures)


def _flown(source: Path, entry: dict[str, Any], state: FleetState) -> float:
    """A plan's move, which must be a chain of legs that are each within the drone's range."""
    place, at, total = f"{source}, drone {quoted(entry['id'])}", entry["from"], 0.0
    for leg in entry.get("legs") or [entry]:
        if leg["from"] != at or leg["to"] not in state.depots:
            raise Violation(f"{place}: its legs are not a chain of depots")
        length, at = state.distance(leg["from"], leg["to"]), leg["to"]
        _compare(place, leg, {"distance": length})
        if length > state.drones[entry["id"]].range * (1 + 1e-9):
            raise Violation(
                f"{place}: a leg of {length:.6g} is beyond its range of {state.drones[entry['id']].range:.6g}"
            )
        total += length
    _compare(place, entry, {"to": at, "distance": total})
    return total


def _compare(place: str, claimed: dict[str, Any], replayed: dict[str, Any]) -> None:
    for key, value in replayed.items():
        given = claimed.get(key)
        near = isinstance(value, float) and isinstance(given, int | float) and isclose(given, value, rel_tol=1e-9)
        if given != value and not near:
            raise Violation(f"{place}: {key} is {given!r}, but the trace gives {value!r}")

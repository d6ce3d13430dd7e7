"""`trace verify`: replay a trace from its seed state, and hold the end against the run's result."""

import os
from dataclasses import dataclass
from typing import Any

from droneswap.errors import InputError, quoted
from droneswap.traces.fleet_state import FleetState
from droneswap.traces.run import Run
from droneswap.verifying.auditor import Auditor
from droneswap.verifying.plan_figures import check_plan
from droneswap.verifying.service_figures import check_service
from droneswap.verifying.violation import Violation, compare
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
        except (LookupError, TypeError, ValueError) as error:
            if isinstance(error, InputError):
                raise
            fault = f"{run.folder}: its results are not as the run wrote them: {quoted(error)}"
    notices = [] if at else run.notices()
    if run.policy is None:
        notices.append(
            f"Not checked: whether policy {quoted(run.header.policy)} would make and accept these swaps. "
            "It is not built in, and a run's folder never loads code. Owners, orders and figures were checked."
        )
    if not run.header.serving and not run.header.own_cells:
        notices.append("Each swap's gain was taken as stated, since it rests on all that its depots had heard.")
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
            compare(f"{source}, {kind} {quoted(claimed['id'])}", claimed, entry)
    compare(str(source), result, {"swaps": end.swaps, "distance_unit": run.unit})
    if not auditor.restarts:  # a crash can come between a message's record and its count
        compare(str(source), result, {"messages": auditor.messages})
    if run.header.serving:
        check_service(run, result, auditor)
    else:
        check_plan(run, result, start, end)

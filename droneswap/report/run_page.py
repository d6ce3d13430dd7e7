"""The report of a plan, a simulation or a live run."""

import re
from collections import Counter
from typing import Any

import numpy as np

from droneswap.report.answer import answer, curve_data
from droneswap.report.assumptions import assumptions
from droneswap.report.drawing import depot_name, map_data
from droneswap.report.page import fill, page
from droneswap.report.timeline import Timeline
from droneswap.results.fleet_file import fleet_file
from droneswap.results.plan import gap_pct
from droneswap.text import markup
from droneswap.text.markup import Cell, tag
from droneswap.text.wording import STOP_REASONS, counted, duration, figure, length
from droneswap.traces.run import Run

MOST_MOVES = 5_000
Flights = list[tuple[str, str, str, float, float]]


def run_page(run: Run) -> str:
    timeline, result, serving = Timeline(run), run.result or {}, run.header.serving
    start, end, flights, names = timeline.start, timeline.end, _flights(run, timeline), run.header.chart.names
    top, waits, bound = (
        answer(run, timeline, sum(flight[3] for flight in flights)),
        _waits(run, timeline),
        end.lower_bound(),
    )
    ending = STOP_REASONS.get(result["stop_reason"], result["stop_reason"]) if result else "From the trace alone"
    rows: list[list[Cell]] = [
        [
            drone,
            *(depot_name(names, at) for at in ends),
            (length(far, run.unit), far),
            *[(run.date(when), when)] * serving,
        ]
        for drone, *ends, far, when in flights[:MOST_MOVES]
    ]
    early = [f"{ending}, so this is not its last word."] * ending.startswith("Stopped")
    warnings, placed = result.get("warnings", []), fleet_file(run.folder)
    body = fill(
        "run.html",
        headline=re.sub(r"(?<=\d) (?=(s|min|h|days)\b)", "\xa0", top.headline),
        warnings=markup.joined(tag("p", each, class_="warning") for each in [*warnings, *early]),
        cards=top.cards,
        note=top.note,
        moves=markup.table("moves", ["drone", "from", "to", "distance", *["time"] * serving], rows),
        moves_note=f"The first {MOST_MOVES:,}; moves.csv has them all. " * (len(flights) > MOST_MOVES)
        + (f"{placed.name} is the fleet as placed, and can be given as --drones." if placed and result else ""),
        depots=_depot_table(run, timeline, waits),
        assumptions=tag("ul", *(tag("li", each) for each in assumptions(run)), id="assumptions"),
        notices=markup.notices([*result.get("notices", [])[len(warnings) :], *run.notices()]),
        summary=f"{ending}. Policy {result.get('policy', run.header.policy)}, {counted(end.swaps, 'swap')}. "
        f"The paper's cost, each depot's demand over its capacity, went from {figure(start.cost())} to "
        f"{figure(end.cost())}, which is {gap_pct(end.cost(), bound):.2f}% above its lower bound."
        + " This plan was not made to lower it."
        * (result.get("objective") == "wait"),
    )
    data = _data(run, timeline, flights, waits) | {"bound": bound, "curves": curve_data(top.curves)}
    return page(top.headline, body, ("wording", "charts", "map", "marks", "result", "lanes", "player"), data)


def _flights(run: Run, timeline: Timeline) -> Flights:
    start, end, legs = timeline.start, timeline.end, timeline.legs
    if not run.header.serving:
        planned = {entry["id"]: entry.get("legs") for entry in run.result["drones"]} if run.result else {}
        moves = sorted((at, to, name) for name, at in start.owners.items() if (to := end.owners.get(name, at)) != at)
        ways = [(name, leg) for at, to, name in moves for leg in planned.get(name) or [{"from": at, "to": to}]]
        legs = [
            (name, leg["from"], leg["to"], 0.0) for name, leg in ways if {leg["from"], leg["to"]} <= run.depots.keys()
        ]
    return [(name, source, target, end.distance(source, target), when) for name, source, target, when in legs]


def _waits(run: Run, timeline: Timeline) -> list[dict[str, Any]] | None:
    """For each depot: its requests, and their mean wait before and after."""
    if not run.header.serving:
        found = [depot.get("waits") for depot in run.result["depots"]] if run.result else []
        return found if len(found) == len(run.depots) and all(found) else None
    at = timeline.requests[:, 0].astype(int)
    counts, totals = (np.bincount(at, weights, len(run.depots)).tolist() for weights in (None, timeline.waits))
    return [{"requests": n, "after": total / n if n else None} for n, total in zip(counts, totals, strict=True)]


def _depot_table(run: Run, timeline: Timeline, waits: list[dict[str, Any]] | None) -> markup.Markup:
    states, names, rows = (timeline.start, timeline.end), run.header.chart.names, []
    whens = ["after"] if run.header.serving else ["before", "after"]
    for at, (name, ideal) in enumerate(zip(run.depots, timeline.end.ideal_capacities(), strict=True)):
        row: list[Cell] = [depot_name(names, name), *[name] * bool(names)]
        row += [(str(len(state.held[name])), len(state.held[name])) for state in states]
        if waits:
            row.append((f"{waits[at]['requests']:,}", waits[at]["requests"]))
            row += [("–" if (wait := waits[at][when]) is None else duration(wait), wait) for when in whens]
        else:
            row.append((figure(timeline.end.demands[name]), timeline.end.demands[name]))
            row += [(f"{ideal / state.capacity(name):.2f}", ideal / state.capacity(name)) for state in states]
        rows.append(row)
    last = ["requests", *(["mean wait"] if run.header.serving else ["wait before", "wait after"])]
    header = ["depot", *["id"] * bool(names), "drones before", "drones after"]
    return markup.table("depots", header + (last if waits else ["demand", "load before", "load after"]), rows)


def _data(run: Run, timeline: Timeline, flights: Flights, waits: list[dict[str, Any]] | None) -> dict[str, Any]:
    header, start, end = run.header, timeline.start, timeline.end
    points, reach = np.array([(d.x, d.y) for d in header.depots]), max((d.range for d in header.drones), default=np.inf)
    data = map_data(header.chart, list(run.depots), points, run.cells(), reach)[1]
    for at, (entry, depot, ideal) in enumerate(zip(data["depots"], header.depots, end.ideal_capacities(), strict=True)):
        entry |= {"demand": end.demands[depot.id], "capacity": start.capacity(depot.id), "fixed": depot.fixed}
        entry |= {"ideal": ideal, "drones": len(start.held[depot.id]), "waits": waits[at] if waits else None}
    index = {name: at for at, name in enumerate(run.depots)}
    routes = Counter((index[source], index[target]) for _, source, target, _, _ in flights)
    return data | {
        "serving": header.serving,
        "calendar": None if header.chart.origin is None else [header.chart.origin, header.chart.speedup],
        "routes": [] if header.serving else [[*ends, count] for ends, count in routes.items()],
        **timeline.frames(),
    }

"""The report of a plan, a simulation or a live run."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from droneswap.report import markup
from droneswap.report.markup import Cell
from droneswap.report.timeline import Timeline
from droneswap.results.plan import gap_pct
from droneswap.text.escaping import printable
from droneswap.text.wording import STOP_REASONS, counted, duration, figure, length
from droneswap.traces.run import Run

MOST_MOVES = 5_000
_SIDE = 1000


def run_page(run: Run) -> str:
    timeline, result, serving = Timeline(run), run.result, run.header.serving
    start, end = timeline.start, timeline.end
    flights = _flights(run, timeline)
    moved = len({flight[0] for flight in flights})
    before, after, bound = start.cost(), end.cost(), end.lower_bound()
    flown = f"{length(sum(flight[3] for flight in flights), run.unit)} flown"
    figures = [
        ("Cost before", figure(before), f"{gap_pct(before, bound):.2f}% above the bound"),
        ("Cost after", figure(after), f"{gap_pct(after, bound):.2f}% above the bound"),
        ("Lower bound", figure(bound), "no plan can beat it"),
        ("Transfers", f"{len(flights):,}", flown)
        if serving
        else ("Drones moved", f"{moved:,} of {len(end.owners):,}", flown),
    ]
    if serving:
        headline, waits = _service_answer(timeline, result)
        figures = waits + figures[3:] + figures[:3]
    elif flights and after < before:
        headline = f"Moving {moved:,} of {counted(len(end.owners), 'drone')} cuts the cost by {1 - after / before:.1%}"
    else:
        headline = f"This plan moves {counted(moved, 'drone')}"
    ending = STOP_REASONS.get(result["stop_reason"], result["stop_reason"]) if result else "From the trace alone"
    policy = result["policy"] if result else run.header.policy
    rows: list[list[Cell]] = [
        [drone, source, target, (length(distance, run.unit), distance), *[(run.date(when), when)] * serving]
        for drone, source, target, distance, when in flights[:MOST_MOVES]
    ]
    body = markup.fill(
        "run.html",
        headline=headline,
        summary=f"{ending}. Policy {policy}, {counted(len(run.depots), 'depot')}, {counted(end.swaps, 'swap')}.",
        cards=markup.cards(figures),
        cost_note="Cost is each depot's demand over its capacity, summed."
        + " Here demand is that of all the requests that came." * serving,
        moves_note=f"The first {MOST_MOVES:,}; moves.csv has them all." if len(flights) > MOST_MOVES else "",
        moves=markup.table("moves", ["drone", "from", "to", "distance", *["time"] * serving], rows),
        depots=_depot_table(run, timeline),
        notices=markup.notices([*(result["notices"] if result else []), *run.notices()]),
    )
    return markup.page(f"droneswap: {headline}", body, _data(run, timeline, flights, bound))


def _flights(run: Run, timeline: Timeline) -> list[tuple[str, str, str, float, float]]:
    start, end, legs = timeline.start, timeline.end, timeline.legs
    if not run.header.serving:
        planned = {entry["id"]: entry.get("legs") for entry in run.result["drones"]} if run.result else {}
        moves = sorted((at, to, name) for name, at in start.owners.items() if (to := end.owners.get(name, at)) != at)
        ways = [(name, leg) for at, to, name in moves for leg in planned.get(name) or [{"from": at, "to": to}]]
        legs = [
            (name, leg["from"], leg["to"], 0.0) for name, leg in ways if {leg["from"], leg["to"]} <= run.depots.keys()
        ]
    return [(name, source, target, end.distance(source, target), when) for name, source, target, when in legs]


def _service_answer(timeline: Timeline, result: dict[str, Any] | None) -> tuple[str, list[tuple[str, str, str]]]:
    waits = timeline.waits if len(timeline.waits) else np.zeros(1)
    reached = 100 * (timeline.requests[:, 4] <= timeline.last).sum() / max(1, len(timeline.requests))
    own = {
        "requests": len(timeline.waits),
        "fulfilled_pct": reached,
        "mean_wait": waits.mean(),
        "p95_wait": np.percentile(waits, 95),
    }
    got = result or own
    return (
        f"{got['fulfilled_pct']:.1f}% of requests fulfilled, with a mean wait of {duration(got['mean_wait'] or 0)}",
        [
            ("Fulfilled", f"{got['fulfilled_pct']:.1f}%", f"of {counted(got['requests'], 'request')}"),
            ("Mean wait", f"{duration(got['mean_wait'] or 0)}", "open requests count with their age"),
            ("95th-percentile wait", f"{duration(got['p95_wait'] or 0)}", "one request in twenty waits longer"),
        ],
    )


def _depot_table(run: Run, timeline: Timeline) -> markup.Markup:
    start, end, names, serving = timeline.start, timeline.end, run.header.chart.names, run.header.serving
    at = timeline.requests[:, 0].astype(int)
    counts, totals = (np.bincount(at, weights, len(run.depots)).tolist() for weights in (None, timeline.waits))
    rows = []
    for name, ideal, count, total in zip(run.depots, end.ideal_capacities(), counts, totals, strict=True):
        row: list[Cell] = [name, *[names.get(name, "")] * bool(names), (figure(end.demands[name]), end.demands[name])]
        row += [(str(len(state.held[name])), len(state.held[name])) for state in (start, end)]
        if serving:
            row += [(f"{count:,}", count), (duration(total / count), total / count) if count else ("–", None)]
        else:
            row += [(f"{ideal / state.capacity(name):.2f}", ideal / state.capacity(name)) for state in (start, end)]
        rows.append(row)
    last = ["requests", "mean wait"] if serving else ["load before", "load after"]
    return markup.table(
        "depots", ["depot", *["name"] * bool(names), "demand", "drones before", "drones after", *last], rows
    )


def _data(
    run: Run, timeline: Timeline, flights: list[tuple[str, str, str, float, float]], bound: float
) -> dict[str, Any]:
    """The map is scaled so that its longer side is 1000, with y downward."""
    cells, points = run.cells(), np.array([(depot.x, depot.y) for depot in run.header.depots])
    corners = np.vstack([points, shapely.get_coordinates(cells)])
    low, high = corners.min(axis=0), corners.max(axis=0)
    scale = _SIDE / float((high - low).max())

    def drawn(places: np.ndarray) -> np.ndarray:
        return np.asarray((places - (low[0], high[1])) * (scale, -scale)).round(2)

    index = {name: at for at, name in enumerate(run.depots)}
    depots = [
        {
            "id": printable(depot.id),
            "at": place,
            "cell": "".join(_rings(shapely.transform(shapely.simplify(cell, 0.1 / scale), drawn))),
            "demand": timeline.end.demands[depot.id],
            "capacity": timeline.start.capacity(depot.id),
            "fixed": depot.fixed,
            "ideal": ideal,
            "drones": len(timeline.start.held[depot.id]),
        }
        for depot, place, cell, ideal in zip(
            run.header.depots, drawn(points).tolist(), cells, timeline.end.ideal_capacities(), strict=True
        )
    ]
    routes = Counter((index[source], index[target]) for _, source, target, _, _ in flights)
    return {
        "serving": run.header.serving,
        "size": ((high - low) * scale).round(2).tolist(),
        "width": f"{length(float(high[0] - low[0]), run.unit)} across",
        "depots": depots,
        "routes": [] if run.header.serving else [[*ends, count] for ends, count in routes.items()],
        "bound": bound,
        **timeline.frames(),
    }


def _rings(shape: shapely.Geometry) -> Iterator[str]:
    for ring in shapely.get_rings(shapely.get_parts(shape)):
        yield "M" + " ".join(f"{x:g},{y:g}" for x, y in ring.coords[:-1]) + "Z"

"""Our results beside the paper's, as data and as Markdown."""

from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean, stdev
from typing import Any

from droneswap.results.intervals import interval, plus_minus
from droneswap.studies.paper import experiments
from droneswap.studies.paper.experiments import PANELS, POLICIES, SIZES, Serving, Sharing, no_worse

Results = Mapping[Sharing | Serving, Mapping[str, Any]]

_TITLES = {
    "no_worse": "Table I: the pair search is no worse than branch and bound",
    "converged": "Table II, first part: branch and bound finishes",
    "optimal": "Table II, second part: the pair search is optimal, where branch and bound finishes",
    "optimal_of_all": "Not in the paper: the pair search is optimal, of all instances, by dynamic programming",
}


def select(results: Results, kind: type, *key: object) -> list[Mapping[str, Any]]:
    """The results of the jobs of a kind whose first fields are `key`, in order of seed."""
    jobs = [job for job in results if type(job) is kind and job[: len(key)] == key]
    return [results[job] for job in sorted(jobs, key=lambda job: job.seed)]


def summarise(results: Results) -> dict[str, Any]:
    points = [_point(results, preset, size) for preset, (_, sizes) in PANELS.items() for size in sizes]
    swaps = []
    for policy, (mean, spread) in experiments.PAPER_SWAPS.items():
        runs = select(results, Serving, "fast", 144, policy)
        counts = {key: [run[key] for run in runs] for key in ("swaps", "transfers")}
        ours = {key: [fmean(each), stdev(each) if len(each) > 1 else 0.0] for key, each in counts.items()}
        swaps.append({"policy": policy, "paper": [mean, spread], **ours})
    return {"tables": [_cell(results, h, n) for h in SIZES for n in SIZES], "points": points, "fast_swaps": swaps}


def _cell(results: Results, depots: int, drones: int) -> dict[str, Any]:
    runs = select(results, Sharing, depots, drones)
    return {
        "depots": depots,
        "drones": drones,
        "no_worse": _share(no_worse(run["pairs"], run["search"]) for run in runs),
        "converged": _share(run["proven"] for run in runs),
        "optimal": _share(no_worse(run["pairs"], run["search"]) for run in runs if run["proven"]),
        "optimal_of_all": _share(no_worse(run["pairs"], run["optimum"]) for run in runs),
        "paper": {
            key: rows[SIZES.index(depots)][SIZES.index(drones)] for key, rows in experiments.PAPER_TABLES.items()
        },
    }


def _share(flags: Iterable[bool]) -> float | None:
    counted = list(flags)
    return 100 * fmean(counted) if counted else None


def _point(results: Results, preset: str, size: int) -> dict[str, Any]:
    shares = {p: [run["fulfilled_pct"] for run in select(results, Serving, preset, size, p)] for p in POLICIES}
    for later, earlier in (("greedy", "none"), ("paper", "greedy")):
        shares[f"{later} − {earlier}"] = [b - a for a, b in zip(shares[earlier], shares[later], strict=True)]
    fulfilled = {name: {"mean": fmean(each), "ci95": interval(each)} for name, each in shares.items()}
    lead = experiments.PAPER_LEADS.get((preset, size))
    return {"preset": preset, "drones": size, "fulfilled_pct": fulfilled, "paper_lead": lead}


def markdown(summary: Mapping[str, Any]) -> str:
    lines = [
        f"{summary['instances']} instances a cell with a cutoff of {summary['cutoff']:g} s, and {summary['trials']} "
        "trials a simulated point. Cells are percentages, with the paper's in brackets."
    ]
    for key, title in _TITLES.items():
        rows = [
            [f"{depots} depots", *(_beside(cell, key) for cell in summary["tables"] if cell["depots"] == depots)]
            for depots in SIZES
        ]
        lines += _table(title, ["", *(f"{drones} drones" for drones in SIZES)], rows)
    rows = [
        [PANELS[point["preset"]][0], str(point["drones"])]
        + [plus_minus(v["mean"], v["ci95"], sign="+" * ("−" in name)) for name, v in point["fulfilled_pct"].items()]
        + [f"{point['paper_lead']:+}" if point["paper_lead"] else ""]
        for point in summary["points"]
    ]
    header = ["panel", "drones", *summary["points"][0]["fulfilled_pct"], "as published"]
    lines += _table("Figure 4: share fulfilled, with 95% intervals; differences are paired", header, rows)
    rows = [
        [each["policy"], *(f"{each[key][0]:,.0f} ± {each[key][1]:,.0f}" for key in ("swaps", "transfers", "paper"))]
        for each in summary["fast_swaps"]
    ]
    header = ["policy", "swaps agreed", "drones transferred", "swaps as published"]
    lines += _table("Swaps under fast demand with 144 drones: mean and standard deviation", header, rows)
    return "\n".join(lines) + "\n"


def _beside(cell: Mapping[str, Any], key: str) -> str:
    ours = "–" if cell[key] is None else f"{cell[key]:.1f}"
    return f"{ours} ({cell['paper'][key]:.1f})" if key in cell["paper"] else ours


def _table(title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(3, *map(len, column)) for column in zip(header, *rows, strict=True)]
    lines = [header, ["-" * width for width in widths], *rows]
    return ["", f"### {title}", "", *(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)]

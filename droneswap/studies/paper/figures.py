"""Figures 1 to 4 of the paper, from our runs."""

from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from matplotlib.lines import Line2D

from droneswap.results.plots import panels, save, styles
from droneswap.runs.stopping import Stopper
from droneswap.simulation.conditions import make_workload
from droneswap.simulation.options import SimulateOptions
from droneswap.simulation.simulate import run_workload
from droneswap.studies.paper.experiments import PANELS, PAPER_LEADS, POLICIES, SIZES, WAIT_EDGES, Serving, Sharing
from droneswap.studies.paper.tables import Results, select


def draw_figures(results: Results, cutoff: float, seed: int, folder: Path) -> None:
    _snapshot(seed, folder / "figure1.png")
    _solution_times(results, cutoff, folder / "figure2.png")
    _waits(results, folder / "figure3.png")
    _fulfilment(results, folder / "figure4.png")


def _snapshot(seed: int, path: Path) -> None:
    options = SimulateOptions(preset="static", seed=seed)
    workload = make_workload(options)
    scenario, (x, y) = workload.scenario, np.mgrid[0:100:120j, 0:100:120j]
    assert scenario.density
    figure, axes = panels(1, 3, 12, 4.7)
    for panel, policy in zip(axes, POLICIES, strict=True):
        result = run_workload(workload, replace(options, policy=policy), Stopper(None))
        waiting = workload.arrivals.points[[not row["fulfilled"] for row in result.served()]]
        panel.pcolormesh(x, y, scenario.density(x.ravel(), y.ravel()).reshape(x.shape), cmap="Blues", alpha=0.55)
        for cell in scenario.cells.shapes(shapely.box(0, 0, 100, 100)):
            panel.plot(*shapely.get_coordinates(cell).T, color="#444444", linewidth=0.6)
        panel.plot(*waiting.T, "*", color="#D55E00", markersize=4)
        for depot in scenario.depots:
            owned = sum(drone["to"] == depot.id for drone in result.drones)
            box = {"boxstyle": "square,pad=0.2", "facecolor": "white", "edgecolor": "#009E73"}
            panel.text(depot.x, depot.y, str(owned), ha="center", va="center", fontsize=8, bbox=box)
        panel.set(title=f"{policy}: {len(waiting)} open requests", aspect="equal", xlim=(0, 100), ylim=(0, 100))
        panel.set_axis_off()
    figure.suptitle(
        "Figure 1. The end of one static trial: drones owned (boxes), open requests (stars), density (blue)"
    )
    save(figure, path)


def _boxes(panel: Any, series: dict[str, tuple[str, list[list[float]]]], labels: list[str]) -> None:
    """One group of boxes for each label, with a box for each series in the legend's order."""
    width = 0.8 / len(series)
    for place, (colour, groups) in enumerate(series.values()):
        positions = np.arange(len(groups)) + (place - (len(series) - 1) / 2) * width
        styles = {"boxprops": {"facecolor": colour}, "medianprops": {"color": "black"}, "flierprops": {"markersize": 3}}
        panel.boxplot(groups, positions=positions, widths=0.85 * width, patch_artist=True, **styles)
    panel.set_xticks(range(len(labels)), labels)
    panel.legend([Line2D([], [], color=colour, linewidth=7) for colour, _ in series.values()], series, frameon=False)


def _solution_times(results: Results, cutoff: float, path: Path) -> None:
    figure, (panel,) = panels(1, 1, 7, 4.2)
    runs = [select(results, Sharing, 6, drones) for drones in SIZES]
    series = {
        "pair search, through depots": ("#0072B2", [[run["pairs_seconds"] for run in each] for each in runs]),
        "branch and bound": ("#E69F00", [[run["search_seconds"] for run in each] for each in runs]),
    }
    _boxes(panel, series, [str(size) for size in SIZES])
    panel.axhline(cutoff, color="black", linestyle=":")
    panel.set(yscale="log", xlabel="drones", ylabel="seconds", ylim=(None, 20 * cutoff))
    panel.set_title("Figure 2. Time to solve, with 6 depots (dotted: the cutoff)")
    save(figure, path)


def _waits(results: Results, path: Path) -> None:
    figure, (panel,) = panels(1, 1, 9, 4.2)
    labels = [*(f"{low}–{high}" for low, high in pairwise(WAIT_EDGES[:-1])), f"{WAIT_EDGES[-2]}+", "open"]
    for place, policy in enumerate(POLICIES):
        shares = np.mean([run["waits_pct"] for run in select(results, Serving, "static", 144, policy)], axis=0)
        positions = np.arange(len(labels)) + (place - 1) * 0.27
        panel.bar(positions, [*shares, 100 - shares.sum()], 0.27, color=styles(())[policy][0], label=policy)
    panel.set_xticks(range(len(labels)), labels)
    panel.set(xlabel="wait, steps", ylabel="% of requests")
    panel.set_title("Figure 3. Waits with static demand and 144 drones (as published: about 70% within 10 steps)")
    panel.legend(frameon=False)
    save(figure, path)


def _fulfilment(results: Results, path: Path) -> None:
    figure, axes = panels(2, 2, 10, 7, sharey=True)
    for panel, (preset, (title, sizes)) in zip(axes, PANELS.items(), strict=True):
        series = {
            p: (
                styles(())[p][0],
                [[run["fulfilled_pct"] for run in select(results, Serving, preset, n, p)] for n in sizes],
            )
            for p in POLICIES
        }
        leads = [PAPER_LEADS.get((preset, size)) for size in sizes]
        _boxes(
            panel, series, [f"{n}\npublished lead {v:+}" if v else str(n) for n, v in zip(sizes, leads, strict=True)]
        )
        panel.set(title=title, xlabel="drones", ylabel="fulfilled, %")
    figure.suptitle("Figure 4. Share of requests fulfilled (the lead is that of paper over greedy)")
    save(figure, path)

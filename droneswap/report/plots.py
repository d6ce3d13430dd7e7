"""The plot of a comparison, and the look that all plots share. No global matplotlib state is touched."""

from collections.abc import Iterable
from itertools import cycle
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from depot_agents.policies import POLICIES
from droneswap.results.comparison import Comparison, label, wait_unit

# Okabe and Ito's colours, with a marker for each so that none is told by colour alone.
_STYLES = [
    *(("#777777", "x"), ("#E69F00", "s"), ("#0072B2", "o"), ("#009E73", "D")),
    *(("#D55E00", "^"), ("#CC79A7", "v"), ("#56B4E9", "P"), ("#000000", "*")),
]


def styles(names: Iterable[str]) -> dict[str, tuple[str, str]]:
    """A built-in policy looks the same in every plot. Others take the next colours."""
    return dict(zip(dict.fromkeys([*POLICIES, *names]), cycle(_STYLES), strict=False))


def panels(rows: int, columns: int, width: float, height: float, **options: Any) -> tuple[Figure, list[Any]]:
    figure = Figure(figsize=(width, height), dpi=110, layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **options).flat)
    for each in axes:
        each.spines[["top", "right"]].set_visible(False)
    return figure, axes


def save(figure: Figure, path: Path) -> None:
    partial = path.with_name(f"{path.name}.partial")
    figure.savefig(partial, format="png", metadata={"Software": None})
    partial.replace(path)


def plot_comparison(comparison: Comparison, path: Path) -> None:
    sizes = [fleet["drones"] for fleet in comparison.fleets]
    figure, axes = panels(2, 2, 9, 6)
    seconds, unit = wait_unit(vars(comparison))
    first = "within_pct" if comparison.options["within"] else "fulfilled_pct"
    for panel, key in zip(axes, (first, "mean_wait", "p95_wait", "transfers"), strict=True):
        scale = seconds if key.endswith("_wait") else 1
        for row, name in enumerate(comparison.policies):
            entries = [fleet["policies"][name] for fleet in comparison.fleets]
            means = [entry[key] / scale for entry in entries]
            errors = [(entry["ci95"][key][1] - entry[key]) / scale if entry["ci95"][key] else 0 for entry in entries]
            colour, marker = styles(comparison.policies)[name]
            if len(sizes) > 1:
                panel.errorbar(sizes, means, errors, color=colour, marker=marker, capsize=3, label=name)
            else:
                panel.errorbar(means, [row], xerr=errors, color=colour, marker=marker, capsize=3)
                panel.annotate(f"{means[0]:,.1f}", (means[0], row), (0, 7), textcoords="offset points", ha="center")
        panel.set_title(label(key, unit))
        if len(sizes) > 1:
            panel.set(xlabel="drones", xticks=sizes)
        else:
            panel.set_yticks(range(len(comparison.policies)), list(comparison.policies))
            panel.set_ylim(len(comparison.policies) - 0.5, -0.7)
            panel.margins(x=0.12)
    if len(sizes) > 1:
        if comparison.target_wait:
            axes[1].axhline(comparison.target_wait / seconds, color="black", linestyle=":", label="target wait")
        if comparison.target_within:
            axes[0].axhline(comparison.target_within, color="black", linestyle=":")
        figure.legend(*axes[1].get_legend_handles_labels(), frameon=False, loc="outside lower center", ncols=4)
    figure.suptitle(
        f"Means of {comparison.trials} trials, with 95% intervals" if comparison.trials > 1 else "One trial"
    )
    save(figure, path)

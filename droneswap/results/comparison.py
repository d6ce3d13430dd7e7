"""The result of `compare`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from statistics import fmean
from typing import Any

import msgspec

from droneswap.results.folder import save_csv, save_json
from droneswap.results.intervals import interval, plus_minus
from droneswap.text.wording import counted, duration

FORMAT = 1
METRICS = {
    "fulfilled_pct": "fulfilled, %",
    "mean_wait": "mean wait",
    "p95_wait": "95th-percentile wait",
    "within_pct": "in time, %",
    "transfers": "transfers",
    "transfer_distance": "transfer distance",
    "distance": "all flying",
}
DIGITS = {"fulfilled_pct": 1, "mean_wait": 2, "p95_wait": 1, "within_pct": 1, "transfers": 0}
"""The metrics that tables show, and their decimal places."""


@dataclass(frozen=True)
class Comparison:
    """Policies on the same seeds. The attributes are the keys of `to_dict`, which docs/formats.md describes."""

    stop_reason: str
    trials: int
    policies: dict[str, dict[str, Any]]
    differences: list[dict[str, Any]]
    fleets: list[dict[str, Any]]
    target_wait: float | None
    target_within: float | None
    options: dict[str, Any]
    smallest_fleet: dict[str, int | None]
    runs: list[dict[str, Any]]
    seconds: float
    notices: list[str]

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints and comparison.json holds."""
        return {"format": FORMAT, **msgspec.to_builtins(self)}

    def __repr__(self) -> str:
        return f"<Comparison: {', '.join(self.policies)}, {self.trials} trials>"


def summarise_fleet(size: int, policies: Sequence[str], runs: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """Each policy's means, and each later policy less each earlier, seed by seed. `runs` are in order of seed."""
    metrics = [key for key in METRICS if key in runs[0]]
    values = {
        policy: {key: [r[key] for r in runs if (r["drones"], r["policy"]) == (size, policy)] for key in metrics}
        for policy in policies
    }
    differences = [
        {"policy": later, "minus": earlier}
        | _means(
            {key: [b - a for a, b in zip(values[earlier][key], values[later][key], strict=True)] for key in metrics}
        )
        for earlier, later in combinations(policies, 2)
    ]
    return {"drones": size, "policies": {name: _means(values[name]) for name in policies}, "differences": differences}


def _means(values: Mapping[str, Sequence[float]]) -> dict[str, Any]:
    return {key: fmean(each) for key, each in values.items()} | {"ci95": {k: interval(v) for k, v in values.items()}}


def shown_metrics(means: Mapping[str, Any]) -> list[str]:
    return [key for key in DIGITS if key in means]


def shown(means: Mapping[str, Any], key: str, scale: float, sign: str = "") -> str:
    """`scale` is the seconds in the unit of waits."""
    scale = scale if key.endswith("_wait") else 1
    bounds = means["ci95"].get(key)
    return plus_minus(means[key] / scale, bounds and [each / scale for each in bounds], DIGITS[key], sign)


def wait_unit(result: Mapping[str, Any]) -> tuple[float, str]:
    """One unit for all of a comparison's waits, by the best of them."""
    if (result.get("options") or {}).get("preset"):
        return 1, "steps"
    return (60, "min") if min(m["mean_wait"] for m in result["fleets"][-1]["policies"].values()) >= 60 else (1, "s")


def label(key: str, unit: str) -> str:
    return METRICS[key] + f", {unit}" * key.endswith("_wait")


def fleet_verdicts(result: Mapping[str, Any]) -> Iterator[str]:
    wait, share, options = result["target_wait"], result.get("target_within"), result.get("options") or {}
    targets = [f"has a mean wait of at most {duration(wait)}"] if wait else []
    targets += [f"reaches {share:g}% within {duration(options.get('within') or 0)}"] if share else []
    for name, size in result["smallest_fleet"].items():
        verdict = f"{counted(size, 'drone')} is the smallest fleet tried that" if size else "no fleet tried"
        yield f"{name}: {verdict} {' and '.join(targets)}."


def save_comparison(comparison: Comparison, folder: Path) -> None:
    header = ("drones", "policy", "minus", "metric", "mean", "ci95_low", "ci95_high")
    save_csv(folder / "comparison.csv", header, _rows(comparison))
    save_csv(folder / "trials.csv", list(comparison.runs[0]), (list(run.values()) for run in comparison.runs))
    save_json(folder / "comparison.json", comparison.to_dict())


def _rows(comparison: Comparison) -> Iterator[tuple[Any, ...]]:
    for fleet in comparison.fleets:
        for entry in [{"policy": name} | means for name, means in fleet["policies"].items()] + fleet["differences"]:
            for key in entry["ci95"]:
                bounds = entry["ci95"][key] or (None, None)
                yield fleet["drones"], entry["policy"], entry.get("minus"), key, entry[key], *bounds

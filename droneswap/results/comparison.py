"""The result of `compare`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from statistics import fmean
from typing import Any

import msgspec

from droneswap.results.folder import save_csv, save_json
from droneswap.results.intervals import interval
from droneswap.text.wording import counted

FORMAT = 1
METRICS = {
    "fulfilled_pct": "fulfilled, %",
    "mean_wait": "mean wait",
    "p95_wait": "95th-percentile wait",
    "transfers": "transfers",
    "transfer_distance": "transfer distance",
}
DIGITS = {"fulfilled_pct": 1, "mean_wait": 2, "p95_wait": 1, "transfers": 0}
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
    values = {
        policy: {key: [r[key] for r in runs if (r["drones"], r["policy"]) == (size, policy)] for key in METRICS}
        for policy in policies
    }
    differences = [
        {"policy": later, "minus": earlier}
        | _means(
            {key: [b - a for a, b in zip(values[earlier][key], values[later][key], strict=True)] for key in METRICS}
        )
        for earlier, later in combinations(policies, 2)
    ]
    return {"drones": size, "policies": {name: _means(values[name]) for name in policies}, "differences": differences}


def _means(values: Mapping[str, Sequence[float]]) -> dict[str, Any]:
    return {key: fmean(each) for key, each in values.items()} | {"ci95": {k: interval(v) for k, v in values.items()}}


def fleet_verdicts(smallest: Mapping[str, int | None], wait: float | None) -> Iterator[str]:
    for name, size in smallest.items():
        verdict = f"{counted(size, 'drone')} is the smallest fleet tried that has" if size else "no fleet tried has"
        yield f"{name}: {verdict} a mean wait of at most {wait or 0:g}."


def save_comparison(comparison: Comparison, folder: Path) -> None:
    header = ("drones", "policy", "minus", "metric", "mean", "ci95_low", "ci95_high")
    save_csv(folder / "comparison.csv", header, _rows(comparison))
    save_csv(folder / "trials.csv", list(comparison.runs[0]), (list(run.values()) for run in comparison.runs))
    save_json(folder / "comparison.json", comparison.to_dict())


def _rows(comparison: Comparison) -> Iterator[tuple[Any, ...]]:
    for fleet in comparison.fleets:
        for entry in [{"policy": name} | means for name, means in fleet["policies"].items()] + fleet["differences"]:
            for key in METRICS:
                bounds = entry["ci95"][key] or (None, None)
                yield fleet["drones"], entry["policy"], entry.get("minus"), key, entry[key], *bounds

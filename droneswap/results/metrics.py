"""The figures on which policies are compared, and how they are shown."""

from collections.abc import Iterator, Mapping
from typing import Any

from droneswap.results.intervals import plus_minus
from droneswap.text.wording import counted, duration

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


def intervals_note(trials: int) -> str:
    if trials == 1:
        return "One trial gives no measure of chance."
    return "Means, with 95% intervals. A paired difference whose interval leaves out zero is unlikely to be chance."

"""Figures in words, the same in the terminal and in reports."""

STOP_REASONS = {
    "converged": "Converged",
    "finished": "Finished",
    "time_limit": "Stopped early, at the time limit",
    "swap_limit": "Stopped early, at the limit on swaps",
    "interrupted": "Stopped early, interrupted",
}


def figure(value: float) -> str:
    """Five significant digits, without an exponent for everyday sizes."""
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e12 else f"{value:.5g}"


def length(distance: float, unit: str) -> str:
    if unit != "m":
        return f"{distance:,.1f}" if distance >= 10 else f"{distance:.3g}"
    return f"{distance / 1000:,.1f} km" if distance >= 1000 else f"{distance:.0f} m"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def bar(done: int, total: int, width: int = 30) -> str:
    return f"[{'#' * (width * done // total):-<{width}}] {done:,} of {total:,}"

"""A drone that is removed and added again is another drone to the depots, since one may still hold the first."""

import re

_MARK = "\u2063"  # invisible
_LIFE = re.compile(f"{_MARK} \\(\\d+\\)$")


def next_life(name: str, number: int) -> str:
    return f"{name}{_MARK} ({number})"


def drone_name(life: str) -> str:
    """As the operator knows it."""
    return _LIFE.sub("", life) if _MARK in life else life

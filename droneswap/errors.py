"""The error for anything that a user can put right."""

from collections.abc import Sequence

SHOWN = 10
"""How many faults of one file are listed."""


class InputError(ValueError):
    """Bad input or options. The message names the file, the place and the cause, one fault a line."""

    @classmethod
    def of(cls, faults: Sequence[str], count: int) -> "InputError":
        more = [f"and {count - SHOWN:,} more"] if count > SHOWN else []
        return cls("\n".join([*faults[:SHOWN], *more]))


def quoted(value: object) -> str:
    """A user's value inside a message: short, and with no control characters."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(names: Sequence[str]) -> str:
    return ", ".join(quoted(name) for name in names)

"""The two errors that reach users."""

from depot_agents.errors import RunError as RunError


class InputError(ValueError):
    """Bad input or options. The message names the file, the place and the cause, one fault a line."""

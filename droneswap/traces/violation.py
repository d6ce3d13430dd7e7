"""What `trace verify` finds."""


class Violation(Exception):
    """The trace shows something that the rules forbid."""

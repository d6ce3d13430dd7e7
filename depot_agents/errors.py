"""The ways in which a depot stops. A peer's fault is `protocol.codec.BadMessage`, and stops nothing."""


class RunError(RuntimeError):
    """A run could not go on, through no fault of its input."""


class BrokenInvariant(Exception):
    """Our own fault, never a peer's or a user's. The depot stops rather than spread it."""

"""What the coordinator needs from either runtime."""

from collections.abc import Callable, Sequence
from typing import Literal, Protocol

from protocol.records import Record

RuntimeName = Literal["ray", "local"]

Sink = Callable[[Sequence[Record]], None]
"""Takes records: each depot's in its own order. The list is only valid during the call."""


class RunError(RuntimeError):
    """A run could not go on, through no fault of its input."""


class Runtime(Protocol):
    @property
    def messages(self) -> int:
        """How many messages the depots have sent."""

    def settle(self, carry_on: Callable[[], bool]) -> bool:
        """Run until every depot is quiet (True), or until `carry_on` says not to (False)."""

    def halt(self) -> None:
        """Stop the depots, and pass on their last records."""

"""What the coordinator needs from either runtime."""

from collections.abc import Callable, Mapping, Sequence
from typing import Literal, Protocol

from protocol.events import Event
from protocol.records import Record

RuntimeName = Literal["ray", "local"]

Events = Mapping[str, Sequence[Event]]
"""By depot."""

Sink = Callable[[Sequence[Record]], None]
"""Takes records: each depot's in its own order. The list is only valid during the call."""


class RunError(RuntimeError):
    """A run could not go on, through no fault of its input."""


class InputError(ValueError):
    """Bad input or options. The message names the file, the place and the cause, one fault a line."""


class Runtime(Protocol):
    @property
    def messages(self) -> int:
        """How many messages the depots have sent."""

    @property
    def down(self) -> list[str]:
        """The depots that are not answering."""

    def start(self, carry_on: Callable[[], bool]) -> bool:
        """Wait until the depots are ready for their first work."""

    def submit(self, time: float, events: Events) -> None:
        """Send events on their way. Each reaches its depot once, and in order."""

    def flush(self, carry_on: Callable[[], bool]) -> bool:
        """Pause negotiation, and wait until all events have been handled."""

    def settle(self, carry_on: Callable[[], bool]) -> bool:
        """Run until every depot is quiet (True), or until `carry_on` says not to (False)."""

    def halt(self) -> None:
        """Stop the depots, and pass on their last records."""

"""`live`."""

import io
import queue
import sys
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from typing import Annotated, Any

import droneswap
from droneswap.cli.flags import Flags, with_flags
from droneswap.cli.terminal import note, notify, say_json, say_written
from droneswap.errors import InputError
from droneswap.operations.lines import read_ahead
from droneswap.operations.options import LiveOptions
from droneswap.operations.session import Live, NotQuiet
from droneswap.options.declaration import Options
from droneswap.runs.options import TimeLimit
from droneswap.runs.stopping import Stopper, stopping
from droneswap.scenario.options import InputOptions

GRACE = 5.0
"""Seconds that the depots get to settle after Ctrl-C or the time limit."""


@dataclass(frozen=True)
class _Limit(Options):
    time_limit: TimeLimit = None


@with_flags
def live(
    inputs: Annotated[Flags, InputOptions], options: Annotated[Flags, LiveOptions], limit: Annotated[Flags, _Limit]
) -> None:
    """Take events on stdin, and give orders on stdout, as JSON lines."""
    scenario = droneswap.load(**inputs)
    with (
        stopping(_Limit(**limit).time_limit) as stopper,
        droneswap.live(scenario, carry_on=lambda: stopper.carry_on(GRACE), **options) as session,
    ):
        notify(session.notices)
        note(f"Ready: {len(scenario.depots)} depots.")
        _serve(session, stopper)
        session.send({"type": "sync"})
        _print(session.orders())
    if out := options.get("out"):
        droneswap.write_report(out)
        say_written(out, note)


def _serve(session: Live, stopper: Stopper) -> None:
    # A reader of our own: Python cannot shut down while a thread holds the lock of sys.stdin.
    lines, numbers = read_ahead(io.BufferedReader(io.FileIO(sys.stdin.fileno(), closefd=False))), count(1)
    last = 0.0
    while stopper.carry_on():
        _print(session.orders())
        with suppress(queue.Empty):
            line = lines.get(timeout=0.003 if stopper.seconds < last + 1 else 0.05)  # orders tend to follow events
            if line is None:
                return
            number, last = next(numbers), stopper.seconds
            try:
                if line.strip("\ufeff\x1a \t"):
                    session.send(line)
            except (InputError, NotQuiet) as error:
                _print([*session.orders(), {"type": "error", "line": number, "message": str(error)}])


def _print(orders: list[dict[str, Any]]) -> None:
    for order in orders:
        say_json(order)
    if orders:
        sys.stdout.flush()

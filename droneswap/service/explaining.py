"""`trace explain` for the map, in a process of its own, so that reading a long trace holds up no event."""

import asyncio
import sys
from pathlib import Path

from droneswap.service import limits
from droneswap.service.guard import Refusal
from droneswap.traces.run import CUT_OFF

MOST_LINES = 60


class Explainer:
    def __init__(self, folder: Path) -> None:
        self._folder, self._turn, self._asked = folder.absolute(), asyncio.Lock(), 0

    async def lines(self, kind: str, name: str) -> list[str]:
        if self._asked >= limits.EXPLANATIONS:
            raise Refusal(429, f"more than the limit of {limits.EXPLANATIONS} explanations at once")
        self._asked += 1
        try:
            async with self._turn:
                for trace in ("trace.msgpack", "trace.1.msgpack") if "\0" not in name and len(name) < 1000 else ():
                    if (self._folder / trace).exists() and (lines := await self._ask(trace, f"--{kind}={name}")):
                        return lines if len(lines) <= MOST_LINES else [*lines[:2], "…", *lines[-MOST_LINES:]]
        finally:
            self._asked -= 1
        return [f"The recent trace has nothing on this {kind}."]

    async def _ask(self, trace: str, subject: str) -> list[str]:
        command = [
            sys.executable,
            "-P",
            "-X",
            "utf8",
            "-m",
            "droneswap",
            "trace",
            "explain",
            str(self._folder / trace),
            subject,
        ]
        nothing, pipe = asyncio.subprocess.DEVNULL, asyncio.subprocess.PIPE
        process = await asyncio.create_subprocess_exec(*command, stdin=nothing, stdout=pipe, stderr=nothing)
        text = (await process.communicate())[0].decode(errors="replace")
        return [line for line in text.splitlines() if not line.startswith(CUT_OFF)]

"""Lines of a stream, read ahead only a little, so that a slow consumer slows the producer."""

import codecs
import io
import queue
import threading
from collections.abc import Iterator

from droneswap.reading import limits
from droneswap.reading.files import ASSUMED

_AHEAD = 256


def read_lines(stream: io.BufferedReader) -> Iterator[str]:
    """A line over the limit is cut just past it, and the rest is skipped."""
    head = stream.peek(2)[:2]
    wide = {codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16", b"{\0": "utf-16-le", b"\0{": "utf-16-be"}
    text = io.TextIOWrapper(stream, wide.get(head, "utf-8"), "replace" if head in wide else "surrogateescape")
    while line := text.readline(limits.EVENT_CHARACTERS + 1):
        rest = line
        while rest and not rest.endswith("\n"):
            rest = text.readline(limits.EVENT_CHARACTERS)
        try:
            line.encode()
        except UnicodeEncodeError:
            line = line.encode(errors="surrogateescape").decode(ASSUMED, "replace")
        yield line.removesuffix("\n")


def read_ahead(stream: io.BufferedReader) -> "queue.Queue[str | None]":
    """None marks the end."""
    lines: queue.Queue[str | None] = queue.Queue(_AHEAD)

    def fill() -> None:
        try:
            for line in read_lines(stream):
                lines.put(line)
        finally:
            lines.put(None)

    threading.Thread(target=fill, daemon=True).start()
    return lines

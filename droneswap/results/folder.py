"""The folder that `--out` names. A file in it is whole or absent, and no earlier run is replaced unasked."""

import json
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any, TextIO

from droneswap.errors import InputError
from droneswap.text.escaping import write_csv

OUR_FILES = (
    *("plan.json", "moves.csv", "simulation.json", "served.csv", "per_depot.csv", "trace*.msgpack"),
    *("comparison.json", "comparison.csv", "comparison.png", "trials.csv", "report.html", "run.json", "clock.json"),
)
"""All that `--overwrite` removes. None has the name of an input, in case a run is written beside those."""


def claim(out: str | os.PathLike[str] | None, overwrite: bool, resume: bool = False) -> Path | None:
    """Make the folder ready for a new run. Call it once the input is known to be good."""
    if resume and (out is None or overwrite):
        raise InputError("--resume needs the run's folder as --out, and no --overwrite")
    if out is None or resume:
        return None if out is None else Path(out)
    folder = Path(out)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        earlier = sorted(file for pattern in OUR_FILES for file in folder.glob(pattern))
        if earlier and not overwrite:
            raise InputError(f"{folder}: it already holds a run ({earlier[0].name}). Give another, or --overwrite.")
        tempfile.TemporaryFile(dir=folder).close()
        if earlier:
            shutil.rmtree(folder / "state" / "runs", ignore_errors=True)
        for file in earlier:
            file.unlink()
    except OSError as error:
        raise InputError(f"{folder}: cannot be used for --out: {error.strerror}") from None
    return folder


@contextmanager
def writing(path: Path) -> Iterator[TextIO]:
    partial = path.with_name(f"{path.name}.partial")
    try:
        with partial.open("w", encoding="utf-8", newline="") as file:
            yield file
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def save_json(path: Path, document: Any) -> None:
    with writing(path) as file:
        file.write(json.dumps(document, allow_nan=False) + "\n")


def save_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with writing(path) as file:
        write_csv(file, header, rows)


def unused_folder(name: str) -> Path:
    """In the working directory, with a number if need be; or a temporary one if that cannot be written to."""
    if not os.access(".", os.W_OK):
        return Path(tempfile.mkdtemp(prefix=f"{name}-"))
    return next(path for n in count(1) if not (path := Path(name if n == 1 else f"{name}-{n}")).exists())

"""How fast a long log loads, and how fast input past each limit is refused."""

import gzip
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.measure import measure, table
from benchmarks.rigs.inputs import COMMAND, ROOT
from droneswap.reading import limits

FLEET = {"depots": ROOT / "examples/depots.csv", "drones": ROOT / "examples/drones.csv"}
CAPPED = ["sh", "-c", 'ulimit -v 2000000 && exec "$@"', "-", *COMMAND]


def check(command: list[str] = COMMAND, **files: Path):
    return measure("check", *(f"--{kind}={path}" for kind, path in (FLEET | files).items()), "--json", command=command)


def long_logs(path: Path) -> Iterator[list[str]]:
    for count in (100_000, 1_000_000):
        rng = np.random.default_rng(0)
        times = (np.datetime64("2026-01-01T00:00:00") + rng.integers(0, 3e7, count)).astype(str).tolist()
        places = rng.normal((45.03, -29.93), 0.02, (count, 2)).tolist()
        rows = (
            f"r{n},{time},{lat:.6f},{lon:.6f}\n" for n, (time, (lat, lon)) in enumerate(zip(times, places, strict=True))
        )
        path.write_text("id,time,lat,lon\n" + "".join(rows))
        run = check(requests=path)
        yield [f"{run.json()['requests']:,}", f"{run.seconds:.1f} s", f"{run.megabytes:.0f} MB"]


def oversized(path: Path) -> Iterator[tuple[str, str]]:
    def written(name: str, kind: str, content: bytes) -> tuple[str, str]:
        path.write_bytes(content)
        return name, kind

    yield written("file size", "requests", b"1" * (limits.FILE_BYTES + 1))
    yield written("gzip", "requests", gzip.compress(b"1" * 2**24) * 500)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", b"1" * (limits.FILE_BYTES + 1))
    yield "xlsx", "requests"
    for kind, row in (("depots", "%d,1,1\n"), ("drones", "%d,007,1\n"), ("requests", "%d,45,-30\n")):
        header = "id,depot,speed\n" if kind == "drones" else "id,lat,lon\n"
        yield written(kind, kind, (header + "".join(row % n for n in range(limits.ROWS[kind] + 1))).encode())
    yield written("columns", "requests", b"lat,lon" + b",a" * limits.COLUMNS)
    yield written("line", "requests", b"lat,lon\n" + b"1," * 10**8)
    yield written("nesting", "region", b"[" * 10**7)
    yield written("GeoJSON size", "region", b"1" * (limits.DOCUMENT_BYTES + 1))


def refusals(path: Path) -> Iterator[list[str]]:
    for name, kind in oversized(path):
        run = check(CAPPED, **{kind: path})
        if run.status != 2 or "limit" not in run.stderr:
            sys.exit(f"{name}: {run.stderr[-500:]}")
        yield [name, f"{run.seconds:.1f} s"]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        table(["requests with ids and times", "`check`", "memory"], long_logs(Path(folder) / "input"))
        table(["past the limit on", "refused in"], refusals(Path(folder) / "input"))

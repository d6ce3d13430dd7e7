"""Every order that the service has given, numbered from 1, on disk."""

import json
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from depot_agents.hosting.disk import replacing
from depot_agents.hosting.store import StoreError
from droneswap.results.folder import ORDER_LOG
from droneswap.service import limits

FORMAT = 1
_SCHEMA = f"CREATE TABLE orders (number INTEGER PRIMARY KEY, line TEXT); PRAGMA user_version = {FORMAT};"


class OrderLog:
    """One thread writes, and another reads."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / ORDER_LOG
        with self._errors():
            if not self._path.exists():
                with replacing(self._path) as draft, closing(sqlite3.connect(draft)) as new:
                    new.executescript(_SCHEMA)
            self._writer = sqlite3.connect(self._path)
            if (found := self._writer.execute("PRAGMA user_version").fetchone()[0]) != FORMAT:
                raise StoreError(f"{self._path}: it has format {found}, and this version reads {FORMAT}")
            self._writer.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA fullfsync = ON;")
            self._reader = sqlite3.connect(self._path, check_same_thread=False)
            self.last: int = self._writer.execute("SELECT coalesce(max(number), 0) FROM orders").fetchone()[0]

    @property
    def forgotten(self) -> int:
        """The least cursor that can be served."""
        return max(0, self.last - limits.KEPT_ORDERS)

    def append(self, orders: Sequence[Mapping[str, Any]]) -> None:
        rows = [(number, json.dumps(order)) for number, order in enumerate(orders, self.last + 1)]
        with self._errors(), self._writer as db:
            db.executemany("INSERT INTO orders VALUES (?, ?)", rows)
            db.execute("DELETE FROM orders WHERE number <= ?", (self.last + len(rows) - limits.KEPT_ORDERS,))
        self.last += len(rows)

    def catch_up(self, flying: Sequence[Mapping[str, Any]]) -> None:
        """A crash may have come between a depot's storing an order and its being written here."""
        lacking = {order["order"]: order for order in flying}
        with self._errors():
            for (line,) in self._writer.execute("SELECT line FROM orders ORDER BY number DESC") if lacking else ():
                if lacking.pop(json.loads(line)["order"], None) and not lacking:
                    break
        self.append(list(lacking.values()))

    def after(self, cursor: int) -> list[tuple[int, str]]:
        query = "SELECT number, line FROM orders WHERE number > ? AND number <= ? ORDER BY number LIMIT ?"
        return self._reader.execute(query, (cursor, self.last, limits.PAGE)).fetchall()

    def close(self) -> None:
        self._reader.close()
        self._writer.close()

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError, ValueError) as error:
            raise StoreError(f"{self._path}: the log of orders cannot be kept: {error}") from None

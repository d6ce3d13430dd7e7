"""Rows from Python values: a list of dicts, a dict of columns, or a data frame."""

from collections.abc import Iterable, Iterator, Mapping, Sized
from datetime import date, time, timedelta
from typing import Any

from droneswap.errors import InputError
from droneswap.reading.columns import Schema
from droneswap.reading.table import Row
from droneswap.reading.time_text import clock_text


def cell_text(value: object) -> str:
    """A typed cell as a CSV file would hold it. Whole floats lose their `.0`, so that they can match ids."""
    if value is None:
        return ""
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e15 else repr(float(value))
    if isinstance(value, timedelta):
        return clock_text(value)
    if isinstance(value, date | time):
        return value.isoformat()
    return str(value).encode(errors="replace").decode()


def value_rows(data: Any, source: str, schema: Schema) -> Iterator[Row]:
    """The header is row 0, so the first item is row 1."""
    if hasattr(data, "isna") and hasattr(data, "columns"):  # pandas: a named index counts as a column
        frame = data.reset_index() if data.index.name not in (None, *data.columns) else data
        data = frame.astype(object).where(frame.notna(), None).to_dict("list")
    elif hasattr(data, "to_dicts"):  # polars
        data = data.to_dicts()
    if isinstance(data, Mapping):
        columns = list(data.values())
        if not all(isinstance(c, Sized) and not isinstance(c, str) and len(c) == len(columns[0]) for c in columns):
            raise InputError(f"{source}: a dict must hold columns of the same length")
        header, body = list(data), zip(*columns, strict=True)
    elif isinstance(data, Iterable) and not isinstance(data, bytes):
        items = list(data)
        for number, item in enumerate(items, 1):
            if not isinstance(item, Mapping):
                raise InputError(f"{source}, row {number}: expected a dict of column names and values")
        header = list({key: None for item in items for key in item}) or [r for need in schema.required for r in need[0]]
        body = zip(*([item.get(key) for item in items] for key in header), strict=True)
    else:
        raise InputError(f"{source}: expected a path, a list of dicts, a dict of columns or a data frame")
    yield 0, [cell_text(name) for name in header]
    for number, cells in enumerate(body, 1):
        yield number, [cell_text(value) for value in cells]

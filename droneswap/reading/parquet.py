"""Rows of a Parquet file. GeoParquet's points become longitude and latitude."""

import io
import json
from collections.abc import Iterator
from typing import Any

import shapely

from droneswap.errors import InputError, quoted
from droneswap.geography.frame import to_lon_lat
from droneswap.reading import limits
from droneswap.reading.files import check_size
from droneswap.reading.opening import needs_extra
from droneswap.reading.table import Row, too_many
from droneswap.reading.values import cell_text

BATCH = 16_384


def parquet_rows(data: bytes, source: str, kind: str) -> Iterator[Row]:
    """The header is row 0."""
    try:
        from pyarrow import parquet
    except ImportError:
        raise needs_extra(source, "Parquet") from None
    try:
        about = parquet.read_metadata(io.BytesIO(data))
        if about.num_rows > limits.ROWS[kind]:
            raise too_many(source, kind)
        if about.num_columns > limits.COLUMNS:
            raise InputError(f"{source}: more than the limit of {limits.COLUMNS:,} columns")
        stored = sum(about.row_group(at).total_byte_size for at in range(about.num_row_groups))
        check_size(source, stored, limits.FILE_BYTES, "decompressed, it")
        texts = [each.path for each in about.schema if each.physical_type == "BYTE_ARRAY" and "." not in each.path]
        file = parquet.ParquetFile(io.BytesIO(data), read_dictionary=texts)
        shapes = json.loads((file.schema_arrow.metadata or {}).get(b"geo", "{}")).get("columns", {})
        header, number, size = file.schema_arrow.names, 0, 0
        yield 0, header
        for batch in file.iter_batches(BATCH, use_threads=False):
            size += sum(map(_size, batch.columns))
            check_size(source, size, limits.FILE_BYTES, "decompressed, it")
            columns = [
                _points(column, shapes[name].get("crs"), source) if name in shapes else _texts(column)
                for name, column in zip(header, batch.columns, strict=True)
            ]
            yield from enumerate(zip(*columns, strict=True), number + 1)
            number += batch.num_rows
    except InputError:
        raise
    except Exception as error:  # Arrow's errors have no common class
        raise InputError(f"{source}: this Parquet file is damaged: {quoted(error)}") from None


def _size(column: Any) -> int:
    """Before repeated text is written out."""
    from pyarrow import compute, types

    if types.is_dictionary(column.type) and column.type.value_type in ("string", "binary"):
        return int(compute.sum(compute.binary_length(column.dictionary).take(column.indices)).as_py() or 0)
    return len(column) if types.is_primitive(column.type) else int(column.nbytes)


def _texts(column: Any) -> list[str]:
    from pyarrow import types

    kind = column.type.value_type if types.is_dictionary(column.type) else column.type
    if types.is_duration(kind):
        return [cell_text(value) for value in column.cast("duration[us]", safe=False).to_pylist()]
    if types.is_timestamp(kind) and kind.unit == "ns" and not kind.tz:
        column = column.cast("timestamp[us]", safe=False)
    if types.is_nested(kind) or "binary" in str(kind) or "extension" in str(kind):
        return [cell_text(value) for value in column.to_pylist()]
    return list(column.cast("string").fill_null("").to_pylist())


def _points(column: Any, crs: Any, source: str) -> list[str]:
    middles = shapely.centroid(shapely.from_wkb(column.to_pylist()))
    places, which = shapely.get_coordinates(middles, return_index=True)
    places = to_lon_lat(places, json.dumps(crs), source) if crs and len(places) else places
    found = {at: f"POINT ({x!r} {y!r})" for at, (x, y) in zip(which.tolist(), places.tolist(), strict=True)}
    return [found.get(at, "") for at in range(len(middles))]

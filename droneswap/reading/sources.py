"""Opens a table by what it holds, not by what it is called."""

import os
import re
from pathlib import Path
from typing import Any

from droneswap.reading import limits, workbook
from droneswap.reading.columns import SCHEMAS
from droneswap.reading.delimited import SEPARATORS, delimited_rows, find_separator
from droneswap.reading.dialect import Dialect
from droneswap.reading.documents import parse_json
from droneswap.reading.features import feature_rows
from droneswap.reading.files import check_size, decode, encoding_notices, read_bytes
from droneswap.reading.table import Table, build_table
from droneswap.reading.values import value_rows

_JSON = re.compile(r"\s*(\{|\[\s*[\[{\]])")


def read_table(source: Any, kind: str, dialect: Dialect, label: str) -> Table:
    """`source` is a path or Python values. `label` names values in messages."""
    schema, named = SCHEMAS[kind], dialect.named_columns(kind)
    if not isinstance(source, str | os.PathLike):
        if hasattr(source, "__geo_interface__") or (isinstance(source, dict) and "features" in source):
            source = feature_rows(getattr(source, "__geo_interface__", source), label, dialect.crs)
        return build_table(label, "values", value_rows(source, label, schema), schema, named)
    name = str(source)
    path, sheet = name.rsplit("#", 1) if ".xlsx#" in name.lower() else (name, None)
    data = read_bytes(Path(path), limits.FILE_BYTES)
    if data.startswith(workbook.MAGIC):
        return workbook.workbook_table(data, name, sheet, schema, named)
    text, encoding = decode(data, name, dialect.encoding)
    del data
    if _JSON.match(text):
        check_size(name, len(text), limits.DOCUMENT_BYTES, "as JSON, it")
        document = parse_json(text, name)
        items = document if isinstance(document, list) else feature_rows(document, name, dialect.crs)
        table = build_table(name, f"{encoding}, JSON", value_rows(items, name, schema), schema, named)
    else:
        separator = find_separator(text, schema, named)
        form = f"{encoding}, {SEPARATORS[separator]}"
        table = build_table(name, form, delimited_rows(text, separator, name, kind), schema, named)
    table.notices += encoding_notices(name, encoding, dialect.encoding)
    return table

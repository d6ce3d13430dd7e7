"""Opens a table by what it holds, not by what it is called."""

import os
from pathlib import Path
from typing import Any

from droneswap.reading import limits
from droneswap.reading.columns import SCHEMAS
from droneswap.reading.delimited import SEPARATORS, delimited_rows, find_separator
from droneswap.reading.files import decode, encoding_notices, read_bytes
from droneswap.reading.options import Dialect
from droneswap.reading.table import Table, build_table
from droneswap.reading.values import value_rows


def read_table(source: Any, kind: str, dialect: Dialect, label: str) -> Table:
    """`source` is a path or Python values. `label` names values in messages."""
    schema, named = SCHEMAS[kind], dialect.named_columns(kind)
    if not isinstance(source, str | os.PathLike):
        return build_table(label, "values", value_rows(source, label, schema), schema, named)
    name = str(source)
    text, encoding = decode(read_bytes(Path(source), limits.FILE_BYTES), name, dialect.encoding)
    separator = find_separator(text, schema, named)
    form = f"{encoding}, {SEPARATORS[separator]}"
    table = build_table(name, form, delimited_rows(text, separator, name, kind), schema, named)
    table.notices += encoding_notices(name, encoding, dialect.encoding)
    return table

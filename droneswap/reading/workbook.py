"""Rows of an .xlsx workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any

from droneswap.errors import InputError, listed, quoted
from droneswap.reading import limits
from droneswap.reading.columns import Schema, simplified
from droneswap.reading.files import check_size
from droneswap.reading.table import TITLE_ROWS, Table, build_table, header_score
from droneswap.reading.values import cell_text

MAGIC = b"PK\x03\x04"
_LAST_ROW = 2**20


def workbook_table(data: bytes, source: str, sheet: str | None, schema: Schema, named: Mapping[str, str]) -> Table:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
            check_size(source, unpacked, limits.FILE_BYTES, "decompressed, it")
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            chosen = _choose(book.worksheets, source, sheet, schema, named)
            return build_table(source, f"xlsx, sheet {quoted(chosen.title)}", _rows(chosen, source), schema, named)
    except InputError:
        raise
    except Exception as error:  # openpyxl raises whatever a damaged part happens to cause
        raise InputError(f"{source}: it is not an .xlsx workbook that can be read: {quoted(error)}") from None


def _choose(sheets: list[Any], source: str, wanted: str | None, schema: Schema, named: Mapping[str, str]) -> Any:
    """The sheet that was asked for, or is named for the kind of table, or alone has its columns."""
    for sheet in sheets:
        if sheet.title == wanted or (wanted is None and simplified(sheet.title) == schema.kind):
            return sheet
    if wanted is not None:
        raise InputError(f"{source}: it has no sheet {quoted(wanted)}, only {listed([s.title for s in sheets])}")
    fitting = [
        sheet
        for sheet in sheets
        if any(header_score(cells, schema, named)[0] for _, cells in islice(_rows(sheet, source), TITLE_ROWS))
    ]
    if len(fitting) > 1:
        titles = listed([sheet.title for sheet in fitting])
        raise InputError(
            f"{source}: the sheets {titles} could each hold the {schema.kind}. Name one, as in FILE#SHEET."
        )
    return (fitting or sheets)[0]


def _rows(sheet: Any, source: str) -> Iterator[tuple[int, list[str]]]:
    sheet.reset_dimensions()  # some programs state a wrong size
    for number, cells in enumerate(sheet.iter_rows(), 1):
        if number > _LAST_ROW:
            raise InputError(f"{source}: it has rows past {_LAST_ROW:,}, which no workbook may")
        yield number, [_text(cell) for cell in cells]


def _text(cell: Any) -> str:
    """A whole number that is shown with leading zeros keeps them."""
    padded = type(cell.value) is int and re.fullmatch("00+", cell.number_format)
    return f"{cell.value:0{len(cell.number_format)}}" if padded else cell_text(cell.value)

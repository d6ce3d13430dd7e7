"""Numbers as people write them: with a decimal point or comma, and perhaps with thousands marked."""

import re

import numpy as np

from depot_agents.model.pair import Floats
from droneswap.errors import InputError, quoted
from droneswap.reading import limits
from droneswap.reading.columns import KINDS, split_header
from droneswap.reading.table import Table
from droneswap.text import units

_NUMERIC = ("x", "y", "lat", "lon", "demand", "fixed_utility", "utility", *KINDS)
_NEVER_THOUSANDS = ("lat", "lon")

_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ",."}
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_UNIT = re.compile(r"\s*[a-zA-Z][^\d]*$")
_SPACED = re.compile(r"(?<=\d)[ \u00a0\u202f'’](?=\d{3}(?!\d))")


def numbers(table: Table, role: str, decimal: str | None, *, optional: bool = False) -> Floats:
    """A column's values. Bad cells are noted on the table; they are NaN, as are empty ones if that is allowed."""
    cells = table.columns[role]
    mark = {"point": ".", "comma": ","}.get(decimal or "") or _decimal_mark(table)
    values, unit = _plain(cells, mark), _header_unit(table, role)
    if values is None:
        values = np.full(len(cells), np.nan)
        for index, cell in enumerate(table.texts(role)):
            if cell or not optional:
                try:
                    digits, own = units.split(cell, KINDS[role]) if role in KINDS else (cell, None)
                    values[index] = parse_number(digits, role, mark, certain=decimal is not None) * (own or unit)
                except ValueError as error:
                    table.fault(index, role, str(error))
        return values
    return values * unit


def _header_unit(table: Table, role: str) -> float:
    unit = split_header(table.headers[role])[1] if role in KINDS else ""
    try:
        return units.factor(unit, KINDS[role]) if unit else 1.0
    except ValueError as error:
        raise InputError(f"{table.source}, column {quoted(table.headers[role])}: {error}") from None


def require(table: Table, role: str, bad: np.ndarray, rule: str) -> None:
    """Note each cell where `bad` is true."""
    for index in np.flatnonzero(bad).tolist():
        table.fault(index, role, f"{rule}, not {quoted(table.columns[role][index].strip())}")


def _plain(cells: list[str], mark: str | None) -> Floats | None:
    """The quick way, for a column with nothing to explain."""
    joined = "".join(cells)
    if "_" in joined or (mark != "." and "." in joined) or (mark != "," and "," in joined):
        return None
    try:
        plain = [cell.replace(",", ".") for cell in cells] if mark == "," else cells
        values = np.fromiter(map(float, plain), float, len(cells))
    except ValueError:
        return None
    return values if (np.abs(values) <= limits.LARGEST_NUMBER).all() else None


def _decimal_mark(table: Table) -> str | None:
    """The mark that the table's numbers prove, or None if they prove both or neither."""
    roles = [role for role in _NUMERIC if role in table]
    if not any("," in "".join(table.columns[role]) for role in roles):
        return "."
    proven = {
        _proven_mark(_UNIT.sub("", cell.strip()[:100]), role) for role in roles for cell in table.columns[role][:10_000]
    } - {None}
    return proven.pop() if len(proven) == 1 else None


def _proven_mark(cell: str, role: str) -> str | None:
    if "," in cell and "." in cell:
        return max(",.", key=cell.rfind)
    for mark, other in (",.", ".,"):
        if cell.count(mark) > 1:
            return other
        if mark in cell and (role in _NEVER_THOUSANDS or not _EITHER.fullmatch(cell)):
            return mark
    return None


def parse_number(cell: str, role: str, table_mark: str | None, certain: bool) -> float:
    """Raises ValueError. `certain` says that the user has named the decimal mark."""
    if not cell:
        raise ValueError("a number is needed, but the cell is empty")
    text = _SPACED.sub("", cell.replace("\u2212", "-"))
    mark = _proven_mark(text, role)
    if mark is None and _EITHER.fullmatch(text):
        # 1,234 among decimal points is a thousand. 1.234 among decimal commas is as often a slip.
        if not certain and (table_mark is None or (table_mark == "," and "." in text)):
            raise ValueError(
                f"{quoted(cell)} could be a decimal or thousands. Give --decimal point or --decimal comma."
            )
        mark = table_mark
    mark = mark or "."
    whole, _, fraction = text.partition(mark)
    grouping = ",."[mark == ","]
    if _GROUPED[grouping].fullmatch(whole):
        whole = whole.replace(grouping, "")
    try:
        if "_" in text:
            raise ValueError
        value = float(f"{whole}.{fraction}" if fraction else whole)
    except ValueError:
        raise ValueError(f"{quoted(cell)} is not a number") from None
    if not np.isfinite(value):
        raise ValueError(f"{quoted(cell)} is not a finite number")
    if abs(value) > limits.LARGEST_NUMBER:
        raise ValueError(f"{quoted(cell)} is beyond the limit of {limits.LARGEST_NUMBER:g}")
    return value

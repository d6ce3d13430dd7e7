"""A table of text cells with known roles, whatever it was read from, and the faults found in it."""

from array import array
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from itertools import chain, islice

from droneswap.errors import SHOWN, InputError, quoted, several
from droneswap.reading import limits
from droneswap.reading.columns import KINDS, Schema, simplified

Row = tuple[int, Sequence[str]]
"""Its number as the user's editor shows it, and its cells."""

TITLE_ROWS = 50
"""How far down the header may be."""


@dataclass
class Table:
    source: str
    form: str
    """How it was read, in words."""
    headers: dict[str, str]
    ignored: list[str]
    columns: dict[str, list[str]]
    rows: Sequence[int]
    notices: list[str] = field(default_factory=list)
    _faults: list[tuple[int, str]] = field(default_factory=list)
    _fault_count: int = 0

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, role: str) -> bool:
        return role in self.columns

    def place(self, index: int, role: str) -> str:
        return f"{self.source}, row {self.rows[index]}, column {quoted(self.headers[role])}"

    def fault(self, index: int, role: str, cause: str) -> None:
        """Note a bad cell and go on, so that `check` can list several."""
        self._fault_count += 1
        if len(self._faults) < 100 * SHOWN:
            self._faults.append((index, f"{self.place(index, role)}: {cause}"))

    def check(self) -> None:
        if self._faults:
            faults, count = [text for _, text in sorted(self._faults)], self._fault_count
            self._faults, self._fault_count = [], 0
            raise several(faults, count)

    def texts(self, role: str) -> list[str]:
        return list(map(str.strip, self.columns[role]))

    def ids(self) -> list[str]:
        """The `id` column, which must be filled and unique."""
        ids = self.texts("id")
        if len(set(ids)) < len(ids) or "" in ids:
            first: dict[str, int] = {}
            for index, name in enumerate(ids):
                if not name:
                    self.fault(index, "id", "the id is empty")
                elif first.setdefault(name, index) != index:
                    self.fault(index, "id", f"the id {quoted(name)} is repeated from row {self.rows[first[name]]}")
        return ids


def header_score(cells: Sequence[str], schema: Schema, named: Mapping[str, str]) -> tuple[bool, int]:
    """Whether a row has all the required names, and how many known ones."""
    found = schema.candidates(cells[: limits.COLUMNS], named)
    return not schema.missing(found), len(found)


def build_table(source: str, form: str, rows: Iterable[Row], schema: Schema, named: Mapping[str, str]) -> Table:
    """Find the header among the first rows, and keep the columns that have a role."""
    rest = iter(rows)
    top = list(islice(_filled(rest), TITLE_ROWS))
    if not top:
        raise InputError(f"{source}, row 1: the file is empty")
    scores = [header_score(cells, schema, named) for _, cells in top]
    at = next((at for at, (complete, _) in enumerate(scores) if complete), scores.index(max(scores)))
    number, header = top[at]
    if len(header) > limits.COLUMNS:
        raise InputError(f"{source}, row {number}: more than the limit of {limits.COLUMNS:,} columns")
    roles = schema.match(header, named, f"{source}, row {number}")
    ignored = [cell.strip() for column, cell in enumerate(header) if column not in roles.values() and cell.strip()]
    headers = {role: header[column].strip() for role, column in roles.items()}
    table = Table(
        source,
        f"{form}, header in row {number}" if number else form,
        headers,
        ignored,
        {role: [] for role in roles},
        [],
    )
    table.rows = _fill(table, chain(top[at + 1 :], rest), roles, header, schema.kind)
    unused = {
        simplified(role): role for role in schema.names if role not in roles and role not in named and len(role) > 4
    }
    for name in ignored:
        measures = [key for key, role in unused.items() if role in KINDS and simplified(name).startswith(key)]
        for close in measures or get_close_matches(simplified(name), unused, n=1, cutoff=0.8):
            option = f"--column {schema.kind}.{unused[close]}=NAME"
            table.notices.append(f"{source}: column {quoted(name)} is not used. If it should be, give {option}.")
    return table


def too_many(source: str, kind: str) -> InputError:
    return InputError(f"{source}: more than the limit of {limits.ROWS[kind]:,} {kind}")


def _filled(rows: Iterator[Row]) -> Iterator[Row]:
    return (row for row in rows if "".join(row[1]).strip())


def _fill(table: Table, rows: Iterator[Row], roles: dict[str, int], header: Sequence[str], kind: str) -> Sequence[int]:
    numbers, limit = array("L"), limits.ROWS[kind]
    width = max(column for column, cell in enumerate(header) if cell.strip()) + 1
    keep = [(table.columns[role].append, column) for role, column in roles.items()]
    overfull = []
    for number, cells in _filled(rows):
        if len(cells) < width:
            cells = [*cells, *[""] * (width - len(cells))]
        elif len(cells) > len(header) and "".join(cells[len(header) :]).strip():
            overfull.append(
                f"{table.source}, row {number}: {len(cells)} cells under a header of {len(header)}. "
                "A cell that holds the separator needs quotes."
            )
            if len(overfull) == SHOWN:
                break
        numbers.append(number)
        if len(numbers) > limit:
            raise too_many(table.source, kind)
        for append, column in keep:
            append(cells[column])
    if overfull:
        raise several(overfull, len(overfull))
    return numbers

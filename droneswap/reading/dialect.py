"""What a user can say about their files, to settle what the files leave open."""

import codecs
from collections.abc import Mapping
from dataclasses import dataclass, field

from droneswap.errors import InputError, quoted
from droneswap.reading.columns import SCHEMAS


@dataclass(frozen=True)
class Dialect:
    encoding: str | None = None
    decimal: str | None = None
    dates: str | None = None
    crs: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    """From keys such as `depots.id` to a header in the file."""

    def __post_init__(self) -> None:
        if self.encoding is not None:
            try:
                codecs.lookup(self.encoding)
                b"....".decode(self.encoding, "ignore")
            except (LookupError, ValueError):
                raise InputError(f"--encoding: {quoted(self.encoding)} is not a text encoding") from None
        if self.decimal not in (None, "point", "comma"):
            raise InputError(f"--decimal must be point or comma, not {quoted(self.decimal)}")
        if self.dates not in (None, "dmy", "mdy"):
            raise InputError(f"--dates must be dmy or mdy, not {quoted(self.dates)}")
        known = [f"{kind}.{role}" for kind, schema in SCHEMAS.items() for role in schema.names]
        for key in self.columns:
            if key not in known:
                raise InputError(f"--column: {quoted(key)} is not one of {', '.join(known)}")

    def named_columns(self, kind: str) -> dict[str, str]:
        return {key.partition(".")[2]: name for key, name in self.columns.items() if key.startswith(f"{kind}.")}

"""JSON and TOML, with errors that name the place."""

import json
import re
import tomllib
from itertools import accumulate
from typing import Any

import msgspec

from droneswap.errors import InputError
from droneswap.reading import limits

_STRING = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?', re.DOTALL)
_NOT_A_BRACKET = bytes(set(range(256)) - set(b"[]{}"))
_STEP = {ord("["): 1, ord("{"): 1, ord("]"): -1, ord("}"): -1}


def parse_json(text: str, source: str) -> Any:
    _check_nesting(text, source)
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{source}, line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}") from None
    except ValueError:
        raise InputError(f"{source}: a number has too many digits") from None


def parse_toml(text: str, source: str) -> dict[str, Any]:
    _check_nesting(text, source)
    if re.search(rf"^[\s\[]{{0,80}}+(?:[^.=\n#,]*+\.){{{limits.NESTING}}}", text, re.MULTILINE):
        raise _too_deep(source)
    try:
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except RecursionError:
        raise _too_deep(source) from None
    except ValueError as error:
        raise InputError(f"{source}: not valid TOML: {error}") from None


def _check_nesting(text: str, source: str) -> None:
    brackets = _STRING.sub("", text).encode(errors="replace").translate(None, _NOT_A_BRACKET)
    if max(accumulate(map(_STEP.__getitem__, brackets)), default=0) > limits.NESTING:
        raise _too_deep(source)


def _too_deep(source: str) -> InputError:
    return InputError(f"{source}: nested deeper than the limit of {limits.NESTING} levels")


def convert(document: object, kind: Any, source: str, strict: bool = False) -> Any:
    """Check a document against a msgspec type."""
    try:
        return msgspec.convert(document, kind, strict=strict)
    except msgspec.ValidationError as error:
        cause, _, where = str(error).partition(" - at ")
        where = re.sub(r"\[(\d+)\]", lambda index: f"[{int(index[1]) + 1}]", where.strip("`$."))
        cause = cause.replace("Object ", "it ").replace("field", "key").replace("it missing", "it lacks the")
        raise InputError(f"{source}{f', at {where}' if where else ''}: {cause[0].lower()}{cause[1:]}") from None

"""The bodies of calls and answers, for the OpenAPI document. It is the front end that checks events."""

from typing import Any

_ID, _NUMBER, _WHOLE = {"type": "string", "minLength": 1, "maxLength": 200}, {"type": "number"}, {"type": "integer"}
_TEXT, _AMOUNT = {"type": "string"}, {"type": ["number", "string"], "description": "It may name a unit, as in 16km."}


def _object(required: str, **properties: Any) -> dict[str, Any]:
    return {"type": "object", "required": required.split(), "properties": properties}


def _list(items: Any) -> dict[str, Any]:
    return {"type": "array", "items": items}


def _by_id(values: Any) -> dict[str, Any]:
    return {"type": "object", "additionalProperties": values}


def _event(kind: str, required: str, **properties: Any) -> dict[str, Any]:
    shared = {"type": {"const": kind}, "seq": _WHOLE | {"minimum": 0}, "time": {"type": ["number", "string"]}}
    return {"title": kind} | _object(f"type {required}", **shared, **properties)


_FLEET = dict.fromkeys(("speed", "utility", "range", "recharge_time", "launch_time", "payload"), _AMOUNT)
EVENT = {
    "anyOf": [
        _event("request", "id", id=_ID, **dict.fromkeys(("lat", "lon", "x", "y"), _NUMBER), mass=_AMOUNT),
        _event("cancel", "request", request=_ID),
        _event("landed", "drone", drone=_ID, order=_TEXT, charge=_NUMBER | {"minimum": 0, "maximum": 1}),
        _event("demand", "depot value", depot=_ID, value=_NUMBER | {"minimum": 0}),
        _event("add", "drone depot", drone=_ID, depot=_ID, **_FLEET),
        _event("remove", "drone", drone=_ID),
        _event("sync", ""),
    ]
}
TAKEN = _object("errors", errors=_list(_object("index message", index=_WHOLE, message=_TEXT)))
_ORDER = _object(
    "type order drone",
    type={"enum": ["dispatch", "move"]},
    **dict.fromkeys(("order", "drone", "request", "from", "to"), _TEXT),
    cancelled={"type": "boolean"},
    legs=_list(_by_id(_TEXT)),
)
ORDERS = _object("orders next", orders=_list(_ORDER), next=_WHOLE)
STATE = _object(
    "type owners cost flying queued ages alerts",
    type={"const": "state"},
    **dict.fromkeys(("owners", "flying", "unreachable"), _by_id(_TEXT)),
    **dict.fromkeys(("ages", "charge"), _by_id(_NUMBER)),
    cost=_NUMBER,
    queued=_list(_TEXT),
    seq=_WHOLE,
    alerts=_list(_object("kind message", kind=_TEXT, message=_TEXT)),
)
HEALTH = _object("status", status={"enum": ["ok", "degraded"]})
_REFUSALS = {
    400: "It is not understood",
    401: "The token is missing or wrong",
    403: "The Host or Origin is foreign",
    408: "The body came too slowly",
    410: "The log does not have that cursor",
    413: "The body or the batch is too large",
    429: "The rate is too high",
    503: "The service is stopping, or has too many connections",
}


def as_json(schema: Any) -> dict[str, Any]:
    return {"content": {"application/json": {"schema": schema}}}


def answers(success: dict[str, Any], *refusals: int) -> dict[int | str, dict[str, Any]]:
    refused = as_json(_object("error", error=_TEXT))
    return {
        200: success,
        **{code: {"description": _REFUSALS[code]} | refused for code in sorted({*refusals, 403, 503})},
    }

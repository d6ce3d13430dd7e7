"""The routes."""

import asyncio
import json
import time
from collections.abc import AsyncIterator
from contextlib import suppress
from importlib.metadata import version
from typing import Annotated, Any

from fastapi import FastAPI, Header, Query, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, PlainTextResponse, StreamingResponse
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from droneswap.errors import InputError
from droneswap.reading.documents import parse_json
from droneswap.service import limits, schemas
from droneswap.service.explaining import Explainer
from droneswap.service.guard import OPEN_PATHS, Rate, Refusal
from droneswap.service.live_map import LiveMap
from droneswap.service.metrics import Metrics
from droneswap.service.runner import Runner, Stopping
from droneswap.service.schemas import answers, as_json

STREAM = "text/event-stream"
HEARTBEAT = 10.0
STALLED = 30.0
"""Seconds with no round of the front end, after which the service is not healthy."""
Cursor = Annotated[int, Query(ge=0, description="How many orders have been read: `next`, from the last answer.")]


class Api:
    def __init__(self, runner: Runner, live_map: LiveMap, explainer: Explainer) -> None:
        self._runner, self._map, self._explainer, self._metrics = runner, live_map, explainer, Metrics(runner)
        self._events, self._streams = Rate(limits.EVENTS_A_SECOND, "events"), 0
        self._news = asyncio.Event()
        self.app = app = FastAPI(title="droneswap", version=version("droneswap"), docs_url=None, redoc_url=None)
        body = {
            "requestBody": {"required": True}
            | as_json({"type": "array", "items": schemas.EVENT, "maxItems": limits.BATCH})
        }
        orders = as_json(schemas.ORDERS)
        orders["content"][STREAM] = {"schema": {"type": "string"}}
        app.post("/v1/events", responses=answers(as_json(schemas.TAKEN), 400, 401, 408, 413, 429), openapi_extra=body)(
            self.post_events
        )
        app.get("/v1/orders", responses=answers(orders, 400, 401, 410, 429))(self.get_orders)
        app.get("/v1/state", responses=answers(as_json(schemas.STATE), 401, 429))(self.get_state)
        app.get("/metrics", responses=answers({}, 401, 429), response_class=PlainTextResponse)(self.get_metrics)
        app.get("/healthz", responses=answers(as_json(schemas.HEALTH)))(self.get_health)
        app.add_api_route("/", self._page, include_in_schema=False)
        app.add_api_route("/map/layout", self._layout, include_in_schema=False)
        app.add_api_route("/map/view", self._view, include_in_schema=False)
        app.add_api_route("/map/explain", self._explain, include_in_schema=False)
        for kind in (Refusal, Stopping, RequestValidationError, HTTPException):
            app.add_exception_handler(kind, _refuse)
        _add_security(app.openapi())

    def wake_readers(self) -> None:
        news, self._news = self._news, asyncio.Event()
        news.set()

    async def post_events(self, request: Request) -> Response:
        """Takes a list of events, and answers once the good ones are stored. Each bad one has changed nothing."""
        try:
            events = parse_json((await _body(request)).decode("utf-8-sig"), "the body")
        except (InputError, UnicodeError) as error:
            raise Refusal(400, str(error)) from None
        if not isinstance(events, list):
            raise Refusal(400, 'the body must be a list of events, such as [{"type": "sync"}]')
        if len(events) > limits.BATCH:
            raise Refusal(413, f"more than the limit of {limits.BATCH:,} events in a batch")
        self._events.spend(len(events))
        return _json({"errors": await self._runner.call(lambda: self._runner.take(events))})

    async def get_orders(
        self,
        request: Request,
        after: Cursor = 0,
        wait: Annotated[float, Query(ge=0, le=5, description="Seconds to wait, if there is no order yet.")] = 0,
        last_event_id: Annotated[int | None, Header(ge=0, description="For a stream, in place of `after`.")] = None,
    ) -> Response:
        """The orders after a cursor. With `Accept: text/event-stream`, a stream in which each has its cursor as id."""
        streaming, log = STREAM in request.headers.get("accept", ""), self._runner.log
        cursor = last_event_id if streaming and last_event_id is not None else after
        if problem := self._lacks(cursor):
            raise Refusal(410, problem)
        if streaming and self._streams >= limits.STREAMS:
            raise Refusal(429, f"more than the limit of {limits.STREAMS} streams")
        if streaming:
            return StreamingResponse(self._stream(cursor), media_type=STREAM, headers={"X-Accel-Buffering": "no"})
        await self._await_orders(cursor, wait)
        rows = log.after(cursor)
        text = f'{{"orders": [{", ".join(line for _, line in rows)}], "next": {rows[-1][0] if rows else cursor}}}'
        return Response(text, media_type="application/json")

    async def get_state(self) -> Response:
        """What a `sync` would get."""
        return _json(await self._runner.call(self._runner.state))

    async def get_metrics(self) -> Response:
        """In Prometheus's text format."""
        return PlainTextResponse(await self._runner.call(self._metrics.text), media_type="text/plain; version=0.0.4")

    async def get_health(self) -> Response:
        """It needs no token. `degraded` means that a depot is down."""
        if self._runner.stopped or time.monotonic() > self._runner.alive_at + STALLED:
            raise Refusal(503, "the service is not taking events")
        down = any(alert["kind"] == "down" for alert in self._runner.front.alerts.current)
        return _json({"status": "degraded" if down else "ok"})

    async def _page(self) -> Response:
        return HTMLResponse(self._map.page)

    async def _layout(self) -> Response:
        return _json(self._map.layout)

    async def _view(self) -> Response:
        return _json(await self._runner.call(self._map.view))

    async def _explain(self, kind: Annotated[str, Query(pattern="^(drone|request)$")], name: str) -> Response:
        await self._runner.call(self._runner.front.network.sync_trace)
        return _json(await self._explainer.lines(kind, name))

    def _lacks(self, cursor: int) -> str | None:
        log = self._runner.log
        if cursor < log.forgotten:
            return f"the cursor is older than the log, which begins after {log.forgotten}. See `flying` in /v1/state."
        return f"the cursor is past the log's end, {log.last}. Is it from another run?" if cursor > log.last else None

    async def _await_orders(self, cursor: int, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        with suppress(TimeoutError):
            while cursor >= self._runner.log.last and seconds and not self._runner.stopped:
                await asyncio.wait_for(self._news.wait(), deadline - time.monotonic())

    async def _stream(self, cursor: int) -> AsyncIterator[str]:
        """Each reader has only its own place in the log, so one that is slow holds up no other."""
        self._streams += 1
        try:
            yield "retry: 1000\n\n"
            while not (self._runner.stopped and cursor >= self._runner.log.last):
                await self._await_orders(cursor, HEARTBEAT)
                rows = self._runner.log.after(cursor)
                if problem := self._lacks(cursor):
                    yield f"event: error\ndata: {json.dumps({'error': problem})}\n\n"
                    return
                yield "".join(f"id: {number}\ndata: {line}\n\n" for number, line in rows) or ":\n\n"
                cursor = rows[-1][0] if rows else cursor
        finally:
            self._streams -= 1


def _json(document: Any) -> Response:
    return Response(json.dumps(document), media_type="application/json")


async def _body(request: Request) -> bytes:
    body, too_large = b"", Refusal(413, f"the body is larger than the limit of {limits.BODY_BYTES // 2**20} MiB")
    try:
        async with asyncio.timeout(limits.BODY_SECONDS):
            async for chunk in request.stream():
                body += chunk * (len(body) <= limits.BODY_BYTES)  # the rest is read, so that the sender hears why
    except (TimeoutError, ClientDisconnect):
        if max(len(body), int(request.headers.get("content-length", 0))) <= limits.BODY_BYTES:
            raise Refusal(408, f"the body did not arrive within {limits.BODY_SECONDS:g} seconds") from None
        raise too_large from None
    if len(body) > limits.BODY_BYTES:
        raise too_large
    return body


async def _refuse(request: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        error = Refusal(400, "; ".join(f"{each['loc'][-1]}: {each['msg']}" for each in error.errors()))
    if isinstance(error, HTTPException):
        response = Refusal(error.status_code, error.detail).response()
        response.headers.update(error.headers or {})
        return response
    return (error if isinstance(error, Refusal) else Refusal(503, "the service is stopping")).response()


def _add_security(document: dict[str, Any]) -> None:
    document["components"] = {"securitySchemes": {"token": {"type": "http", "scheme": "bearer"}}}
    for path, methods in document["paths"].items():
        for operation in methods.values():
            operation["responses"].pop("422", None)
            operation["security"] = [] if path in OPEN_PATHS else [{"token": []}]

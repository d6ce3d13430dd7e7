"""What a call must pass before any route sees it: its host, its origin, its token and the rate."""

import ipaddress
import secrets
import time
from collections.abc import Sequence
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from droneswap.service import limits

OPEN_PATHS = ("/", "/healthz", "/openapi.json")
"""They hold no data."""
_ALWAYS = [
    (b"cache-control", b"no-store"),
    (b"x-content-type-options", b"nosniff"),
    (b"x-frame-options", b"DENY"),
    (b"cross-origin-resource-policy", b"same-origin"),
]


class Refusal(Exception):
    def __init__(self, status: int, message: str) -> None:
        self.status, self.message = status, message

    def response(self) -> JSONResponse:
        headers = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "1"}, 503: {"Retry-After": "1"}}
        return JSONResponse({"error": self.message}, self.status, headers.get(self.status))


class Rate:
    """A token bucket."""

    def __init__(self, each_second: float, what: str) -> None:
        self._rate, self._what, self._left, self._at = each_second, what, each_second * limits.BURST, time.monotonic()

    def spend(self, count: int) -> None:
        now = time.monotonic()
        self._left, self._at = min(self._rate * limits.BURST, self._left + self._rate * (now - self._at)), now
        if count > self._left:
            raise Refusal(429, f"more than the limit of {self._rate:,} {self._what} a second. Try again shortly.")
        self._left -= count


class Guard:
    def __init__(self, app: ASGIApp, token: str, bind: str, names: Sequence[str]) -> None:
        self._app, self._token, self._bind, self._names = app, token.encode(), ipaddress.ip_address(bind), names
        self._calls = Rate(limits.CALLS_A_SECOND, "calls")

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message.get("headers", ()), *_ALWAYS]
            await send(message)

        try:
            self._check(Headers(scope=scope), scope["path"])
        except Refusal as refusal:
            await refusal.response()(scope, receive, send_with_headers)
        else:
            await self._app(scope, receive, send_with_headers)

    def _check(self, headers: Headers, path: str) -> None:
        host, origin = headers.get("host", "").lower(), headers.get("origin", "").lower()
        if not self._is_ours(_name_in(f"//{host}")):
            raise Refusal(403, "this is not a name of the service. If it should be, give --allow-host.")
        if (
            origin
            and origin.partition("://")[2] != host
            and not (origin.startswith("https://") and origin[8:] in self._names)
        ):
            raise Refusal(403, "a page from another site may not use the service")
        if path not in OPEN_PATHS:
            scheme, _, token = headers.get("authorization", "").partition(" ")
            if not (scheme.lower() == "bearer" and secrets.compare_digest(token.strip().encode(), self._token)):
                raise Refusal(401, "the token is missing or wrong. Send it as Authorization: Bearer TOKEN.")
            self._calls.spend(1)

    def _is_ours(self, name: str) -> bool:
        """Another site can point its own name at this machine, but cannot take an address for its name."""
        try:
            address = ipaddress.ip_address(name)
        except ValueError:
            return name == "localhost" or name in self._names
        return address.is_loopback or self._bind.is_unspecified or address == self._bind or name in self._names


def _name_in(url: str) -> str:
    try:
        return "" if "@" in url else urlsplit(url).hostname or ""
    except ValueError:
        return ""

"""A whole page, from a template and our own style and scripts."""

import json
from base64 import b64encode
from collections.abc import Sequence
from hashlib import sha256
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

from droneswap.text.markup import Markup, html

STREETS = "https://tile.openstreetmap.org"


def fill(template: str, **parts: object) -> Markup:
    return Markup(Template(_asset(template)).substitute({name: html(part) for name, part in parts.items()}))


def page(title: str, body: Markup, scripts: Sequence[str] = (), data: Any = None, connects: bool = False) -> str:
    """Its policy lets the browser run our script and style, and fetch only the street map that a reader asks for."""
    style, script = _asset("report.css"), "\n".join(_asset(f"{name}.js") for name in ("tables", *scripts))
    hashes = [b64encode(sha256(text.encode()).digest()).decode() for text in (style, script)]
    policy = (
        f"default-src 'none'; img-src data: {STREETS}; style-src 'sha256-{hashes[0]}'; script-src 'sha256-{hashes[1]}'"
    )
    inert = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    parts = {"style": Markup(style), "script": Markup(script), "data": Markup(inert)}
    return fill(
        "page.html",
        title=f"droneswap: {title}",
        body=body,
        policy=Markup(policy + "; connect-src 'self'" * connects),
        **parts,
    )


def picture(path: Path, description: str) -> Markup:
    if not path.exists():
        return Markup()
    return Markup(
        f'<img src="data:image/png;base64,{b64encode(path.read_bytes()).decode()}" alt="{html(description)}">'
    )


def _asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text(encoding="utf-8")

"""Pieces of HTML. Whatever is not already `Markup` is escaped on its way in."""

from collections.abc import Iterable, Sequence
from html import escape

from droneswap.text.escaping import printable

Cell = str | tuple[str, float | None]
"""Text, or a figure as shown and as sorted."""


class Markup(str):
    __slots__ = ()


def html(value: object) -> str:
    return value if isinstance(value, Markup) else escape(printable(str(value)))


def tag(name: str, *children: object, **attributes: object) -> Markup:
    named = "".join(f' {key.rstrip("_").replace("_", "-")}="{html(value)}"' for key, value in attributes.items())
    return Markup(f"<{name}{named}>{''.join(map(html, children))}</{name}>")


def joined(parts: Iterable[object]) -> Markup:
    return Markup("\n".join(map(html, parts)))


def cards(figures: Iterable[tuple[str, str, str]]) -> Markup:
    """Each a label, a figure and a remark."""
    return tag("dl", *(tag("div", tag("dt", a), tag("dd", tag("b", b), c)) for a, b, c in figures), class_="cards")


def table(name: str, header: Sequence[str], rows: Sequence[Sequence[Cell]]) -> Markup:
    figures = [isinstance(cell, tuple) for cell in rows[0]] if rows else [False] * len(header)
    head = (
        tag("th", label, scope="col", class_="figure" * figure) for label, figure in zip(header, figures, strict=True)
    )
    body = joined(tag("tr", *map(_cell, row)) for row in rows)
    whole = tag("table", tag("thead", tag("tr", *head)), tag("tbody", body), id=name)
    return tag("div", whole, class_="scroll", tabindex=0, role="region", aria_label=f"Table of {name}")


def notices(items: Sequence[str]) -> Markup:
    return tag("ul", *(tag("li", item) for item in items), id="notices") if items else tag("p", "None.", id="notices")


def _cell(cell: Cell) -> Markup:
    if isinstance(cell, tuple):
        return tag("td", cell[0], class_="figure", data_value="" if cell[1] is None else f"{cell[1]:.9g}")
    return tag("td", cell)

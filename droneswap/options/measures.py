"""Options that take an amount with a unit. The help of each says what a bare number means."""

from droneswap.options.checks import amount
from droneswap.options.declaration import Option
from droneswap.text.units import Kind

_BARE: dict[Kind, str] = {
    "time": "A bare number is seconds; or give a unit, as in 5min.",
    "distance": "A bare number is metres, or the unit of a plain x,y; or give a unit, as in 16km.",
    "speed": "A bare number is metres, or the unit of a plain x,y, a second; or give a unit, as in 72km/h.",
}


def measure(kind: Kind, text: str, zero: bool = False) -> Option:
    return Option(f"{text} {_BARE[kind]}", kind.upper(), amount(kind, zero))

"""A command's options are the fields of a dataclass, each annotated with an `Option`.

That one declaration gives the Python function its signature and its help, the command its flags, and both their checks.
"""

import inspect
import textwrap
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from functools import wraps
from typing import Any, ParamSpec, TypeVar, get_args

from droneswap.options.checks import Check

Arguments = ParamSpec("Arguments")
Declared = TypeVar("Declared", bound="Options")
Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class Option:
    help: str
    metavar: str | None = None
    """What the flag takes. Empty for a switch, and None for an argument that only Python has."""
    check: Check | None = None
    """Not called for None. It must leave a checked value as it is."""
    flag: str | None = None
    """If it is not the argument's name with dashes."""
    repeatable: bool = False

    def flag_for(self, name: str) -> str:
        return self.flag or f"--{name.replace('_', '-')}"


@dataclass(frozen=True, eq=False)
class Options:
    def __post_init__(self) -> None:
        for name, (option, parameter) in declared(type(self)).items():
            value = getattr(self, name)
            if option.check and not (value is None and parameter.default is None):
                object.__setattr__(self, name, option.check(option.flag_for(name), value))

    @classmethod
    def inherited(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        """Values for arguments that were left out, where those that were given imply them."""
        return {}

    def shared_with(self, kind: type["Options"]) -> dict[str, Any]:
        """By name, the values that another command takes too."""
        return {name: getattr(self, name) for name in declared(kind).keys() & declared(type(self))}


def declared(kind: Any) -> dict[str, tuple[Option, inspect.Parameter]]:
    """By name, in the order of the signature. Each parameter has its plain type."""
    annotated = {field.name: get_args(field.type) for field in fields(kind)}
    return {
        name: (annotated[name][1], parameter.replace(annotation=annotated[name][0]))
        for name, parameter in inspect.signature(kind).parameters.items()
    }


def takes(kind: Callable[Arguments, Declared]) -> Callable[[Callable[[Declared], Result]], Callable[Arguments, Result]]:
    """Turn a function of checked options into one that takes each as an argument."""

    def decorate(function: Callable[[Declared], Result]) -> Callable[Arguments, Result]:
        signature = inspect.signature(function).replace(parameters=[each for _, each in declared(kind).values()])

        @wraps(function)
        def call(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
            try:
                given = signature.bind(*args, **kwargs).arguments
            except TypeError as error:
                raise TypeError(f"{function.__name__}() {error}") from None
            make: Any = kind
            return function(make(**(make.inherited(given) | given)))

        lines = [
            textwrap.fill(f"{name}: {option.help}", 110, initial_indent="  ", subsequent_indent="      ")
            for name, (option, _) in declared(kind).items()
        ]
        call.__doc__ = "\n".join([inspect.cleandoc(function.__doc__ or ""), "", "Arguments:", *lines])
        call.__signature__ = signature  # type: ignore[attr-defined]
        call.__annotations__ = {name: each.annotation for name, each in signature.parameters.items()}
        return call

    return decorate

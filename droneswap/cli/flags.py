"""Makes a command's flags from the options that the Python API declares."""

import inspect
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, get_args

import typer

from droneswap.options.declaration import Option, declared
from droneswap.runs import options as shared

Flags = dict[str, Any]
"""By argument name. Annotate it with a class of options, and the command gets a flag for each."""

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object, and nothing else, on stdout.")]


def with_flags(command: Callable[..., None]) -> Callable[..., None]:
    """An option that two groups share is one flag, and both get its value."""
    groups: dict[str, list[str]] = {}
    every: dict[str, inspect.Parameter] = {}
    for parameter in inspect.signature(command).parameters.values():
        if get_args(parameter.annotation)[:1] != (Flags,):
            every[parameter.name] = parameter.replace(kind=parameter.KEYWORD_ONLY)
            continue
        members = {
            n: each for n, each in declared(get_args(parameter.annotation)[1]).items() if each[0].metavar is not None
        }
        every |= {name: _parameter(name, option, python.default) for name, (option, python) in members.items()}
        groups[parameter.name] = list(members)

    @wraps(command)
    def flat(**flags: Any) -> None:
        grouped = {
            group: {name: flags[name] for name in names if flags[name] is not None} for group, names in groups.items()
        }
        command(
            **grouped, **{name: value for name, value in flags.items() if not any(name in g for g in groups.values())}
        )

    flat.__signature__ = inspect.Signature(list(every.values()))  # type: ignore[attr-defined]
    flat.__annotations__ = {name: parameter.annotation for name, parameter in every.items()}
    return flat


def _parameter(name: str, option: Option, default: Any) -> inspect.Parameter:
    """Values stay text, so that the option's own check is the only one."""
    kind: Any = bool if not option.metavar else list[str] | None if option.repeatable else str | None
    if option.metavar and default is not None:
        default = None if option.repeatable else ",".join(default) if isinstance(default, tuple) else str(default)
    annotation = Annotated[kind, _flag(name, option)]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def _flag(name: str, option: Option) -> Any:
    text = option.help + " Repeatable." * option.repeatable
    return typer.Option(option.flag_for(name), metavar=option.metavar or None, help=text)


Address = Annotated[str | None, _flag("address", get_args(shared.Address)[1])]
StateDir = Annotated[Path | None, _flag("state_dir", get_args(shared.StateDir)[1])]

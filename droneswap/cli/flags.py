"""The flags that several commands share. A command takes a group of them as one argument: see `with_groups`."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from droneswap.errors import InputError, quoted
from droneswap.runs.settings import POLICIES
from droneswap.scenario.loading import load
from droneswap.scenario.scenario import Scenario


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer each field of a dataclass argument as a flag of its own."""
    parameters = inspect.signature(command).parameters.values()
    groups: dict[str, Any] = {p.name: p.annotation for p in parameters if is_dataclass(p.annotation)}
    members = {name: inspect.signature(group).parameters for name, group in groups.items()}

    @wraps(command)
    def flat(**flags: Any) -> None:
        built = {name: groups[name](**{key: flags.pop(key) for key in keys}) for name, keys in members.items()}
        command(**built, **flags)

    every = [each for p in parameters for each in (members[p.name].values() if p.name in groups else [p])]
    flat.__signature__ = inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in every])  # type: ignore[attr-defined]
    flat.__annotations__ = {p.name: p.annotation for p in every}
    return flat


TimeLimit = Annotated[float | None, Option(metavar="SECONDS", help="Stop then, with the result so far.")]

Address = Annotated[str | None, Option(metavar="HOST:PORT", help="The head of a cluster to use.")]
StateDir = Annotated[Path | None, Option(metavar="DIR", help="This machine's folder for a cluster's token and state.")]


def _file(text: str) -> Any:
    return Option(metavar="FILE", help=text, readable=False)


@dataclass
class Inputs:
    depots: Annotated[Path | None, _file("Depots: id, and x,y or lat,lon.")] = None
    drones: Annotated[Path | None, _file("Drones: id, depot, and speed or utility.")] = None
    requests: Annotated[Path | None, _file("Requests: x,y or lat,lon, and time for a replay.")] = None
    region: Annotated[Path | None, _file("GeoJSON. Requests outside it are left out.")] = None
    scenario: Annotated[Path | None, _file("A TOML file, in place of the files above.")] = None
    crs: Annotated[str | None, Option(metavar="EPSG:N", help="The coordinate system of x,y.")] = None
    column: Annotated[
        list[str] | None, Option(metavar="FILE.ROLE=NAME", help="Name a column, as in depots.id=Code. Repeatable.")
    ] = None
    encoding: Annotated[str | None, Option(metavar="NAME", help="For text that is not Unicode.")] = None
    decimal: Annotated[str | None, Option(metavar="point|comma", help="Settles numbers like 1,234.")] = None
    dates: Annotated[str | None, Option(metavar="dmy|mdy", help="Settles dates like 01/02/2024.")] = None

    def load(self) -> Scenario:
        for item in self.column or []:
            if "=" not in item:
                raise InputError(f"--column takes a role and a name, as in depots.id=Code, not {quoted(item)}")
        given = {name: value for name, value in vars(self).items() if name != "column"}
        return load(**given, columns=dict(item.split("=", 1) for item in self.column or []))


@dataclass
class Running:
    """Passed on to the Python API under the same names."""

    neighbours: Annotated[str, Option(metavar="voronoi|all", help="Whom a depot knows from the start.")] = "voronoi"
    seed: Annotated[int, Option(metavar="N", help="On the local runtime, replays a run exactly.")] = 0
    move_price: Annotated[
        float | None, Option(metavar="P", help="Adaptive: 0 makes flights free, 2 twice as dear. Default: 1.")
    ] = None
    max_transfer: Annotated[
        float | None, Option(metavar="DISTANCE", help="Adaptive: the longest flight between depots.")
    ] = None
    faults: Annotated[
        str | None, Option(metavar="CHANCES", help="Local runtime: loss=0.2,duplicate=0.1,reorder=0.3,crash=0.01")
    ] = None
    time_limit: TimeLimit = None
    actors: Annotated[int | None, Option(metavar="N", help="Ray actors. Default: one a depot, to 16 a core.")] = None
    address: Address = None
    state_dir: StateDir = None
    out: Annotated[Path | None, Option(metavar="RUN_DIR", help="Write the results and the trace here.")] = None
    overwrite: Annotated[bool, Option("--overwrite", help="Replace an earlier run in RUN_DIR.")] = False


Resume = Annotated[bool, Option("--resume", help="Go on with the run in RUN_DIR.")]
Policy = Annotated[str, Option(metavar="NAME", help=f"One of {', '.join(POLICIES)}.")]
Runtime = Annotated[str, Option(metavar="ray|local", help="Depots as Ray actors, or all in this process.")]
Solver = Annotated[str, Option(metavar="highs|enumerate", help="What solves the pair problems.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object, and nothing else, on stdout.")]

"""The columns of each kind of table, and the names under which they are recognised."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from droneswap.errors import InputError, listed, quoted


@dataclass(frozen=True)
class Schema:
    kind: str
    names: Mapping[str, str]
    """For each role, its names in ranks from surest to loosest, with ranks divided by `|`."""
    required: Sequence[Sequence[Sequence[str]]]
    """Each item lists alternatives, and each alternative the roles that it needs."""

    def candidates(self, header: Sequence[str], named: Mapping[str, str]) -> dict[str, list[int]]:
        """For each role found in a header, the columns of the surest rank that has any."""
        keys = [simplified(cell) for cell in header]
        found = {}
        for role, name in named.items():
            exact = [at for at, cell in enumerate(header) if cell.strip() == name.strip()]
            if columns := exact or [at for at, key in enumerate(keys) if key == simplified(name)]:
                found[role] = columns
        taken = {at for columns in found.values() for at in columns}
        for role, ranks in self.names.items():
            for rank in ranks.split("|") if role not in named else ():
                if columns := [at for at, key in enumerate(keys) if key in rank.split() and at not in taken]:
                    found[role] = columns
                    break
        return found

    def missing(self, roles: Mapping[str, object]) -> list[Sequence[Sequence[str]]]:
        return [need for need in self.required if not any(all(role in roles for role in way) for way in need)]

    def match(self, header: Sequence[str], named: Mapping[str, str], place: str) -> dict[str, int]:
        """The column of each role."""
        found = self.candidates(header, named)
        has = f"The header has {listed([cell for cell in header if cell.strip()][:30]) or 'no names'}."
        for role, name in named.items():
            if role not in found:
                raise InputError(f"{place}: no column {quoted(name)}, which --column names as {role}. {has}")
        for need in self.missing(found):
            wanted = " or ".join(",".join(way) for way in need)
            nearest = min(need, key=lambda way: sum(role not in found for role in way))
            role = next(role for role in nearest if role not in found)
            raise InputError(f"{place}: no column for {wanted}. {has} Name one with --column {self.kind}.{role}=NAME.")
        for role, columns in found.items():
            if len(columns) > 1:
                raise InputError(
                    f"{place}: {listed([header[at] for at in columns])} could each be the column for {role}. "
                    f"Choose with --column {self.kind}.{role}=NAME, or rename one."
                )
        return {role: columns[0] for role, columns in found.items()}


def simplified(name: str) -> str:
    """A header without case, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold())


_PLACE = {
    "x": "x|xm xcoord xcoordinate easting eastings eastingm east",
    "y": "y|ym ycoord ycoordinate northing northings northingm north",
    "lat": "lat|latitude latdeg latitudedeg|startlat startlatitude pickuplat pickuplatitude",
    "lon": "lon|longitude long lng londeg longitudedeg|startlon startlng startlongitude pickuplon pickuplongitude",
}
PLACE_NAMES = {name: role for role, names in _PLACE.items() for name in names.replace("|", " ").split()}
_A_PLACE = [("lat", "lon"), ("x", "y")]

SCHEMAS = {
    "depots": Schema(
        "depots",
        {
            "id": "id|depotid stationid siteid baseid hubid uniqueassetid assetid|depot station site base hub code"
            "|name depotname stationname",
            "name": "name|depotname stationname sitename holdingname",
            **_PLACE,
            "demand": "demand|expecteddemand",
            "fixed_utility": "fixedutility",
            "min_drones": "mindrones|minimumdrones",
            "max_drones": "maxdrones|maximumdrones",
            "machine": "machine",
        },
        [[("id",)], _A_PLACE],
    ),
    "drones": Schema(
        "drones",
        {
            "id": "id|droneid uavid vehicleid|drone uav vehicle serial serialnumber tailnumber|name dronename",
            "depot": "depot|depotid stationid siteid baseid hubid homedepot|station site base hub home",
            "speed": "speed|speedms speedmps|cruisespeed velocity",
            "utility": "utility",
        },
        [[("id",)], [("depot",)], [("speed",), ("utility",)]],
    ),
    "requests": Schema(
        "requests",
        {
            "id": "id|requestid tripid orderid callid incidentid incidentnumber eventid|request",
            **_PLACE,
            "time": "time|timestamp datetime times seconds|timeofcall calltime requesttime requestedat starttime"
            " startedat createdat|t",
            "date": "date|dateofcall calldate requestdate startdate",
        },
        [_A_PLACE],
    ),
}

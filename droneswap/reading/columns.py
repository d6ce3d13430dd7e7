"""The columns of each kind of table, and the names under which they are recognised."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product

from droneswap.errors import InputError, listed, quoted
from droneswap.text import units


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
            if not name:
                continue
            exact = [at for at, cell in enumerate(header) if cell.strip() == name.strip()]
            if columns := exact or [at for at, key in enumerate(keys) if key == simplified(name)]:
                found[role] = columns
        taken = {at for columns in found.values() for at in columns}
        stems = [simplified(split_header(cell)[0]) for cell in header]
        for role, ranks in self.names.items():
            tried = product([keys, stems] if role in KINDS else [keys], ranks.split("|")) if role not in named else ()
            for names, rank in tried:
                if columns := [at for at, key in enumerate(names) if key in rank.split() and at not in taken]:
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
            if name and role not in found:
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


KINDS: dict[str, units.Kind] = {
    "speed": "speed",
    "range": "distance",
    "recharge_time": "time",
    "launch_time": "time",
    "payload": "mass",
    "mass": "mass",
    "response_time": "time",
}
"""The roles whose headers and cells may name a unit."""

_BRACKETED = re.compile(r"(.*?)[(\[]\s*(?:in )?([^()\[\]]+?)\s*[)\]]\s*", re.DOTALL)
_WORD_START = re.compile(r"[\s_,.-]+|(?<=[a-z])(?=[A-Z])")


def split_header(header: str) -> tuple[str, str]:
    """The name, and the unit: whatever is in brackets at the end, or last words that are a known one."""
    if len(header) > 100:
        return header, ""
    if found := _BRACKETED.fullmatch(header):
        return found[1], found[2]
    for gap in _WORD_START.finditer(header := header.strip()):
        if gap.start() and units.kind_of(header[gap.end() :]):
            return re.sub(r"[\s_]in$", "", header[: gap.start()]), header[gap.end() :]
    glued = re.fullmatch(r"(speed|range|payload|mass|weight)(.+)", header, re.IGNORECASE)
    return (glued[1], glued[2]) if glued and units.kind_of(glued[2]) else (header, "")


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
            "speed": "speed|speedms speedmps|cruisespeed cruisingspeed airspeed velocity",
            "utility": "utility",
            "range": "range|maxrange flightrange",
            "recharge_time": "rechargetime|recharge chargetime chargingtime",
            "launch_time": "launchtime|launch launchdelay",
            "payload": "payload|maxpayload payloadcapacity",
        },
        [[("id",)], [("depot",)]],
    ),
    "requests": Schema(
        "requests",
        {
            "id": "id|requestid tripid orderid callid incidentid incidentnumber eventid|request",
            **_PLACE,
            "time": "time|timestamp datetime times seconds|timeofcall calltime requesttime requestedat starttime"
            " startedat createdat|t",
            "date": "date|dateofcall calldate requestdate startdate",
            "mass": "mass|payload",
            "response_time": "",
        },
        [_A_PLACE],
    ),
}

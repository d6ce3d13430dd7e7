"""Says which depots end outside their `min_drones` or `max_drones`, and why."""

from collections import Counter
from collections.abc import Mapping, Sequence
from math import hypot

from coordinator.seeding.seeds import Station
from droneswap.errors import quoted
from droneswap.scenario.scenario import Depot
from droneswap.text.wording import counted
from protocol.values import UNLIMITED


def has_limits(depots: Sequence[Station | Depot]) -> bool:
    return any(depot.min_drones or depot.max_drones < UNLIMITED for depot in depots)


def limit_notices(
    stations: Sequence[Station], owners: Mapping[str, str], policy: str, max_transfer: float | None, finished: bool
) -> list[str]:
    if not has_limits(stations):
        return []
    held, notices = Counter(owners.values()), []
    if policy != "adaptive":
        notices.append(f"The policy {policy} cannot honour min_drones and max_drones. Only adaptive can.")
    helpers = {
        "min_drones": [s for s in stations if held[s.id] > s.min_drones],
        "max_drones": [s for s in stations if held[s.id] < s.max_drones],
    }
    for station in stations:
        if not station.min_drones <= held[station.id] <= station.max_drones:
            limit = "min_drones" if held[station.id] < station.min_drones else "max_drones"
            cause = _cause(station, limit, helpers[limit], len(owners), max_transfer)
            if policy != "adaptive" or not finished:
                cause = "the policy ignores it" if finished else "the run stopped early"
            notices.append(
                f"Depot {quoted(station.id)} ends with {counted(held[station.id], 'drone')}, "
                f"against a {limit} of {getattr(station, limit)}: {cause}."
            )
    return notices


def _cause(station: Station, limit: str, helpers: Sequence[Station], fleet: int, reach: float | None) -> str:
    lacking = "has a drone to spare" if limit == "min_drones" else "has room"
    if not helpers:
        return f"the fleet has {counted(fleet, 'drone')}, and no other depot {lacking}"
    if reach is None:
        return "the drones that could mend it were busy"
    if all(hypot(station.x - other.x, station.y - other.y) > reach for other in helpers):
        return f"no depot within --max-transfer {lacking}"
    return "no drone that could mend it may fly that far under --max-transfer"

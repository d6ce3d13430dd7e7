"""What a depot knows of the drones and the demand around it, from the bulletins that it has heard."""

from array import array
from collections.abc import Collection
from functools import lru_cache
from math import inf
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from depot_agents.anticipation.forecast import Expected, Forecast
from depot_agents.anticipation.matching import Drones
from depot_agents.anticipation.placement import LOW, Fleet, Placement
from depot_agents.policies.adaptive.schedule import MARGIN
from depot_agents.seed import Seed
from protocol.codec import BadMessage, decode_notice
from protocol.messages import Listing, Notice
from protocol.values import Drone, Site, Standing

_COLUMNS = 8
FRESH = 0.15
"""In trips: how long an expectation of demand is kept, if no request has come here."""


class _Entry(NamedTuple):
    """A notice, with its drones as packed rows of figures."""

    notice: Notice
    rows: bytes
    leaving: list[tuple[int, str]]
    """The rows of drones that will land at another depot, and its id."""


def _entry(notice: Notice) -> _Entry:
    rows, leaving, lends = array("d"), [], notice.spare > 0
    for at, each in enumerate(notice.drones):
        d = each.drone
        rows.extend((each.free_at, d.speed, d.range, d.recharge_time, d.full_at, d.launch_time, d.payload))
        rows.append(lends and not each.claimed)
        if each.place:
            leaving.append((at, each.place))
    return _Entry(notice, rows.tobytes(), leaving)


@lru_cache(1024)
def _read_entry(wire: bytes) -> _Entry:
    """Depots that share a process hear the same notices."""
    return _entry(decode_notice(wire))


class View:
    """This depot is number 0. After `update`, the arrays have a row for each of `listings`."""

    def __init__(self, seed: Seed) -> None:
        self._rules, self._margin = seed.rules, 2 * MARGIN * seed.rules.scale.hop / seed.rules.scale.speed
        self.sites = [seed.site]
        self._index = {seed.site.id: 0}
        self._unread: dict[str, bytes] = {}
        self._entries: list[_Entry | None] = []
        self._expected: tuple[float, Expected] | None = None
        self._changed = True
        self._grow()

    def hear(self, origin: Site, notice: bytes) -> None:
        if origin.id not in self._index:
            self._index[origin.id] = len(self.sites)
            self.sites.append(origin)
        self._unread[origin.id] = notice

    def correct(self, standing: Standing, asked: Drone) -> None:
        """A depot has refused a drone. What it says of its idle ones outranks its last bulletin."""
        self._read()
        if notice := self._notice(at := self._index.get(standing.site.id, 0)):
            idle = {drone.id: drone for drone in standing.idle}
            drones = [
                replace(each, drone=idle[name])
                if name in idle and idle[name] != each.drone
                else replace(each, claimed=each.claimed or name == asked.id)
                for each in notice.drones
                for name in [each.drone.id]
            ]
            self._set(at, _entry(replace(notice, drones=tuple(drones), spare=standing.spare, room=standing.room)))

    def forget(self, depot: str, drone: str) -> None:
        """It has just become ours, and the bulletin that says so may be late."""
        if depot not in self._unread and (notice := self._notice(at := self._index.get(depot, 0))):
            self._set(at, _entry(replace(notice, drones=tuple([e for e in notice.drones if e.drone.id != drone]))))

    def update(self, own: Notice, time: float, silent: Collection[str]) -> None:
        self._read()
        if not self._entries[0] or own is not self._entries[0].notice:
            self._set(0, _entry(own))
        if self._changed:
            self._tabulate()
        self.present = (self.place == self.owner) | ((self.drones.free_at > time + self._margin) & (self.place >= 0))
        """A drone that lands at another depot than its owner is that one's to list from that very moment."""
        self.open = self._open & self.present
        """Those that this depot could have."""
        for name in silent:
            self.open = self.open & (self.place != self._index.get(name, -1))

    def number_of(self, depot: str) -> int | None:
        return self._index.get(depot)

    def others_wait(self) -> bool:
        """Whether requests are queued at any other depot in view."""
        self._read()
        return bool(self._queued[1:].any())

    def pause(self) -> float:
        return self._forecast.pause()

    def survey(self, time: float, pivot: int = 0) -> Placement:
        drones, forecast = self.drones, self._forecast
        if self._expected is None or time - self._expected[0] > FRESH * self._expected[1].trip:
            launch = float(drones.launch[0]) if len(drones.launch) else 0.0
            self._expected = (time, forecast.expect(time, len(self.listings), forecast.pause() + launch))
        free_at = drones.free_at if self.plain else np.maximum(drones.free_at, drones.full_at - LOW * drones.recharge)
        fleet = Fleet(np.maximum(self.place, 0), free_at, drones.speed, self._queued, self.present)
        self.placement.survey(time, self._expected[1], (forecast.reach, forecast.x, forecast.y), fleet, pivot)
        return self.placement

    def _read(self) -> None:
        if len(self._entries) < len(self.sites):
            self._grow()
        for name, wire in self._unread.items():
            try:
                self._set(self._index[name], _read_entry(wire))
            except BadMessage:  # as if it had been lost
                continue
        self._unread.clear()

    def _notice(self, at: int) -> Notice | None:
        """Of another depot."""
        return entry.notice if at and (entry := self._entries[at]) else None

    def _tabulate(self) -> None:
        self._changed, self.owner = False, self._numbers.repeat(self._counts)
        self.listings: list[Listing] = []
        self.place, blocks = self.owner.copy(), []
        for entry in filter(None, self._entries):
            for row, name in entry.leaving:
                self.place[len(self.listings) + row] = self._index.get(name, -1)
            self.listings += entry.notice.drones
            blocks.append(entry.rows)
        *figures, lent = np.frombuffer(b"".join(blocks)).reshape(-1, _COLUMNS).T
        self.drones = Drones(self._x[self.place], self._y[self.place], *figures)
        self._open = (lent > 0) | (self.owner == 0)
        self.plain = bool(np.minimum(self.drones.range, self.drones.payload).min(initial=inf) == inf)

    def _grow(self) -> None:
        size, entries, points = len(self.sites), self._entries, np.array([(site.x, site.y) for site in self.sites])
        self._entries, self._numbers, self._counts = [None] * size, np.arange(size), np.zeros(size, dtype=np.intp)
        self._queued, self.has_room, (self._x, self._y) = np.zeros(size), np.zeros(size, dtype=bool), points.T.copy()
        self._forecast, self._expected = Forecast(self._rules.scale, size), None
        self.placement = Placement(self._rules, points)
        for at, entry in enumerate(entries):
            if entry:
                self._set(at, entry)

    def _set(self, at: int, entry: _Entry) -> None:
        old, notice = self._entries[at], entry.notice
        if old is None or old.notice.traffic != notice.traffic:
            self._forecast.hear(at, notice.traffic)
            if not at or old is None or old.notice.traffic.stated != notice.traffic.stated:
                self._expected = None
        self._entries[at], self._counts[at], self._changed = entry, len(notice.drones), True
        self._queued[at], self.has_room[at] = notice.queued, notice.room > 0

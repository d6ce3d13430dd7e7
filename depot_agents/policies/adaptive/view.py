"""What a depot knows of the drones and the demand around it, from the bulletins that it has heard."""

from collections.abc import Collection
from itertools import chain
from math import inf

import numpy as np
from msgspec.structs import replace

from depot_agents.anticipation.forecast import Expected, Forecast
from depot_agents.anticipation.matching import Drones
from depot_agents.anticipation.placement import LOW, Fleet, Placement
from depot_agents.seed import Seed
from protocol.codec import BadMessage, decode_notice
from protocol.messages import Listing, Notice
from protocol.values import Drone, Site, Standing

_COLUMNS = 12
FRESH = 0.15
"""In trips: how long an expectation of demand is kept, if no request has come here."""


class View:
    """This depot is number 0. After `update`, the arrays have a row for each of `listings`."""

    def __init__(self, seed: Seed) -> None:
        self._rules = seed.rules
        self.sites = [seed.site]
        self._index = {seed.site.id: 0}
        self._unread: dict[str, bytes] = {}
        self._notices: dict[int, Notice] = {}
        self._rows: list[list[tuple[float, ...]]] = []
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
        if notice := self._notices.get(at := self._index.get(standing.site.id, -1)):
            idle = {drone.id: drone for drone in standing.idle}
            drones = [
                replace(each, drone=idle[name])
                if name in idle and idle[name] != each.drone
                else replace(each, claimed=each.claimed or name == asked.id)
                for each in notice.drones
                for name in [each.drone.id]
            ]
            self._set(at, replace(notice, drones=tuple(drones), spare=standing.spare, room=standing.room))

    def forget(self, depot: str, drone: str) -> None:
        """It has just become ours, and the bulletin that says so may be late."""
        if depot not in self._unread and (notice := self._notices.get(at := self._index.get(depot, -1))):
            self._set(at, replace(notice, drones=tuple([each for each in notice.drones if each.drone.id != drone])))

    def update(self, own: Notice, time: float, silent: Collection[str]) -> None:
        self._read()
        if own is not self._notices.get(0):
            self._set(0, own)
        if self._changed:
            self._changed = False
            self.listings: list[Listing] = [each for at in sorted(self._notices) for each in self._notices[at].drones]
            table = np.array(list(chain.from_iterable(self._rows))).reshape(-1, _COLUMNS).T
            self.drones = Drones(*table[:9])
            self.place, self.owner = table[9:11].astype(np.intp)
            self._open = table[11] > 0
            self.plain = bool(table[[4, 8]].min(initial=inf) == inf)
        self.present = (self.place == self.owner) | ((self.drones.free_at >= time) & (self.place >= 0))
        """A drone that lands at another depot than its owner is that one's to list from then on."""
        self.open = self._open & self.present
        """Those that this depot could have."""
        for name in silent:
            self.open = self.open & (self.place != self._index.get(name, -1))

    def number_of(self, depot: str) -> int | None:
        return self._index.get(depot)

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
        if len(self._rows) < len(self.sites):
            self._grow()
        for name, wire in self._unread.items():
            try:
                self._set(self._index[name], decode_notice(wire))
            except BadMessage:  # as if it had been lost
                continue
        self._unread.clear()

    def _grow(self) -> None:
        size = len(self.sites)
        self._rows, self._queued, self.has_room = [[] for _ in range(size)], np.zeros(size), np.zeros(size, dtype=bool)
        self._forecast, self._expected = Forecast(self._rules.scale, size), None
        self.placement = Placement(self._rules, np.array([(site.x, site.y) for site in self.sites]))
        for at, notice in list(self._notices.items()):
            del self._notices[at]
            self._set(at, notice)

    def _set(self, at: int, notice: Notice) -> None:
        old, rows, lends = self._notices.get(at), list[tuple[float, ...]](), notice.spare > 0
        if old is None or old.traffic != notice.traffic:
            self._forecast.hear(at, notice.traffic)
            if not at or old is None or old.traffic.stated != notice.traffic.stated:
                self._expected = None
        for listing in notice.drones:
            d, place = listing.drone, self._index.get(listing.place, -1) if listing.place else at
            site, is_open = self.sites[place], not at or (lends and not listing.claimed)
            rows.append(
                (
                    site.x,
                    site.y,
                    listing.free_at,
                    d.speed,
                    d.range,
                    d.recharge_time,
                    d.full_at,
                    d.launch_time,
                    d.payload,
                    place,
                    at,
                    is_open,
                )
            )
        self._notices[at], self._rows[at], self._changed = notice, rows, True
        self._queued[at], self.has_room[at] = notice.queued, notice.room > 0

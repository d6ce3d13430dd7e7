"""How a large plan begins: four passes over a spanning tree of neighbours, of about one message a depot each.

1. Up: what each branch would take or give at each level. The root only adds up.
2. Down: the level at which the fleet is used up. Each link then knows how much must cross it.
3. From need toward surplus: tickets. A depot offers its spare drones straight to the nearest tickets, and shares the
   rest among the branches that have a surplus. So a need is met inside the smallest branch that can.
4. Up: each branch has made its offers. The root then starts to tell its neighbours its status, and each depot does once
   its parent has. Ordinary swaps finish the plan.

None of it is stored, or needed for a right result. A depot that restarts, or whose parent falls silent, goes straight
to ordinary swaps, and its branch with it. Its parent goes on without it.
"""

from collections.abc import Sequence
from math import inf

import numpy as np

from depot_agents.model.pair import Floats
from depot_agents.negotiation.links import Links, retry_after
from depot_agents.policies.base import Drones, Leveller, Proposal
from depot_agents.seed import Branch
from protocol.messages import LEVELS, Tally, Ticket
from protocol.values import Site, Standing, Working, distance

PATIENCE = 5
"""Repeats with no word, after which a neighbour in the tree is given up."""
LOOKED_AT = 24
"""The tickets that joined the list last, among which the nearest are served."""


class Tallying:
    def __init__(self, branch: Branch, leveller: Leveller, links: Links, me: Standing) -> None:
        self.is_over = False
        self._parent, self._leveller, self._links, self._me = branch.parent, leveller, links, me
        self._silences = dict.fromkeys([*branch.children, *filter(None, [branch.parent])], 0)
        """By neighbour in the tree that is still counted on."""
        self._own = leveller.wanted(me)
        self._curves: dict[str, Floats] = {}
        self._total: Floats | None = None
        self._level: float | None = None
        self._coming: dict[str, tuple[Ticket, ...]] = {}
        self._going: dict[str, tuple[Ticket, ...]] | None = None
        self._lots: list[tuple[Site, Drones]] = []
        self._finished: set[str] = set()
        self._done = False
        self._due, self._tries, self._stirred = inf, 0, True

    def wake_at(self, free: bool) -> float:
        return -inf if self._stirred or (free and self._lots) else self._due

    def hear(self, tally: Tally, now: float, free: bool) -> None:
        peer = tally.sender
        if peer in self._silences:
            self._silences[peer] = 0
            if len(tally.wanted) == LEVELS and self._total is None and peer != self._parent:
                self._curves[peer] = np.array(tally.wanted)
            if tally.tickets is not None and self._going is None:
                self._coming[peer] = tally.tickets
            self._finished |= {peer} if tally.done else set()
        level = tally.level if peer == self._parent else None
        if peer not in self._advance(now, free, level) and tally.asks:
            self._tell(peer)

    def on_status(self, peer: str) -> None:
        """That neighbour has gone on to ordinary swaps."""
        self.is_over |= peer == self._parent
        self._stirred |= self._silences.pop(peer, None) is not None

    def stir(self) -> None:
        self._stirred = True

    def think(self, now: float, free: bool) -> tuple[Site, Proposal] | None:
        if now >= self._due:
            self._ask_again(now)
        self._stirred = False
        self._advance(now, free)
        if not (free and self._lots):
            return None
        site, drones = self._lots.pop()
        return site, Proposal(Working(), drones)

    def _ask_again(self, now: float) -> None:
        self._tries += 1
        self._due = now + retry_after(self._tries + 1)
        for peer in [peer for peer in self._silences if peer not in self._finished]:
            self._silences[peer] += 1
            if self._silences[peer] > PATIENCE:
                self.on_status(peer)
            else:
                self._tell(peer, asks=True)

    def _advance(self, now: float, free: bool, level: float | None = None) -> set[str]:
        """Returns the neighbours that it had news for."""
        children, news = [peer for peer in self._silences if peer != self._parent], set[str | None]()
        if self._total is None and self._curves.keys() >= set(children):
            self._total = sum(self._curves.values(), self._own)
            news.add(self._parent)
            level = level if self._parent else _crossing(self._total)
        if self._level is None and self._total is not None and level is not None:
            self._level = level
            self._leveller.on_level(level)
            news.update(children)
        if self._going is None and self._level is not None:
            flows = {peer: self._at_level(self._curves[peer]) for peer in children}
            flows |= {self._parent: -self._at_level(self._total)} if self._parent else {}
            if all(peer in self._coming for peer, flow in flows.items() if flow > 0):
                self._going = _shared(
                    self._serve(self._level), {peer: -flow for peer, flow in flows.items() if flow < 0}
                )
                news.update(self._going)
        if free and not (self._done or self._going is None or self._lots) and self._finished >= set(children):
            self._done, self.is_over = True, self.is_over or not self._parent
            news.add(self._parent)
        told = sorted(filter(None, news))
        for peer in told:
            self._tell(peer)
        if news or self._due == inf:
            self._due, self._tries = now + retry_after(1), 0
        return set(told)

    def _tell(self, peer: str, asks: bool = False) -> None:
        tickets, site = (self._going or {}).get(peer), self._links.neighbours[peer]
        if peer != self._parent:
            self._links.send(site, Tally, asks, (), self._level, tickets)
        else:
            wanted = () if self._total is None or self._level is not None else tuple(self._total.tolist())
            self._links.send(site, Tally, asks, wanted, None, tickets, self._done)

    def _at_level(self, curve: Floats | None) -> float:
        assert curve is not None and self._level is not None
        return float(np.interp(self._level, range(LEVELS), curve))

    def _serve(self, level: float) -> list[Ticket]:
        """Choose which tickets this depot's spare drones go to, and return those that are left."""
        me, need = self._me, self._at_level(self._own)
        tickets = [ticket for each in sorted(self._coming.values(), key=len, reverse=True) for ticket in each]
        self._coming = {}
        if need > 0:
            return [*tickets, Ticket(me.site, need)]
        near = sorted(tickets[-LOOKED_AT:], key=lambda ticket: distance(me.site, ticket.site))
        left, lots = [ticket.amount for ticket in near], dict[Site, Drones]()
        for drone in sorted(self._leveller.spare(me, level), key=self._leveller.size, reverse=True) if near else ():
            size = self._leveller.size(drone)
            at = next((at for at, amount in enumerate(left) if amount >= 0.85 * size), left.index(max(left)))
            left[at], lots[near[at].site] = left[at] - size, (*lots.get(near[at].site, ()), drone)
        self._lots = list(lots.items())
        rest = [Ticket(ticket.site, amount) for ticket, amount in zip(near, left, strict=True) if amount > 0]
        return tickets[:-LOOKED_AT] + rest[::-1]


def _crossing(total: Floats) -> float:
    """Where a falling curve passes zero. If it runs along zero, the middle of that."""
    levels = np.arange(LEVELS)
    return float(
        np.interp(0, -total + 1e-9 * (levels - np.median(levels[np.abs(total) == np.abs(total).min()])), levels)
    )


def _shared(tickets: Sequence[Ticket], quotas: dict[str, float]) -> dict[str, tuple[Ticket, ...]]:
    """Each branch gets its share. The smaller get the nearer tickets, and one is cut where it must be."""
    left, shares = list(tickets), dict[str, tuple[Ticket, ...]]()
    scale = sum([ticket.amount for ticket in left]) / sum(quotas.values()) if len(quotas) > 1 else 1.0
    for peer in sorted(quotas, key=quotas.__getitem__):
        if len(shares) == len(quotas) - 1:
            shares[peer] = tuple(left)
            break
        share, owed = [], scale * quotas[peer]
        while left and owed > 1e-9:
            ticket = left.pop()
            share.append(Ticket(ticket.site, min(owed, ticket.amount)))
            left += [Ticket(ticket.site, ticket.amount - owed)] if ticket.amount > owed + 1e-9 else []
            owed -= ticket.amount
        shares[peer] = tuple(share[::-1])
    return shares

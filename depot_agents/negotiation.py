"""Chooses whom to make an offer to, and when. A pair is solved again only after something about it has changed."""

from math import inf

from depot_agents.handover import HandOvers
from depot_agents.holdings import Holdings, is_news
from depot_agents.links import Links
from depot_agents.outbox import Outbox
from depot_agents.policies.base import Policy
from depot_agents.seed import Seed
from protocol.codec import BadMessage
from protocol.messages import Message, Offer, Status, Verdict
from protocol.records import Passed, Rejected
from protocol.values import Standing

REST = 4
LONGEST_REST = 1.0
"""After a collision a depot makes no offer for REST times as long as the last took, and at most this many seconds."""

ACK_DELAY = 0.25
SERVING_ACK_DELAY = 0.05
"""How long an acknowledgement waits for another message to ride on. A simulation waits that out at every step."""

SOLVES_A_TURN = 8
"""So that a depot with many neighbours still answers its mail."""


class Negotiation:
    def __init__(self, seed: Seed, policy: Policy, holdings: Holdings, outbox: Outbox) -> None:
        self._policy, self._holdings, self._outbox = policy, holdings, outbox
        self._links = Links(seed.neighbours, outbox, SERVING_ACK_DELAY if seed.rules.serving else ACK_DELAY)
        self._hand_overs = HandOvers(policy, holdings, self._links, outbox)
        self._views: dict[str, Standing] = {}
        self._unsolved: dict[str, None] = {}
        self._offered_at = self._rest_until = -inf

    def wake_at(self) -> float:
        """When there is next something to do: minus infinity for now, infinity if all is quiet."""
        due = self._links.wake_at
        if self._hand_overs.open:
            due = min(due, self._hand_overs.retry_at)
            if self._hand_overs.waiting:
                return due
        if self._holdings.may_have_news:
            return -inf
        return min(due, self._rest_until) if self._unsolved else due

    def receive(self, message: Message, now: float) -> None:
        peer = message.sender
        if peer not in self._links.neighbours:
            raise BadMessage("the sender is not a neighbour")
        if type(message) is Status:
            self._check_signature(peer, message.standing)
            if self._links.admit(message, now):
                self._learn(message.standing)
            elif self._outbox.tracing:
                self._outbox.record(Rejected, peer, "a status no newer than the one held")
        elif type(message) is Offer:
            self._check_signature(peer, message.terms.proposer)
            self._hand_overs.on_offer(message)
        elif type(message) is Verdict:
            self._check_signature(peer, message.standing)
            self._on_verdict(message, now)
        self._links.hear(message)

    def announce(self, now: float) -> None:
        if self._holdings.may_have_news and self._holdings.take_news():
            self._links.publish()
            self._unsolved = dict.fromkeys(self._views)
        if self._links.has_to_tell(now):
            self._links.tell(self._holdings.standing(), now)

    def think(self, now: float) -> None:
        if self._hand_overs.open:
            self._hand_overs.retry(now)
        self.announce(now)
        if self._unsolved and not self._hand_overs.waiting and now >= self._rest_until:
            self._seek_swap(now)
        self._links.acknowledge(now)

    @staticmethod
    def _check_signature(peer: str, standing: Standing) -> None:
        if standing.site.id != peer:
            raise BadMessage("it carries the standing of another depot")

    def _learn(self, standing: Standing) -> None:
        peer = standing.site.id
        old = self._views.get(peer)
        if old is None or standing.version > old.version:
            self._views[peer] = standing
            if is_news(old, standing):
                self._unsolved.update(dict.fromkeys((peer,) if self._policy.pairwise else self._views))

    def _on_verdict(self, verdict: Verdict, now: float) -> None:
        terms = self._hand_overs.on_verdict(verdict)
        if terms is None:
            return
        self._learn(verdict.standing)
        if verdict.outcome in ("busy", "stale"):
            self._rest_until = now + min(REST * (now - self._offered_at), LONGEST_REST)
        if verdict.outcome in ("busy", "withdrawn") or verdict.standing.version != terms.assumed_version:
            self._unsolved[verdict.sender] = None
        # Otherwise the peer refused in the very state that we assumed, and would do so again.

    def _seek_swap(self, now: float) -> None:
        me, policy, views = self._holdings.standing(), self._policy, self._views
        ranked = sorted(
            (promise, peer)
            for peer in self._unsolved
            if peer not in self._hand_overs.open and (promise := policy.promise(me, views[peer])) > 0
        )
        for _ in range(min(SOLVES_A_TURN, len(ranked))):
            peer = ranked.pop()[1]
            proposal = policy.propose(me, views[peer], views.values())
            if proposal.give or proposal.take:
                self._hand_overs.offer(views[peer], proposal, now)
                self._offered_at = now
                break
            if self._outbox.tracing:
                self._outbox.record(Passed, peer, proposal.working)
        self._unsolved = {peer: None for _, peer in ranked}

"""What a depot expects while serving: its outlook, from a forecast or from what it has seen, and from gossip."""

from math import exp, fsum, hypot

from msgspec import Struct, convert

from depot_agents.policies.adaptive.queueing import MIDDLES, weigh, weigh_lasting
from depot_agents.policies.adaptive.traffic import Traffic
from depot_agents.seed import Seed
from depot_agents.state.ledger import Flight, Ledger
from protocol.events import Demand, Request
from protocol.values import Outlook, Survey

PRICE = 0.06
UNSURE_PRICE = 0.12
"""Of a flight, as a share of the horizon: with a forecast, and with a rate that is only learned."""
OWN_WEIGHT = 0.15
"""In gossip, a depot's own figures against its neighbours' estimates. That makes a mean over a few hops."""
ASSUMED_LOAD = 0.4
"""Stated demand gives only proportions. Until requests show the rate, the fleet is taken to be this busy."""
_LONG_RUN = 100  # horizons
_NEVER = 1e6


class Experience(Struct, array_like=True):
    """What a depot has learned while serving."""

    traffic: Traffic
    reach: float
    """The mean distance to a request, over the last `reaches`."""
    reaches: int = 1
    pause: float = 0.0
    """The mean time for which a request keeps a drone, beyond flying, over the last `pauses`."""
    pauses: int = 0
    stated_at: float | None = None
    """When demand was last given, if it ever was."""
    forecast: Demand | None = None
    survey: Survey | None = None
    usual: tuple[float, float] = (0.0, 0.0)
    """Long averages of the learned rate and of its square, from zero."""


class Forecaster:
    def __init__(self, seed: Seed, ledger: Ledger) -> None:
        self._site, self._ledger, self._scale = seed.site, ledger, seed.rules.scale
        self._move_price = seed.rules.move_price
        self._unit = self._scale.hop / self._scale.speed
        stored = ledger.experience
        self._known = ledger.experience = convert(stored, Experience) if stored else self._first_experience(seed)
        self._heard: dict[str, Survey] = {}
        self._arrivals = 0
        self._survey = self._known.survey or self._own_survey(0.0)
        self._rate, self._certainty = self._known.traffic.estimate(self._prior())

    def hear(self, neighbour: str, survey: Survey) -> None:
        self._heard[neighbour] = survey

    def on_request(self, request: Request) -> None:
        known = self._known
        self._arrivals += 1
        known.reaches = min(known.reaches + 1, 20)
        known.reach += (self._distance(request) - known.reach) / known.reaches

    def on_landing(self, flight: Flight, speed: float, time: float) -> None:
        if flight.request:
            known, overrun = self._known, time - flight.departed - 2 * self._distance(flight.request) / speed
            known.pauses = min(known.pauses + 1, 20)
            known.pause += (max(0.0, overrun) - known.pause) / known.pauses

    def on_demand(self, demand: Demand, time: float) -> None:
        known, before = self._known, self._ledger.demand
        known.forecast = demand if demand.rates else None
        if demand.rates:
            known.reach, known.stated_at = demand.reach, time
        elif known.stated_at is None or not before / 1.5 <= demand.value <= before * 1.5:
            known.traffic, known.stated_at = Traffic(time), time  # what was seen before no longer holds

    def advance(self, time: float) -> None:
        """Called after each batch of events, even an empty one."""
        known = self._known
        if not known.forecast:
            share = 1 - exp((known.traffic.time - time) / (_LONG_RUN * self._horizon()))
            mean, square = known.usual
            known.usual = (mean + share * (self._rate - mean), square + share * (self._rate**2 - square))
            known.traffic.observe(time, self._arrivals, self._unit, self._prior())
        self._arrivals = 0
        own = self._own_survey(self._fleet_pause())
        if self._heard:
            share = (1 - OWN_WEIGHT) / len(self._heard)
            own = Survey(*[OWN_WEIGHT * a + share * fsum(b) for a, *b in zip(own, *self._heard.values(), strict=True)])
        known.survey = self._survey = own
        if not known.forecast:
            self._rate, self._certainty = known.traffic.estimate(self._prior())

    def outlook(self, idle: int, queued: int, time: float) -> Outlook:
        known, drones, survey = self._known, self._ledger.drones, self._survey
        pause = known.pause if known.pauses else self._fleet_pause()
        trip = self._trip(pause)
        horizon = self._horizon()
        returns = []
        for name, flight in self._ledger.flights.items():
            there_and_back = 2 * self._distance(flight.request) if flight.request else flight.distance
            due = flight.departed + there_and_back / drones[name].speed + (pause if flight.request else 0.0)
            returns.append(max(0.0, due - time) / horizon)
        if forecast := known.forecast:
            ahead = [(time - (known.stated_at or 0.0) + middle * horizon) / forecast.period for middle in MIDDLES]
            rates = [horizon * forecast.rates[min(int(steps), len(forecast.rates) - 1)] for steps in ahead]
        else:
            rates = [horizon * self._rate] * len(MIDDLES)
        loss, benefit = weigh(idle, queued, returns, rates, trip / horizon, 1e3 if forecast else self._certainty)
        backlog = queued * trip / horizon / len(drones) if drones else queued * _NEVER
        if queued and not drones:  # they would wait for ever, which outweighs any other depot's loss
            benefit = tuple(value + 1 for value in benefit)
        price = self._move_price * (PRICE if forecast else UNSURE_PRICE)
        mean, square = known.usual
        lasting = (
            weigh_lasting(len(drones), mean * trip, mean**2 / max(square - mean**2, 1e-3 * square))
            if mean**2
            else (0.0, 0.0)
        )
        return Outlook(time, horizon, loss, benefit, backlog, price, survey, *lasting)

    def _first_experience(self, seed: Seed) -> Experience:
        known = Experience(Traffic(), 0.4 * self._scale.hop, stated_at=None if seed.rules.learning else 0.0)
        if (past := seed.spec.past) and past.requests:
            known.reach, known.reaches = past.reach, min(past.requests, 20)
        if past and past.duration:
            known.traffic = Traffic.after(past.requests / past.duration, past.duration, self._unit)
            known.stated_at = None
        return known

    def _horizon(self) -> float:
        survey = self._survey
        return 0.8 * (survey.work / survey.rate if survey.rate else self._unit) + self._unit

    def _trip(self, pause: float) -> float:
        drones = self._ledger.drones
        speed = sum([drone.speed for drone in drones.values()]) / len(drones) if drones else self._scale.speed
        return 2 * self._known.reach / speed + pause + 1e-3 * self._unit

    def _fleet_pause(self) -> float:
        return self._survey.pause / self._survey.rate if self._survey.rate else 0.0

    def _own_survey(self, fleet_pause: float) -> Survey:
        known = self._known
        rate = known.forecast.rates[0] if known.forecast else known.traffic.plain_rate(self._unit)
        pause = known.pause if known.pauses else fleet_pause
        stated = 0.0 if known.stated_at is None or known.forecast else self._ledger.demand
        return Survey(rate, rate * self._trip(pause), rate * pause, len(self._ledger.drones), stated)

    def _prior(self) -> tuple[float, float]:
        known, survey = self._known, self._survey
        rate = max(survey.rate, 1e-6 / self._unit)
        if known.stated_at is None or not survey.demand:
            return rate, 0.5
        if known.traffic.time - known.stated_at < 3 * self._horizon():
            rate = max(rate, ASSUMED_LOAD * max(survey.drones, 1) / self._trip(self._fleet_pause()))
        share = max(self._ledger.demand / survey.demand, 0.02)
        return rate * share, 0.5 + 2 * min(share, 1)

    def _distance(self, request: Request) -> float:
        return hypot(request.x - self._site.x, request.y - self._site.y)

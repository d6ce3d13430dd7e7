"""`trace explain`: why a drone left or stayed, what a depot did, and how one swap was reasoned."""

from collections import Counter
from collections.abc import Iterator

from droneswap.errors import InputError, quoted
from droneswap.options.declaration import takes
from droneswap.text.lives import drone_name
from droneswap.text.wording import counted, figure
from droneswap.traces.fleet_state import FleetState
from droneswap.traces.options import ExplainOptions
from droneswap.traces.reasons import Deal, account, why_it_stayed
from droneswap.traces.request_story import RequestStory
from droneswap.traces.run import Run
from droneswap.traces.transcript import drones_in, message_of, sentence
from protocol.events import Add
from protocol.messages import Status
from protocol.records import Decided, Dispatched, Handled, Offered, Passed, Sent
from protocol.values import Outlook


@takes(ExplainOptions)
def explain(options: ExplainOptions) -> list[str]:
    """An account in plain words, as lines. Give one subject."""
    drone, depot, swap = options.drone, options.depot, options.swap
    if [drone, depot, swap, options.request].count(None) != 3:
        raise InputError("give one of --drone, --depot, --request and --swap")
    run = Run(options.run_dir)
    if drone is not None and run.header.midstream:
        added = (r.event.drone for _, r in run.records() if type(r) is Handled and type(r.event) is Add)
        drone = [drone, *(each.id for each in (*run.header.drones, *added) if drone_name(each.id) == drone)][-1]
    if options.request is not None:
        return [*RequestStory(run, options.request).lines(), *run.notices()]
    story = _Story(run, drone, None if depot is None else run.depot_id(depot), swap, options.working)
    lines = story.of_drone(drone) if drone is not None else story.of_swap() if depot is None else story.of_depot()
    return [*lines, *run.notices()]


class _Story:
    """One pass over the trace, which keeps what concerns the subject."""

    def __init__(self, run: Run, drone: str | None, depot: str | None, swap: int | None, working: bool) -> None:
        self._working = working
        self._run, self._depot, self._swap = run, depot or "", swap
        self._start, self._end = FleetState(run.header), FleetState(run.header)
        self._items: list[Deal | str] = []
        self._counts: Counter[str] = Counter()
        self._statuses: dict[str, Sent] = {}
        offers: dict[tuple[str, str], Offered] = {}
        for number, record in run.records():
            changes = self._end.apply(record)
            if type(record) is Offered:
                offers[record.depot, record.peer] = record
            elif type(record) is Decided and {record.depot, record.peer} <= run.depots.keys():
                numbered = self._end.swaps if record.outcome == "accepted" else None
                if drone in drones_in(record) or depot in (record.depot, record.peer) or (swap and swap == numbered):
                    self._items.append(Deal(numbered, number, offers.get((record.peer, record.depot)), record))
            elif type(record) is Sent:
                if run.header.serving and run.header.format == 1 and type(message_of(record)) is Status:
                    self._statuses[record.depot] = record
            elif type(record) is Handled and any(drone == d.id or depot == record.depot for d, *_ in changes):
                self._items.append(
                    f"At {run.when(record)}, on an order from outside, {record.depot} {sentence(record)}."
                )
            elif type(record) in (Dispatched, Passed) and (depot == record.depot or drone in drones_in(record)):
                self._counts[type(record).__name__] += 1

    def of_swap(self) -> Iterator[str]:
        if not self._items:
            raise InputError(f"--swap: there is no swap {self._swap}. This run has {counted(self._end.swaps, 'swap')}.")
        yield from self._told()

    def of_drone(self, name: str) -> Iterator[str]:
        if name not in self._end.drones:
            raise InputError(f"{self._run.folder}: there is no drone {quoted(name)} in this run")
        drone, owner = self._end.drones[name], self._end.owners.get(name)
        ending = "was removed" if owner is None else "ended there" if owner == drone.home else f"ended at {owner}"
        yield f"Drone {name}, of utility {figure(drone.utility)}, started at {drone.home} and {ending}."
        if self._run.header.serving:
            yield f"It served {counted(self._counts['Dispatched'], 'request')}."
        elif owner != drone.home:
            yield "Swaps in a plan change only its owner: it flies once, from its start to its end."
        yield from self._told()
        if owner is not None:
            yield ""
            yield from why_it_stayed(drone, owner, self._run, self._end, self._outlooks())

    def of_depot(self) -> Iterator[str]:
        name, start, end = self._depot, self._start, self._end
        neighbours = ", ".join(end.depots[name].neighbours) or "none"
        yield f"Depot {name} has demand {figure(end.demands[name])}. Its neighbours: {neighbours}."
        for verb, state in (("started", start), ("ended", end)):
            drones = ", ".join(state.held[name]) or "no drones"
            yield f"It {verb} with capacity {figure(state.capacity(name))}: {drones}."
        if self._run.header.serving:
            yield f"It dispatched drones to {counted(self._counts['Dispatched'], 'request')}."
        else:
            ideal = end.ideal_capacities()[list(end.depots).index(name)]
            if end.depots[name].load is None:
                yield f"If utility could be split freely, its share would be {figure(ideal)}."
            yield f"It solved {counted(self._counts['Passed'], 'pair problem')} that had nothing worth offering."
        yield from self._told()

    def _told(self) -> Iterator[str]:
        for item in self._items:
            if self._swap is None:
                yield ""
            yield from [item] if isinstance(item, str) else account(item, self._run, self._end, self._working)

    def _outlooks(self) -> dict[str, Outlook]:
        last = {name: message_of(record) for name, record in self._statuses.items()}
        return {name: m.standing.outlook for name, m in last.items() if type(m) is Status and m.standing.outlook}

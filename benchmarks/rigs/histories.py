"""One seeded history of `live`: every kind of event, resent tails, signals, kills, and depots that are down.

No `sync` is sent until it is over. The checker sees only the lines that go in and out.
"""

import os
import random
import signal
import tempfile
import time
from collections import Counter, defaultdict
from contextlib import suppress
from pathlib import Path

import psutil

import droneswap
from benchmarks.rigs.commands import Piped
from benchmarks.rigs.inputs import write_tables

DEPOTS = [{"id": name, "x": 1000 * (n % 2), "y": 800 * (n // 2) + 50 * n} for n, name in enumerate("abcd")]
DRONES = [{"id": f"u{n}", "depot": "aabd"[n], "speed": 10 + n} for n in range(4)]


class Checker:
    def __init__(self):
        self.events, self.orders, self.stored = [], {}, 0
        """`stored` counts the events that the output has shown to be stored."""
        self.fleet, self.flying = {drone["id"] for drone in DRONES}, {}
        self.asked, self.cancelled, self.landed = {}, set(), set()
        self._removals, self._excused, self._served = Counter(), Counter(), defaultdict(list)

    def on_event(self, event):
        self.events.append(event)
        match event["type"]:
            case "request":
                self.asked.setdefault(event["id"], len(self.events))
            case "cancel":
                self.cancelled.add(event["request"])
            case "add":
                self.fleet.add(event["drone"])
            case "remove":
                self.fleet.remove(event["drone"])
                self._removals[event["drone"]] += 1
            case "landed":
                self.landed.add(self.flying.pop(event["drone"])["order"])

    def was_removed(self, drone):
        return self._removals[drone] > 0

    def was_served(self, request):
        return bool(self._served[request])

    def on_line(self, line):
        assert line["type"] != "error" or line.get("stopped"), f"a good event was refused: {line}"
        if "order" not in line:
            return
        if known := self.orders.get(line["order"]):
            assert (known["drone"], known.get("request")) == (line["drone"], line.get("request")), "an id is reused"
            return
        drone, self.orders[line["order"]] = line["drone"], line
        if drone in self.flying:  # each removal excuses one: it may have come between the two
            self._excused[drone] += 1
            assert self._excused[drone] <= self._removals[drone], f"a second order: {line}"
        self.flying[drone] = line
        if request := line.get("request"):
            assert all(map(self.was_removed, self._served[request])), f"served twice: {line}"
            self._served[request].append(drone)
            self.stored = max(self.stored, self.asked[request])

    def on_end(self, state):
        assert (set(state["owners"]), state.get("seq", 0)) == (self.fleet, len(self.events)), "an event was lost"
        assert not (state["queued"] or state["flying"]), f"work is left: {state}"
        done = {self.orders[order].get("request") for order in self.landed}
        assert self.asked.keys() - self.cancelled <= done, "a request was lost"


def next_event(checker, rng):
    number, landing = len(checker.events) + 1, sorted(checker.flying.keys() & checker.fleet)
    kind, drone = (
        rng.choices(["request", "landed", "cancel", "demand", "fleet"], [5, 5, 1, 1, 3])[0],
        f"u{rng.randrange(6)}",
    )
    if kind == "landed" and landing:
        event = landing_of(checker, rng.choice(landing), rng)
    elif kind == "cancel" and checker.asked:
        event = {"type": kind, "request": rng.choice(list(checker.asked)[-4:])}
    elif kind == "demand":
        event = {"type": kind, "depot": rng.choice("abcd"), "value": rng.choice([0, 1, 50])}
    elif kind == "fleet" and drone not in checker.fleet:
        event = {"type": "add", "drone": drone, "depot": rng.choice("abcd"), "speed": rng.randint(8, 20)}
    elif kind == "fleet" and len(checker.fleet) > 1:
        event = {"type": "remove", "drone": drone}
    else:
        name = f"r{rng.randint(number - 1, number)}"  # now and then a repeat
        event = {"type": "request", "id": name, "x": rng.uniform(0, 1000), "y": rng.uniform(0, 1000)}
    return event | {"seq": number, "time": 10 * number}


def landing_of(checker, drone, rng):
    named = checker.was_removed(drone) or rng.random() < 0.5
    return {"type": "landed", "drone": drone} | ({"order": checker.flying[drone]["order"]} if named else {})


def run_history(seed, runtime="local"):
    """Raises AssertionError on any violation, and otherwise returns counts of what happened."""
    rng, checker, seen = random.Random(seed), Checker(), Counter()
    with tempfile.TemporaryDirectory() as name:
        command = ["live", *write_tables(Path(name), depots=DEPOTS, drones=DRONES), "--out", f"{name}/run"]
        command += ["--runtime", runtime, "--solver", "enumerate", "--dispatch", rng.choice(["cell", "any"])]
        command += ["--policy", rng.choice(["adaptive", "adaptive", "paper", "greedy"])]
        if runtime == "local" and rng.random() < 0.5:
            command += ["--faults", "loss=0.1,duplicate=0.1,reorder=0.1,crash=0.05", "--seed", seed]
        for lives_left in reversed(range(2 if runtime == "ray" else rng.randint(2, 4))):
            with Piped(*command) as live:
                first = rng.randint(0, checker.stored)
                live.send(*checker.events[first:])
                if runtime == "ray" or rng.random() < 0.9:
                    live.await_text("Ready")
                    _operate(live, checker, rng, seen, runtime == "ray")
                if lives_left:
                    _end_life(live, checker, rng, seen, first)
                else:
                    drain(live, checker, rng)
        verified_swaps(Path(name, "run"))
    return seen + Counter(events=len(checker.events), orders=len(checker.orders))


def verified_swaps(folder):
    """In every segment of the trace: each start of `live` begins a new one."""
    found = {path.name: droneswap.verify(path) for path in folder.glob("trace*.msgpack")}
    assert found and all(each.ok for each in found.values()), found
    return sum(each.swaps for each in found.values())


def _operate(live, checker, rng, seen, on_ray):
    paused = []
    for _ in range(rng.randint(5, 40)):
        checker.on_event(event := next_event(checker, rng))
        live.send(event)
        for line in live.read(rng.choice([0, 0.003, 0.02]) * (10 if on_ray else 1)):
            checker.on_line(line)
        if on_ray and rng.random() < 0.08 and (actors := live.actors()):
            paused.append(rng.choice(actors))
            with suppress(psutil.Error):
                paused[-1].send_signal(rng.choice([signal.SIGSTOP, signal.SIGKILL]))
            seen["actors down"] += 1
    for actor in paused:
        with suppress(psutil.Error):
            actor.resume()


def _end_life(live, checker, rng, seen, first):
    how = rng.choice([signal.SIGKILL, signal.SIGKILL, signal.SIGTERM, signal.SIGINT])
    how = how if "Ready" in live.stderr else signal.SIGKILL
    live.kill() if how == signal.SIGKILL else os.kill(live.process.pid, how)
    seen["kills" if how == signal.SIGKILL else "signals"] += 1
    lines = live.finish()
    for line in lines:
        checker.on_line(line)
    if how != signal.SIGKILL:
        assert lines[-1]["type"] == "error" and "Traceback" not in live.stderr, live.stderr
        checker.stored = max(checker.stored, first + lines[-1]["line"] - 1)


def drain(live, checker, rng):
    """Land all that flies. Time passes too: a depot that missed a bulletin asks for a drone when that is due."""
    for _ in range(300):
        for line in (lines := live.ask()):
            checker.on_line(line)
        state = [line for line in lines if line["type"] == "state"][-1]
        if not (state["flying"] or state["queued"]):
            break
        if any(alert["kind"] == "down" for alert in state["alerts"]):
            time.sleep(0.2)
        elif not state["flying"]:
            number = len(checker.events) + 1
            checker.on_event(event := {"type": "sync", "seq": number, "time": 10 * number})
            live.send(event)
        for drone in state["flying"]:
            number = len(checker.events) + 1
            checker.on_event(event := landing_of(checker, drone, rng) | {"seq": number, "time": 10 * number})
            live.send(event)
    live.close_input()
    checker.on_end(live.finish()[-1])

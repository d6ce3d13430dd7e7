"""Flies a small fleet against `droneswap serve`, and carries on through its restarts.

droneswap serve --scenario examples/world.toml &
DRONESWAP_TOKEN=$(cat droneswap-serve/token) python examples/http_fleet.py http://127.0.0.1:8470 20
"""

import http.client
import json
import os
import random
import sys
import time
import urllib.error
import urllib.request

FLIGHT = 0.3
"""Seconds. These drones are quick."""


def call(url, events=None):
    """It tries until there is an answer. With `seq`, sending a batch again is harmless."""
    headers = {"Authorization": f"Bearer {os.environ['DRONESWAP_TOKEN']}", "Content-Type": "application/json"}
    while True:
        try:
            request = urllib.request.Request(url, events and json.dumps(events).encode(), headers)
            with urllib.request.urlopen(request, timeout=60) as answer:
                return json.load(answer)
        except urllib.error.HTTPError as error:
            if error.code not in (429, 503):
                sys.exit(error.read().decode())
        except (OSError, http.client.HTTPException):
            pass
        time.sleep(0.5)


def fly(service, count):
    seq, cursor, rng = call(f"{service}/v1/state").get("seq", 0), 0, random.Random(1)
    asked = [f"r{seq}-{n}" for n in range(count)]
    unsent, unserved, landings = asked[::-1], set(asked), []
    while unserved or landings:
        events = [event for due, event in landings if due <= time.monotonic()]
        landings = landings[len(events) :]
        if unsent:
            events.append({"type": "request", "id": unsent.pop(), "x": rng.gauss(36, 9), "y": rng.gauss(27, 9)})
        if events:
            numbered = [event | {"seq": number} for number, event in enumerate(events, seq + 1)]
            seq += len(events)
            for error in call(f"{service}/v1/events", numbered)["errors"]:
                print(json.dumps(error), file=sys.stderr)
        page = call(f"{service}/v1/orders?after={cursor}&wait=0.05")
        cursor = page["next"]  # a real client stores this with what it has done about the orders
        for order in page["orders"]:
            print(json.dumps(order), flush=True)
            unserved.discard(order.get("request"))
            landing = {"type": "landed", "drone": order["drone"], "order": order["order"]}
            landings.append((time.monotonic() + FLIGHT, landing))


if __name__ == "__main__":
    fly(sys.argv[1], int(sys.argv[2]))

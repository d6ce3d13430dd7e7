"""Plays a small fleet against a live network: this program flies the drones, and the depots decide.

Run it as `python examples/live_fleet.py`, or add `ray` to have each depot be a Ray actor.
"""

import heapq
import math
import random
import sys

import droneswap

DEPOTS = {"west": (0, 0), "centre": (2000, 0), "east": (4000, 0)}
SPEED = 20

scenario = droneswap.load(
    depots=[{"id": name, "x": x, "y": y} for name, (x, y) in DEPOTS.items()],
    drones=[{"id": f"{name}-{n}", "depot": name, "speed": SPEED} for name in DEPOTS for n in (1, 2)],
)
rng = random.Random(1)
places = {f"r{n}": (rng.gauss(4000, 300), rng.gauss(0, 600)) for n in range(25)}  # all near the east depot
agenda = [
    (20.0 * n, name, {"type": "request", "id": name, "x": x, "y": y}) for n, (name, (x, y)) in enumerate(places.items())
]

with droneswap.live(scenario, runtime=sys.argv[1] if sys.argv[1:] else "local") as network:
    while agenda:
        now, _, event = heapq.heappop(agenda)
        network.send(event | {"time": now})
        state = network.snapshot()  # a simulator waits for the depots; a real fleet would only read the orders
        for order in network.orders():
            print(f"{now:6.0f} s  {order}")
            if order["type"] == "move":
                distance = math.dist(DEPOTS[order["from"]], DEPOTS[order["to"]])
            else:
                distance = 2 * math.dist(DEPOTS[state["owners"][order["drone"]]], places[order["request"]])
            landing = {"type": "landed", "drone": order["drone"], "order": order["order"]}
            heapq.heappush(agenda, (now + distance / SPEED, order["order"], landing))
    print(state)

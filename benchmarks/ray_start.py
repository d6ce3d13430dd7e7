"""A plan for virginia_beach with an actor for each depot, beside starting and ending as many empty actors."""

import sys
from statistics import median

import droneswap
from benchmarks.measure import city, flags, measure, number_given, table

EMPTY = """
import sys, ray
from coordinator.cluster.ray_session import ray_session

class Empty:
    def ready(self):
        pass

with ray_session():
    actor = ray.remote(num_cpus=0)(Empty)
    actors = [actor.remote() for _ in range(int(sys.argv[1]))]
    ray.get([each.ready.remote() for each in actors])
"""

if __name__ == "__main__":
    files, empty, planned = city("virginia_beach"), [], []
    count = len(droneswap.load(**files).depots)
    for _ in range(number_given(3)):
        bare, run = measure(count, command=[sys.executable, "-c", EMPTY]), measure("rebalance", *flags(files), "--json")
        if bare.status or run.json()["stop_reason"] != "converged":
            sys.exit(bare.stderr + run.stderr)
        empty.append(bare.seconds)
        planned.append(run.seconds)
    row = [count, f"{median(empty):.1f} s", f"{median(planned):.1f} s", f"{median(planned) / median(empty):.2f}"]
    table(["actors", "empty", "the whole command", "ratio"], [row])

"""Who owns each drone, as the depots' records tell it."""

from collections.abc import Sequence

from coordinator.seeding import Station
from depot_agents.cost import total_cost
from protocol.records import Decided, Record
from protocol.values import Drone


class Census:
    """A swap is one record, so at any moment this is a valid plan, in whatever order records arrive."""

    def __init__(self, stations: Sequence[Station], drones: Sequence[Drone]) -> None:
        self.drones = {drone.id: drone for drone in drones}
        self.owners = {drone.id: drone.home for drone in drones}
        self.demands = {station.id: station.demand for station in stations}
        self.swaps = 0
        self._fixed = {station.id: station.fixed for station in stations}

    def observe(self, records: Sequence[Record]) -> None:
        for record in records:
            if type(record) is Decided and record.outcome == "accepted":
                self.swaps += 1
                for drone in record.terms.give:
                    self._claim(drone.passed_on(), record.depot)
                for drone in record.terms.take:
                    self._claim(drone.passed_on(), record.peer)

    def cost(self) -> float:
        capacities = dict(self._fixed)
        for drone, owner in self.owners.items():
            capacities[owner] += self.drones[drone].utility
        return total_cost(list(self.demands.values()), list(capacities.values()))

    def _claim(self, drone: Drone, owner: str) -> None:
        if drone.hops > self.drones[drone.id].hops:
            self.drones[drone.id], self.owners[drone.id] = drone, owner

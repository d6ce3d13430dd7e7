"""A policy of your own: droneswap compare --preset scarce --policies examples/level.py:Level,none"""

import droneswap


class Level(droneswap.Policy):
    """Keep about as many drones to spare as each neighbour."""

    def propose(self, me, other):
        if me.drones and len(me.drones) - me.queued > len(other.drones) - other.queued + 1:
            fastest = max(me.drones, key=lambda drone: drone.speed)
            return [fastest], []  # give, take
        return None

    def accept(self, me, other, give, take):
        return len(me.drones) < len(other.drones)  # it may have gained drones since the offer was made

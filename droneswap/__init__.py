"""Drone depots that rebalance their fleet by negotiating with their neighbours.

The names below are the whole public interface. Every other module, here and in the other three packages, may change.
"""

from coordinator.runtime import RunError
from droneswap.errors import InputError
from droneswap.loading import load
from droneswap.plan import Plan
from droneswap.rebalancing import rebalance
from droneswap.scenario import Scenario

__all__ = ["InputError", "Plan", "RunError", "Scenario", "load", "rebalance"]

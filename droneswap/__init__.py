"""Drone depots that rebalance their fleet by negotiating with their neighbours.

The names below are the whole public interface. Every other module, here and in the other three packages, may change.
"""

from coordinator.runtimes.base import RunError
from droneswap.errors import InputError
from droneswap.inspection.explaining import explain
from droneswap.inspection.transcript import read_trace
from droneswap.inspection.verifying import Verification, verify
from droneswap.loading import load
from droneswap.plan import Plan
from droneswap.rebalancing import rebalance
from droneswap.report.reporting import write_report
from droneswap.running.session import Live, live
from droneswap.scenario import Scenario
from droneswap.simulation.result import Simulation
from droneswap.simulation.simulating import simulate
from droneswap.studies.comparing import compare
from droneswap.studies.comparison import Comparison
from droneswap.studies.reproducing import reproduce

__all__ = [
    "Comparison",
    "InputError",
    "Live",
    "Plan",
    "RunError",
    "Scenario",
    "Simulation",
    "Verification",
    "compare",
    "explain",
    "live",
    "load",
    "read_trace",
    "rebalance",
    "reproduce",
    "simulate",
    "verify",
    "write_report",
]

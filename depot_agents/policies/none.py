"""Doing nothing: each depot keeps the drones that it starts with."""

from depot_agents.policies.base import Definition

NONE = Definition("none", None, lambda swap, fare: 0.0, plans_for_waiting=True)

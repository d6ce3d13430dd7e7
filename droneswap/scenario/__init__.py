"""Depots, drones and demand on one plane, made from the tables that were read."""

"""Arithmetic that keeps no state of a depot: demand, cost, the pair problem, limits and rates."""

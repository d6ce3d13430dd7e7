"""Runs depots in a process. The only part of this package that has a clock, a disk or a network."""

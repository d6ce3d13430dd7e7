"""Collects the depots' records: who owns each drone, and the trace."""

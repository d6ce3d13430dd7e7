"""What the service refuses. docs/serve.md lists these."""

BODY_BYTES = 2**20
BODY_SECONDS = 10.0
"""For a new connection to send its first headers, and for a body to arrive."""
BATCH = 1_000
CONNECTIONS = 256
STREAMS = 64
EVENTS_A_SECOND = 2_000
CALLS_A_SECOND = 1_000
BURST = 5.0
"""Seconds' worth of either that may come at once."""
EXPLANATIONS = 4
"""Asked for at once."""
PAGE = 1_000
KEPT_ORDERS = 1_000_000

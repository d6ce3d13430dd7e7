"""A live network: events in, orders out."""

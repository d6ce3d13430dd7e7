"""Which drone flies to which request."""

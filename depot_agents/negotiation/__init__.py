"""How depots agree on swaps over links that fail."""

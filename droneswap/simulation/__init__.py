"""The simulated world. It owns flight and time; depots own every decision."""

"""Where drones should stand."""

"""Where requests will come, and what a drone is worth where. Depots and the best yardstick share it."""

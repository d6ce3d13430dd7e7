"""Users' files and values, read into a scenario."""

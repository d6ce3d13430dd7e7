"""`serve`: a live network over HTTP, with a map."""

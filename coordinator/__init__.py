"""Seeds each depot with its cell and neighbours, starts a runtime, and collects metrics and traces."""

"""The two ways to drive depots: in this process, or as Ray actors."""

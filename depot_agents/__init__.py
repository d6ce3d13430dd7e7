"""One depot: its cell's demand, pair solvers, policies, negotiation, dispatch, durable state and the Ray actor."""

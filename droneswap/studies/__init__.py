"""Many runs at once: comparisons of policies, and the paper's tables and figures."""

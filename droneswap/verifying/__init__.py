"""`trace verify`: the rules that a trace must keep, and a run's results worked out again."""

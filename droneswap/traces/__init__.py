"""Reading a run back: transcripts, explanations, checks and exports."""

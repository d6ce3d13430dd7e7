"""Who is whose neighbour, and what each depot starts with."""

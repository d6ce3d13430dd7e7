"""Places on Earth, and the plane on which distances are measured."""

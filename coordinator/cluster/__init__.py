"""Ray and its machines: starting, joining, and placing actors."""

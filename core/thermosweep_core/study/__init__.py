"""The study format: reading, checking, and going from a point index to its row."""

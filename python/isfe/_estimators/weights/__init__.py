"""The weights of edges: the scales on which they are fitted, and their expected values."""

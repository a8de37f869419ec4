"""Stage 3: the largest eigenvalue of the adjacency."""

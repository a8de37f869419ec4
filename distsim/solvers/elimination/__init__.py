"""The direct solver, for graphs that shrink to a small core."""

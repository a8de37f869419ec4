"""Stage 4: where the graph is kept, whole on each worker or spread in row blocks."""

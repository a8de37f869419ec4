"""Stage 2: an edge table becomes a clean graph, whole or in row blocks."""

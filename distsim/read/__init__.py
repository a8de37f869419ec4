"""Stage 1: a file or a Python object becomes an edge table."""

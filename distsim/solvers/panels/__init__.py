"""Iterations on sixteen columns at once, for graphs whose core is too large to invert."""

"""A label for every vertex, from labels for some."""

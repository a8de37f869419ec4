"""Stage 5: scores become each source's top k."""

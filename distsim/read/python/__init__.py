"""Graphs, matrices, tables and lists that a Python user already holds."""

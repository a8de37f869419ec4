"""Delimited text: a layout is worked out from the first lines, and then holds for every line."""

"""A graph and the results of its set-up, as a folder of plain arrays; see docs/indexes.md."""

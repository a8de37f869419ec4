"""The approximate method whose cost for a source does not grow with the graph."""

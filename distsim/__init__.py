"""Which vertices are most like this one? Vertex similarity for big graphs, on Dask."""

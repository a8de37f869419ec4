"""Which vertices are most like this one? Vertex similarity for big graphs, on Dask."""

from distsim.version import __version__ as __version__

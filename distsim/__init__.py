"""Which vertices are most like this one? Vertex similarity for big graphs, on Dask.

Names are imported on first use, so that the command line starts without NumPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from distsim.errors import DistsimWarning, InputError, RunError
from distsim.version import __version__

if TYPE_CHECKING:
    from distsim.commands.katz_centrality import katz_centrality
    from distsim.commands.matrix import matrix
    from distsim.commands.pairs import pairs
    from distsim.commands.read_graph import read_graph
    from distsim.commands.topk import similar, topk
    from distsim.graph.graph import Graph
    from distsim.output.result import Result

__all__ = [
    "DistsimWarning",
    "Graph",
    "InputError",
    "Result",
    "RunError",
    "__version__",
    "katz_centrality",
    "matrix",
    "pairs",
    "read_graph",
    "similar",
    "topk",
]

_HOMES = {
    "Graph": "graph.graph",
    "Result": "output.result",
    "katz_centrality": "commands.katz_centrality",
    "matrix": "commands.matrix",
    "pairs": "commands.pairs",
    "read_graph": "commands.read_graph",
    "similar": "commands.topk",
    "topk": "commands.topk",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'distsim' has no attribute {name!r}")
    return getattr(import_module(f"distsim.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__

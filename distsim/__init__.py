"""Which vertices are most like this one? Vertex similarity for big graphs, on Dask.

Names are imported on first use, so that the command line starts without NumPy. Editors and type
checkers read `__init__.pyi` instead, which `make generated` writes.
"""

from importlib import import_module

from distsim.version import __version__

_HOMES = {
    "DistsimWarning": "errors",
    "Graph": "graph.graph",
    "InputError": "errors",
    "Report": "core.report",
    "Result": "output.result",
    "RunError": "errors",
    "build_index": "commands.build_index",
    "classify": "commands.classify",
    "evaluate": "commands.evaluate",
    "explain": "commands.explain",
    "info": "commands.info",
    "katz_centrality": "commands.katz_centrality",
    "lookup": "commands.lookup",
    "matrix": "commands.matrix",
    "pairs": "commands.pairs",
    "read_graph": "commands.read_graph",
    "similar": "commands.similar",
    "topk": "commands.topk",
    "verify": "commands.verify",
}
__all__ = ["__version__"]
__all__ += _HOMES


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'distsim' has no attribute {name!r}")
    return getattr(import_module(f"distsim.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__

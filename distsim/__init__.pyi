# Written by `make generated` from the declarations of the options. Do not edit it.
import os
from collections.abc import Iterable
from typing import Any

from distsim.commands.matrix import Matrix
from distsim.core.report import Report
from distsim.errors import DistsimWarning, InputError, RunError
from distsim.graph.graph import Graph
from distsim.output.result import Result
from distsim.version import __version__

__all__ = [
    "DistsimWarning",
    "Graph",
    "InputError",
    "Report",
    "Result",
    "RunError",
    "__version__",
    "build_index",
    "classify",
    "evaluate",
    "explain",
    "info",
    "katz_centrality",
    "lookup",
    "matrix",
    "pairs",
    "read_graph",
    "similar",
    "topk",
    "verify",
]

def build_index(
    graph: Any,
    output: str | os.PathLike[str],
    *,
    format: str | None = None,
    delimiter: str | None = None,
    header: bool | None = None,
    columns: str | Iterable[str | int] | None = None,
    split: str | None = None,
    encoding: str | None = None,
    comment: str | None = None,
    sheet: str | int | None = None,
    skip_bad_rows: bool | None = False,
    weight: str | int | bool | None = None,
    min_weight: float | None = None,
    combine: str | None = "max",
    mutual: bool | None = False,
    largest_component: bool | None = False,
    bipartite: bool | None = False,
    direction: str | None = None,
    measure: str | None = None,
    alpha: float | None = None,
    beta: float | None = None,
    decay: float | None = None,
    damping: float | None = None,
    degree_power: float | None = None,
    method: str | None = None,
    tol: float | None = None,
    k: Any = 10,
    targets: Any = None,
    exclude_neighbors: bool | None = False,
    min_score: float | None = None,
    min_degree: float | None = None,
    max_degree: float | None = None,
    same_side: bool | None = False,
    other_side: bool | None = False,
    workers: int | None = None,
    memory_limit: str | int | None = None,
    scheduler: str | None = None,
    timeout: float | None = 30.0,
    client: Any = None,
    names: Any = None,
    name_column: str | None = None,
    overwrite: bool | None = False,
    dry_run: bool | None = False,
) -> Report:
    """Store the graph, its λ1 and a solver's tables in the folder `output`, a path or URL.

    Every function then takes that folder in place of the graph. The tables are tuned for lists
    with the `k` and the filters that are given here, and `names` are kept for every question.
    A second call finishes an interrupted build. It returns what `distsim index --json` prints.
    """

def classify(
    graph: Any,
    output: str | os.PathLike[str] | None = None,
    *,
    labels: Any = None,
    column: str | int | None = None,
    k: int | None = 1,
    seed: int | None = 0,
    names: Any = None,
    name_column: str | None = None,
    format: str | None = None,
    delimiter: str | None = None,
    header: bool | None = None,
    columns: str | Iterable[str | int] | None = None,
    split: str | None = None,
    encoding: str | None = None,
    comment: str | None = None,
    sheet: str | int | None = None,
    skip_bad_rows: bool | None = False,
    weight: str | int | bool | None = None,
    min_weight: float | None = None,
    combine: str | None = "max",
    mutual: bool | None = False,
    largest_component: bool | None = False,
    bipartite: bool | None = False,
    direction: str | None = None,
    workers: int | None = None,
    memory_limit: str | int | None = None,
    scheduler: str | None = None,
    timeout: float | None = 30.0,
    client: Any = None,
    overwrite: bool | None = False,
    dry_run: bool | None = False,
) -> Result:
    """Give every vertex a label, from the `labels` of some.

    The rows are `vertex`, `label`, `confidence`, `known` and `rank`. The summary says which method
    was `chosen`, and its cross-validated `accuracy`. `graph` and `output` are as for `topk`.
    """

def evaluate(
    graph: Any,
    *,
    measure: str | Iterable[str] | None = None,
    alpha: float | Iterable[float] | None = None,
    damping: float | Iterable[float] | None = None,
    degree_power: float | Iterable[float] | None = None,
    decay: float | None = None,
    k: int | None = 10,
    holdout: float | None = None,
    test: Any = None,
    labels: Any = None,
    column: str | int | None = None,
    categorical: bool | None = False,
    by: str | None = None,
    sample: int | None = None,
    seed: int | None = 0,
    plot: Any = None,
    format: str | None = None,
    delimiter: str | None = None,
    header: bool | None = None,
    columns: str | Iterable[str | int] | None = None,
    split: str | None = None,
    encoding: str | None = None,
    comment: str | None = None,
    sheet: str | int | None = None,
    skip_bad_rows: bool | None = False,
    weight: str | int | bool | None = None,
    min_weight: float | None = None,
    combine: str | None = "max",
    mutual: bool | None = False,
    largest_component: bool | None = False,
    bipartite: bool | None = False,
    direction: str | None = None,
    workers: int | None = None,
    memory_limit: str | int | None = None,
    scheduler: str | None = None,
    timeout: float | None = 30.0,
    client: Any = None,
) -> Report:
    """Try measures and their settings on a graph, and name the best.

    It hides some edges, and sees whose lists find the most. With `labels`, it sees whose scores
    agree best with those. The result is the dict that `distsim evaluate --json` prints: the figures
    are in `results`, and `topk(graph, **result["best_options"])` uses the winner.
    """

def explain(
    graph: Any,
    source: Any,
    target: Any,
    *,
    k: Any = 10,
    names: Any = None,
    name_column: str | None = None,
    measure: str | None = None,
    alpha: float | None = None,
    beta: float | None = None,
    decay: float | None = None,
    damping: float | None = None,
    degree_power: float | None = None,
    method: str | None = None,
    tol: float | None = None,
    format: str | None = None,
    delimiter: str | None = None,
    header: bool | None = None,
    columns: str | Iterable[str | int] | None = None,
    split: str | None = None,
    encoding: str | None = None,
    comment: str | None = None,
    sheet: str | int | None = None,
    skip_bad_rows: bool | None = False,
    weight: str | int | bool | None = None,
    min_weight: float | None = None,
    combine: str | None = "max",
    mutual: bool | None = False,
    largest_component: bool | None = False,
    bipartite: bool | None = False,
    direction: str | None = None,
    workers: int | None = None,
    memory_limit: str | int | None = None,
    scheduler: str | None = None,
    timeout: float | None = 30.0,
    client: Any = None,
) -> Report:
    """Why `source` gives `target` its score.

    The dict has the `score`, the `distance` in edges, the number of `shared_neighbors`, and
    `through`: the target's neighbours by which the score arrives, each with its `share`.
    """

def info(
    graph: Any,
    *,
    format: str | None = None,
    delimiter: str | None = None,
    header: bool | None = None,
    columns: str | Iterable[str | int] | None = None,
    split: str | None = None,
    encoding: str | None = None,
    comment: str | None = None,
    sheet: str | int | None = None,
    skip_bad_rows: bool | None = False,
    weight: str | int | bool | None = None,
    min_weight: float | None = None,
    combine: str | None = "max",
    mutual: bool | None = False,
    largest_component: bool | None = False,
    bipartite: bool | None = False,
    direction: str | None = None,
) -> Report:
    """How the input was read, what was dropped, and the graph's size and shape.

    `graph` is whatever `read_graph` takes or returns.
    """

def katz_centrality(
    graph: Any,
    *,
    alpha: float | None = None,
    beta: float | None = None,
    tol: float | None = None,
    format: str | None = None,
    delimiter: str | None = None,
    header: bool | None = None,
    columns: str | Iterable[str | int] | None = None,
    split: str | None = None,
    encoding: str | None = None,
    comment: str | None = None,
    sheet: str | int | None = None,
    skip_bad_rows: bool | None = False,
    weight: str | int | bool | None = None,
    min_weight: float | None = None,
    combine: str | None = "max",
    mutual: bool | None = False,
    largest_component: bool | None = False,
    bipartite: bool | None = False,
    direction: str | None = None,
) -> dict[Any, float]:
    """Each vertex's entry of (I − (α/λ1)·A)⁻¹·1, by id, within `tol` of itself; not normalised.

    `beta` gives the factor α/λ1 directly. The other options are those of `read_graph`.
    """

def lookup(
    output: str | os.PathLike[str],
    *ids: Any,
    best: int | None = None,
    reciprocal: bool | None = False,
    names: Any = None,
    name_column: str | None = None,
) -> Result:
    """The lists of some vertices, from the folder that `topk`, `pairs` or `classify` wrote.

    Give the ids one by one or as a list. Without any, it gives all rows, which stay in the folder
    until they are converted.
    """

def matrix(
    graph: Any,
    *,
    format: str | None = None,
    delimiter: str | None = None,
    header: bool | None = None,
    columns: str | Iterable[str | int] | None = None,
    split: str | None = None,
    encoding: str | None = None,
    comment: str | None = None,
    sheet: str | int | None = None,
    skip_bad_rows: bool | None = False,
    weight: str | int | bool | None = None,
    min_weight: float | None = None,
    combine: str | None = "max",
    mutual: bool | None = False,
    largest_component: bool | None = False,
    bipartite: bool | None = False,
    direction: str | None = None,
    measure: str | None = None,
    alpha: float | None = None,
    beta: float | None = None,
    decay: float | None = None,
    damping: float | None = None,
    degree_power: float | None = None,
    method: str | None = None,
    tol: float | None = None,
    workers: int | None = None,
    memory_limit: str | int | None = None,
    scheduler: str | None = None,
    timeout: float | None = 30.0,
    client: Any = None,
) -> Matrix:
    """The n × n scores in blocks, and the vertices' ids: `array, ids = matrix(graph)`.

    Row i holds the scores that the source `ids[i]` gives. Symmetric scores come in blocks of
    columns, and the others in blocks of rows.

    The solver is set up now; a block is solved when something computes it. With `client`, the
    set-up stays on that client's workers, so compute the array there.
    """

def pairs(
    graph: Any,
    pairs: Any,
    output: str | os.PathLike[str] | None = None,
    *,
    unknown: str | None = "refuse",
    format: str | None = None,
    delimiter: str | None = None,
    header: bool | None = None,
    columns: str | Iterable[str | int] | None = None,
    split: str | None = None,
    encoding: str | None = None,
    comment: str | None = None,
    sheet: str | int | None = None,
    skip_bad_rows: bool | None = False,
    weight: str | int | bool | None = None,
    min_weight: float | None = None,
    combine: str | None = "max",
    mutual: bool | None = False,
    largest_component: bool | None = False,
    bipartite: bool | None = False,
    direction: str | None = None,
    measure: str | None = None,
    alpha: float | None = None,
    beta: float | None = None,
    decay: float | None = None,
    damping: float | None = None,
    degree_power: float | None = None,
    method: str | None = None,
    tol: float | None = None,
    workers: int | None = None,
    memory_limit: str | int | None = None,
    scheduler: str | None = None,
    timeout: float | None = 30.0,
    client: Any = None,
    names: Any = None,
    name_column: str | None = None,
    overwrite: bool | None = False,
    dry_run: bool | None = False,
) -> Result:
    """Score each pair: one row for each, in their order, zero scores included.

    `pairs` is a file, or pairs of ids in any Python form that edges can have. `graph` and `output`
    are as for `topk`.
    """

def read_graph(
    graph: Any,
    *,
    format: str | None = None,
    delimiter: str | None = None,
    header: bool | None = None,
    columns: str | Iterable[str | int] | None = None,
    split: str | None = None,
    encoding: str | None = None,
    comment: str | None = None,
    sheet: str | int | None = None,
    skip_bad_rows: bool | None = False,
    weight: str | int | bool | None = None,
    min_weight: float | None = None,
    combine: str | None = "max",
    mutual: bool | None = False,
    largest_component: bool | None = False,
    bipartite: bool | None = False,
    direction: str | None = None,
) -> Graph:
    """Read a graph. Every command takes the result as its input, and reuses its set-up.

    `graph` is a path, glob, folder or URL; "-" for standard input; an index; a NetworkX or igraph
    graph; a SciPy sparse matrix; a pandas, Polars, Arrow or Dask table; a list of pairs; or a dict
    of each vertex's neighbours.

    Whatever had to be assumed is reported as a `DistsimWarning`; bad input raises `InputError`.
    """

def similar(
    graph: Any,
    *ids: Any,
    format: str | None = None,
    delimiter: str | None = None,
    header: bool | None = None,
    columns: str | Iterable[str | int] | None = None,
    split: str | None = None,
    encoding: str | None = None,
    comment: str | None = None,
    sheet: str | int | None = None,
    skip_bad_rows: bool | None = False,
    weight: str | int | bool | None = None,
    min_weight: float | None = None,
    combine: str | None = "max",
    mutual: bool | None = False,
    largest_component: bool | None = False,
    bipartite: bool | None = False,
    direction: str | None = None,
    measure: str | None = None,
    alpha: float | None = None,
    beta: float | None = None,
    decay: float | None = None,
    damping: float | None = None,
    degree_power: float | None = None,
    method: str | None = None,
    tol: float | None = None,
    k: Any = 10,
    targets: Any = None,
    exclude_neighbors: bool | None = False,
    min_score: float | None = None,
    min_degree: float | None = None,
    max_degree: float | None = None,
    same_side: bool | None = False,
    other_side: bool | None = False,
    workers: int | None = None,
    memory_limit: str | int | None = None,
    scheduler: str | None = None,
    timeout: float | None = 30.0,
    client: Any = None,
    together: bool | None = False,
    source_weights: Any = None,
    unknown: str | None = "refuse",
    names: Any = None,
    name_column: str | None = None,
) -> Result:
    """The `k` best matches of a few vertices, in the order asked for.

    Give the ids one by one or as a list. To ask many times, open an index with `read_graph`, and
    pass that. With `together` there is one list for all of them, and its rows have no `source`.
    For a weighted mean, give the ids as a dict or a Series of weights.
    """

def topk(
    graph: Any,
    output: str | os.PathLike[str] | None = None,
    *,
    format: str | None = None,
    delimiter: str | None = None,
    header: bool | None = None,
    columns: str | Iterable[str | int] | None = None,
    split: str | None = None,
    encoding: str | None = None,
    comment: str | None = None,
    sheet: str | int | None = None,
    skip_bad_rows: bool | None = False,
    weight: str | int | bool | None = None,
    min_weight: float | None = None,
    combine: str | None = "max",
    mutual: bool | None = False,
    largest_component: bool | None = False,
    bipartite: bool | None = False,
    direction: str | None = None,
    measure: str | None = None,
    alpha: float | None = None,
    beta: float | None = None,
    decay: float | None = None,
    damping: float | None = None,
    degree_power: float | None = None,
    method: str | None = None,
    tol: float | None = None,
    k: Any = 10,
    targets: Any = None,
    exclude_neighbors: bool | None = False,
    min_score: float | None = None,
    min_degree: float | None = None,
    max_degree: float | None = None,
    same_side: bool | None = False,
    other_side: bool | None = False,
    workers: int | None = None,
    memory_limit: str | int | None = None,
    scheduler: str | None = None,
    timeout: float | None = 30.0,
    client: Any = None,
    source: Any = None,
    sources: Any = None,
    source_side: str | int | None = None,
    unknown: str | None = "refuse",
    names: Any = None,
    name_column: str | None = None,
    overwrite: bool | None = False,
    dry_run: bool | None = False,
) -> Result:
    """Find the `k` most similar vertices of every vertex, or of `source` and `sources`.

    `graph` is whatever `read_graph` takes or returns. With `output`, a folder's path or URL, the
    workers write Parquet parts there, and a second call finishes what an interrupted one left.
    Without it the rows are kept in memory.
    """

def verify(
    graph: Any,
    output: str | os.PathLike[str] | None = None,
    *,
    sample: int | None = None,
    seed: int | None = 0,
    format: str | None = None,
    delimiter: str | None = None,
    header: bool | None = None,
    columns: str | Iterable[str | int] | None = None,
    split: str | None = None,
    encoding: str | None = None,
    comment: str | None = None,
    sheet: str | int | None = None,
    skip_bad_rows: bool | None = False,
    weight: str | int | bool | None = None,
    min_weight: float | None = None,
    combine: str | None = "max",
    mutual: bool | None = False,
    largest_component: bool | None = False,
    bipartite: bool | None = False,
    direction: str | None = None,
    workers: int | None = None,
    memory_limit: str | int | None = None,
    scheduler: str | None = None,
    timeout: float | None = 30.0,
    client: Any = None,
) -> Report:
    """Check the folder that `topk` or `pairs` wrote, and recompute a sample of it independently.

    A result that does not pass raises `RunError`, with the figures so far in its `summary`.
    The footers give the job's options. Reading options given here take the place of theirs.
    Without `output`, `graph` is an index, and all its checksums are checked.
    """

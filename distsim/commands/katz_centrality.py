"""`katz_centrality`: the row sums of the `katz` scores, by one solve."""

from typing import Any

import numpy as np

from distsim.commands.read_graph import read_graph
from distsim.core.keywords import split_options, takes
from distsim.core.options import ScoreOptions
from distsim.job.placing import lambda1_for
from distsim.measures.table import check_scoring
from distsim.measures.walks import step_of, walk_solver
from distsim.read.options import ReadOptions
from distsim.solvers.lambda1 import accuracy_for


@takes(ReadOptions)
def katz_centrality(
    graph: Any,
    *,
    alpha: float | None = None,
    beta: float | None = None,
    tol: float | None = None,
    **options: Any,
) -> dict[Any, float]:
    """Each vertex's entry of (I − (α/λ1)·A)⁻¹·1, by id, within `tol` of itself; not normalised.

    `beta` gives the factor α/λ1 directly. The other options are those of `read_graph`.
    """
    (reading,) = split_options(options, ReadOptions)
    scoring = check_scoring(ScoreOptions(measure="katz", alpha=alpha, beta=beta, tol=tol), False)
    whole = read_graph(graph, **vars(reading))
    lambda1 = lambda1_for(whole, accuracy_for(scoring))
    solver = walk_solver(whole.adjacency, step_of(scoring, lambda1), scoring.tol, count=1)
    sums, _ = solver.solve(np.ones((whole.adjacency.vertices, 1)))
    return dict(zip(whole.ids.to_pylist(), sums[: len(whole.ids), 0].tolist(), strict=True))

"""`verify` catches a fault in each stage after reading.

Each fault stays in place while `verify` runs, as a real one would.
"""

from dataclasses import replace

import numpy as np
import pytest

from distsim.core.adjacency import Adjacency
from distsim.core.rows import Rows
from distsim.core.selection import Selection
from distsim.graph import build, numbering
from distsim.graph.row_block import RowBlock
from distsim.job import choosing, placing, ranker, spread, twins
from distsim.job.job import Job
from distsim.measures import walks
from distsim.solvers.chain import Chain
from tests.running import LES_MISERABLES, edge_file, fail, succeed

SPREAD = ("--method", "block-jacobi", "--source", "Javert")
PAGERANK = ("--measure", "pagerank", "--degree-power", 0.25)
WEIGHTS = ("--weight", "weight")
OFF = "outside the tolerance"


def after(owner, name, spoil):
    """A fault that changes what a function returns."""

    def plant(monkeypatch):
        right = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given, **named: spoil(right(*given, **named)))

    return plant


def adjacency_with(spoil):
    return after(build, "rows_of", lambda block: RowBlock(0, *spoil(Adjacency(*block[1:]))))


def rewired(adjacency):
    """The first edges trade ends, so the graph stays symmetric and keeps its degrees."""
    matrix = adjacency.to_csr().tolil()
    (a, b), (c, d) = (0, matrix.rows[0][0]), (1, matrix.rows[1][0])
    for i, j, value in [(a, b, 0), (c, d, 0), (a, d, 1), (c, b, 1)]:
        matrix[i, j] = matrix[j, i] = value
    return Adjacency.from_csr(matrix.tocsr(), weighted=False)


def lopsided(adjacency):
    return adjacency._replace(weights=np.r_[1.001 * adjacency.weights[0], adjacency.weights[1:]])


def false_twins(found):
    leader = found.leader.copy()
    leader[leader == leader[5]] = leader[0]
    return twins._classes(leader)


def step_off(step):
    return step._replace(factor=0.999 * step.factor)


def selection_with(**fields):
    return after(choosing, "make_selection", lambda selection: selection._replace(**fields))


FAULTS = {
    "edges rewired": (adjacency_with(rewired), (), "built wrongly"),
    "one side of an edge": (
        adjacency_with(lopsided),
        WEIGHTS,
        "built wrongly",
    ),
    "weights": (
        after(numbering, "heavy_arcs", lambda arcs: replace(arcs, weight=arcs.weight + 1)),
        WEIGHTS,
        "not those in the input",
    ),
    "degrees": (after(Adjacency, "degrees", lambda degrees: degrees + 1), (), "built wrongly"),
    "λ1 high": (after(placing, "find_lambda1", lambda value: 1.05 * value), (), "has λ1"),
    "λ1 a little low": (after(placing, "find_lambda1", lambda value: value - 1e-5), (), "has λ1"),
    "λ1 spread": (after(placing, "lambda1_of", lambda value: 1.05 * value), SPREAD, "has λ1"),
    "m": (after(Job, "footer", lambda footer: replace(footer, m=2 * footer.m)), (), "has m"),
    "factor": (after(walks, "step_of", step_off), (), OFF),
    "factor spread": (after(spread, "step_of", step_off), SPREAD, OFF),
    "damping": (after(walks, "step_of", step_off), PAGERANK, OFF),
    "source scale": (after(walks, "scales", lambda both: (both[0], 1.001 * both[1])), (), OFF),
    "scales swapped": (after(walks, "scales", lambda both: both[::-1]), PAGERANK, OFF),
    "scales spread": (after(spread, "scales", lambda both: (both[0], both[1] / 2)), SPREAD, OFF),
    "solver": (
        after(Chain, "top", lambda top: (top[0]._replace(scores=top[0].scores * 1.0001), top[1])),
        (),
        OFF,
    ),
    "twins": (after(ranker, "find_twins", false_twins), (), OFF),
    "degree filter": (selection_with(eligible=None), ("--min-degree", 5), OFF),
    "least score": (selection_with(min_score=80.0), ("--min-score", 60), OFF),
    "no least score": (selection_with(min_score=0.0), ("--min-score", 60), "below --min-score"),
    "k": (selection_with(k=9), (), OFF),
    "neighbours": (
        after(Selection, "neighbors", lambda own: own[1:]),
        ("--exclude-neighbors",),
        OFF,
    ),
    "ranks": (
        after(ranker.Ranker, "matches", lambda rows: rows._replace(rank=rows.rank - 1)),
        (),
        "ranks do not run",
    ),
    "ids written": (
        after(Rows, "with_ids", lambda t: t.set_column(1, "target", t["target"][::-1])),
        (),
        "part-00000.parquet",
    ),
}


@pytest.mark.parametrize(("plant", "flags", "cause"), FAULTS.values(), ids=FAULTS)
def test_a_fault_in_topk_is_caught(plant, flags, cause, tmp_path, monkeypatch):
    plant(monkeypatch)
    succeed("topk", LES_MISERABLES, "-o", tmp_path, *flags)
    assert cause in fail(1, "verify", LES_MISERABLES, tmp_path)


@pytest.mark.parametrize("flags", sorted({row[1] for row in FAULTS.values()}, key=str), ids=str)
def test_the_same_jobs_pass_without_the_fault(flags, tmp_path):
    succeed("topk", LES_MISERABLES, "-o", tmp_path, *flags)
    assert succeed("verify", LES_MISERABLES, tmp_path)["worst_error"] < 1e-5


def test_the_wrong_side_is_caught(tmp_path, monkeypatch):
    graph = edge_file(tmp_path, "1-1 1-2 2-2 2-3 3-3 4-1")
    job = ("topk", graph, "-o", tmp_path / "out", "--bipartite", "--other-side", "--overwrite")
    succeed(*job)
    assert succeed("verify", graph, tmp_path / "out")["sample"] == 7
    selection_with(other_side=False)(monkeypatch)
    succeed(*job)
    assert OFF in fail(1, "verify", graph, tmp_path / "out")


@pytest.mark.parametrize("flags", [PAGERANK, ("--measure", "katz", "--degree-power", 1)], ids=str)
def test_pairs_scored_from_the_wrong_end_are_caught(flags, tmp_path, monkeypatch):
    pairs = edge_file(tmp_path, "Myriel-Valjean Javert-Valjean Valjean-Valjean")
    job = ("pairs", LES_MISERABLES, pairs, "-o", tmp_path / "out", "--overwrite", *flags)
    succeed(*job)
    assert succeed("verify", LES_MISERABLES, tmp_path / "out")["sample"] == 3
    right = walks.WalkScorer.pair_scores
    monkeypatch.setattr(walks.WalkScorer, "pair_scores", lambda self, i, j: right(self, j, i))
    succeed(*job)
    assert OFF in fail(1, "verify", LES_MISERABLES, tmp_path / "out")

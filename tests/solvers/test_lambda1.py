import networkx as nx
import numpy as np
import pytest

from distsim.core import progress
from distsim.graph.row_blocks import RowBlocks
from distsim.runtime.threads import ThreadRuntime
from distsim.solvers import lambda1
from tests.graphs import SHAPES, adjacency_of


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("shape", ["patchwork", "hub with tail"])
def test_every_way_of_cutting_the_rows_gives_the_same_bits(shape, weighted, monkeypatch):
    adjacency = adjacency_of(SHAPES[shape]())
    if weighted:
        rows = np.repeat(np.arange(adjacency.vertices), np.diff(adjacency.indptr))
        adjacency = adjacency._replace(weights=np.sqrt(rows + adjacency.indices))
    whole = lambda1.find_lambda1(adjacency)
    assert whole == pytest.approx(np.linalg.eigvalsh(adjacency.to_csr().toarray())[-1], rel=1e-10)
    for limit in ("solvers.lambda1.LEAST_ENTRIES", "core.paging.WINDOW_ENTRIES"):
        monkeypatch.setattr(f"distsim.{limit}", 100)
        assert lambda1.find_lambda1(adjacency, ThreadRuntime(3)) == whole


def test_the_dask_array_holds_the_row_blocks():
    adjacency = adjacency_of(SHAPES["random"]())
    blocks = RowBlocks.cut(adjacency, ThreadRuntime(1))
    assert (blocks.array.shape, blocks.array.numblocks) == ((adjacency.vertices,) * 2, (4, 1))
    np.testing.assert_equal(blocks.multiply(np.ones(adjacency.vertices)), adjacency.degrees())


def test_progress_foretells_the_number_of_steps():
    heard, listener = {}, progress.Progress()
    listener.advance = heard.__setitem__
    with progress.reporting_to(listener):
        lambda1.find_lambda1(adjacency_of(nx.barabasi_albert_graph(3000, 3, seed=1)))
    steps = max(heard) + 1
    assert steps > 15
    assert all(done < total for done, total in heard.items())
    assert heard[steps * 2 // 3] == pytest.approx(steps, rel=0.3)

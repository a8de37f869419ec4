import tracemalloc

import networkx as nx
import numpy as np
import pytest

from distsim.errors import DistsimWarning
from distsim.generate import chung_lu as chung_lu_module
from distsim.generate import configuration as configuration_module
from distsim.generate import lattice as lattice_module
from distsim.generate import stratified as stratified_module
from distsim.generate.chung_lu import chung_lu, clustered
from distsim.generate.configuration import configuration
from distsim.generate.lattice import lattice
from distsim.generate.stratified import draw_ages, stratified


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    for module in (chung_lu_module, configuration_module, lattice_module, stratified_module):
        monkeypatch.setattr(module, "BATCH_EDGES", 2000)


def edges_of(batches):
    return np.hstack([np.array(batch) for batch in batches]).T


def is_simple(edges):
    distinct = len(np.unique(np.sort(edges), axis=0))
    return distinct == len(edges) and np.all(edges[:, 0] != edges[:, 1])


@pytest.mark.parametrize("model", [chung_lu, clustered])
@pytest.mark.parametrize(
    ("vertices", "count", "exponent"),
    [(2, 1, 2.5), (9, 36, 3), (5000, 20_001, 2.01), (400, 9000, 9)],
)
def test_exactly_the_edges_asked_for_and_none_twice(model, vertices, count, exponent):
    edges = edges_of(model(vertices, count, exponent, seed=1))
    assert len(edges) == count
    assert is_simple(edges)
    assert 0 <= edges.min() <= edges.max() < vertices


def test_a_graph_too_dense_to_fill_says_so():
    with pytest.warns(DistsimWarning, match="left out"):
        assert is_simple(edges_of(chung_lu(200, 19_900, 2.1, seed=0)))


@pytest.mark.parametrize("model", [chung_lu, clustered, configuration])
@pytest.mark.parametrize("exponent", [2.5, 3.0])
def test_degrees_follow_the_exponent(model, exponent):
    degrees = np.sort(np.bincount(edges_of(model(30_000, 240_000, exponent, 0)).ravel()))[::-1]
    ranks = np.geomspace(30, 2000, 20).astype(int)
    slope = np.polyfit(np.log(ranks + 1), np.log(degrees[ranks]), 1)[0]
    assert 1 - 1 / slope == pytest.approx(exponent, abs=0.25)


def test_the_clustered_model_closes_more_triangles():
    plain, dense = (
        nx.Graph(edges_of(model(4000, 16_000, 3, 0)).tolist()) for model in (chung_lu, clustered)
    )
    assert nx.average_clustering(dense) > max(0.08, 5 * nx.average_clustering(plain))


@pytest.mark.parametrize("model", [chung_lu, clustered, configuration])
def test_edges_are_never_all_held(model):
    tracemalloc.start()
    total = sum(len(source) for source, _ in model(10_000, 400_000, 3.0, 0))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 * total  # the edges alone take 16 bytes each


def test_configuration_seeds_share_their_degrees_and_match_ends_uniformly():
    graphs = [edges_of(configuration(500, 5000, 2.5, seed)) for seed in range(30)]
    degrees = np.bincount(graphs[0].ravel())
    assert all(np.array_equal(np.bincount(edges.ravel()), degrees) for edges in graphs)
    between_hubs = np.mean([np.all(np.sort(edges) == [0, 1], axis=1).sum() for edges in graphs])
    assert between_hubs == pytest.approx(degrees[0] * degrees[1] / 10_000, rel=0.15)


@pytest.mark.parametrize("vertices", [2, 3, 16, 2450])
def test_the_lattice_is_a_square_grid_with_a_short_last_row(vertices):
    width = int(np.ceil(np.sqrt(vertices)))
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(width, width))
    assert sorted(map(tuple, edges_of(lattice(vertices)))) == sorted(
        grid.subgraph(range(vertices)).edges
    )


def test_stratified_edges_have_the_papers_probabilities():
    ages = draw_ages(3000, 10, seed=4)
    edges = edges_of(stratified(3000, 10, 0.12, 2.0, seed=4))
    pairs = np.bincount(np.abs(np.subtract.outer(ages, ages))[np.triu_indices(3000, 1)])
    expected = pairs * 0.12 * np.exp(-2.0 * np.arange(10))
    found = np.bincount(np.abs(np.diff(ages[edges])[:, 0]), minlength=10)
    assert is_simple(edges)
    assert np.all(np.abs(found - expected) <= 4 * np.sqrt(expected) + 1)

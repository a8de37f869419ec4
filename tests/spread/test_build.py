"""Whatever the options, a graph built from pieces is the graph built whole."""

from dataclasses import replace

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from dask.delayed import delayed

from distsim.errors import InputError, RunError
from distsim.graph.build import build_graph
from distsim.graph.numbering import arcs_where
from distsim.graph.row_blocks import RowBlocks
from distsim.read.edges import read_edges
from distsim.read.options import ReadOptions
from distsim.read.pieces import Pieces, plan_pieces
from distsim.runtime.threads import ThreadRuntime
from distsim.spread import build

RUNTIME = ThreadRuntime(2)
NAMES = {
    "dense": lambda vertex: vertex,
    "sparse": lambda vertex: (vertex - 150) * 10**16,
    "text": lambda vertex: f"é{vertex}",
}
FIGURES = [
    *("vertices", "edges", "weighted", "options", "self_loops", "repeated_edges", "dropped"),
    *("first_edges", "arcs_without_reverse", "fingerprint"),
]
OPTIONS = [
    {},
    {"mutual": True},
    {"largest_component": True},
    {"bipartite": True},
    {"weight": "weight"},
    {"weight": "weight", "combine": "sum", "mutual": True},
    {"min_weight": 2, "mutual": True, "largest_component": True},
    {"direction": "out"},
    {"direction": "in", "weight": "weight", "combine": "sum", "largest_component": True},
]


@pytest.fixture(autouse=True)
def many_runs(monkeypatch):
    monkeypatch.setattr(build, "RUN_ENTRIES", 300)


def messy_arcs(name=NAMES["dense"]):
    """Repeats, loops, zero weights, several components, and a vertex with only a loop."""
    random = np.random.default_rng(0)
    ends = random.integers(25, size=(2, 900)) + 25 * random.integers(3, size=900)
    ends = np.c_[ends, random.integers(100, 300, size=(2, 100)), [77, 77]]
    source, target = ([name(vertex) for vertex in column] for column in ends.tolist())
    weight = random.integers(5, size=len(source)) * 0.7
    return pd.DataFrame({"source": source, "target": target, "weight": weight})


def from_pieces(source, options):
    pieces = source if isinstance(source, Pieces) else plan_pieces(source, options, 2000)
    counted = build.count_pieces(pieces, options, RUNTIME)
    return build.build_runs(pieces, *counted, options, RUNTIME)


def assert_same_graph(source, **settings):
    options = ReadOptions(**settings)
    whole = build_graph(read_edges(source, options), options)
    return assert_same(whole, *from_pieces(source, options))


def assert_same(whole, outline, runs):
    matrix, vector = runs.spread(), np.arange(float(outline.vertices))
    np.testing.assert_equal(matrix.multiply(vector), whole.adjacency.to_csr() @ vector)
    assert outline.ids.equals(whole.ids)
    np.testing.assert_equal(tuple(runs.assembled()), tuple(whole.adjacency))
    np.testing.assert_equal(matrix.bounds, RowBlocks.cut(whole.adjacency, RUNTIME).bounds)
    np.testing.assert_equal(outline.degrees, whole.adjacency.degrees())
    np.testing.assert_equal(outline.sides, whole.sides)
    np.testing.assert_equal(outline.split, whole.split)
    for figure in FIGURES:
        assert getattr(outline, figure) == getattr(whole.outline, figure), figure
    assert (outline.vertices, outline.edges) == (whole.adjacency.vertices, whole.adjacency.edges)
    assert outline.reading.assumptions == whole.reading.assumptions
    return " ".join(outline.reading.assumptions)


def written(folder, arcs):
    arcs.to_csv(folder / "arcs.csv", index=False)
    return folder / "arcs.csv"


@pytest.mark.parametrize("settings", OPTIONS, ids=str)
def test_every_option(tmp_path, settings):
    assert_same_graph(written(tmp_path, messy_arcs()), **settings)


@pytest.mark.parametrize("kind", ["sparse", "text"])
def test_other_ids_from_a_folder_of_parquet_parts(tmp_path, kind):
    dd.from_pandas(messy_arcs(NAMES[kind]), npartitions=3).to_parquet(tmp_path, write_index=False)
    assert_same_graph(tmp_path)


def test_a_dask_dataframe_with_an_empty_partition():
    frame = dd.from_pandas(messy_arcs(), npartitions=11)
    assert_same_graph(frame[frame.source < 100].query("index > 100"))


def test_one_text_id_in_the_last_piece_makes_all_ids_text(tmp_path):
    path = written(tmp_path, messy_arcs())
    path.write_text(path.read_text() + "7,007,1\n")
    assert_same_graph(path)


def test_two_kinds_of_vertex_that_share_no_id(tmp_path):
    arcs = messy_arcs()
    assert_same_graph(written(tmp_path, arcs.assign(target=arcs.target + 1000)), bipartite=True)


def test_two_kinds_of_vertex_that_are_merged_earn_the_same_warning(tmp_path):
    ends = np.random.default_rng(0).integers([60, 150], size=(2000, 2))
    path = written(tmp_path, pd.DataFrame(ends, columns=["source", "target"]))
    assert "--bipartite" in assert_same_graph(path)


def test_a_direction_where_the_input_has_none(tmp_path):
    both_ways = pd.DataFrame({"source": [1, 2, 2, 3], "target": [2, 1, 3, 2]})
    assert "both directions" in assert_same_graph(written(tmp_path, both_ways), direction="in")
    (path := tmp_path / "out.konect").write_text("% sym unweighted\n1 2\n2 3\n")
    with pytest.raises(InputError, match="undirected"):
        from_pieces(path, ReadOptions(direction="out"))


def both_routes(table, options):
    """The graph of a table, which is the same from its first two rows, and then five pieces."""
    piece_of = np.digitize(np.arange(len(table)), np.linspace(2, len(table), 6))
    tables = [arcs_where(table, piece_of == piece) for piece in range(6)]
    pieces = Pieces(lambda: [delayed(each, traverse=False) for each in tables], len(table))
    whole = build_graph(table, options)
    assert_same(whole, *from_pieces(pieces, options))
    return whole


@pytest.mark.parametrize("settings", [{"mutual": True}, {"direction": "out"}], ids=str)
def test_undirected_edges_among_the_arcs(settings):
    options = ReadOptions(weight="weight", **settings)
    table = read_edges(messy_arcs(), options)
    mixed = both_routes(replace(table, two_way=np.arange(len(table)) % 3 == 0), options)
    assert mixed.arcs_without_reverse < build_graph(table, options).arcs_without_reverse


def test_weights_that_count_rows_are_added():
    options = ReadOptions(weight="weight")
    table = read_edges(messy_arcs(), options)
    counted = both_routes(
        replace(table, reading=replace(table.reading, sums_repeats=True)), options
    )
    assert counted.fingerprint == build_graph(table, replace(options, combine="sum")).fingerprint
    assert counted.fingerprint != build_graph(table, options).fingerprint


def test_one_arc_without_reverse_is_a_direction_though_no_sample_has_it(monkeypatch):
    monkeypatch.setattr(build, "SAMPLED_ARCS", 20)
    arcs = [arc for v in range(500) for arc in [(v, v + 1), (v + 1, v)]] + [(0, 2)]
    options = ReadOptions(direction="out")
    graph = both_routes(read_edges(arcs, options), options)
    assert (graph.arcs_without_reverse, graph.reading.assumptions) == (1, ())


def test_a_single_edge(tmp_path):
    assert_same_graph(written(tmp_path, pd.DataFrame({"source": ["a"], "target": ["b"]})))


@pytest.mark.parametrize(
    ("change", "settings", "cause"),
    [
        ({"target": lambda arcs: arcs.source}, {}, "only self-loops"),
        ({}, {"min_weight": 9}, "below --min-weight"),
        ({"weight": 1e308}, {"weight": "weight"}, "more than a float can hold"),
    ],
)
def test_refusals(tmp_path, change, settings, cause):
    with pytest.raises(InputError, match=cause):
        from_pieces(written(tmp_path, messy_arcs().assign(**change)), ReadOptions(**settings))


def test_a_bad_row_in_a_late_piece_is_named_by_its_line(tmp_path):
    path = written(tmp_path, messy_arcs())
    path.write_text(path.read_text() + "7,,1\n")
    with pytest.raises(InputError, match=r"line 1,?003"):
        from_pieces(path, ReadOptions())


@pytest.mark.parametrize("new_id", ["78", "-1"])
def test_an_input_that_changes_between_the_passes(tmp_path, new_id):
    path, options = written(tmp_path, messy_arcs()), ReadOptions()
    counted = build.count_pieces(plan_pieces(path, options, 2000), options, RUNTIME)
    path.write_text(path.read_text().replace("77,77", f"77,{new_id}"))
    with pytest.raises(RunError, match="input changed"):
        build.build_runs(plan_pieces(path, options, 2000), *counted, options, RUNTIME)


def test_the_sampled_count_of_edges_sees_through_repeats(monkeypatch):
    monkeypatch.setattr(build, "SAMPLED_ARCS", 20_000)
    ends = np.random.default_rng(0).integers(10**6, size=(2, 40_000))
    arcs = pd.DataFrame(np.c_[ends, ends[::-1], ends].T, columns=["source", "target"])
    pieces = plan_pieces(dd.from_pandas(arcs, npartitions=3), ReadOptions())
    tally = build.count_pieces(pieces, ReadOptions(), RUNTIME)[1]
    assert (tally.arcs, tally.edges) == (120_000, pytest.approx(40_000, rel=0.05))

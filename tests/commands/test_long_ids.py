"""Ids whose text does not fit in one Arrow array of `string`, with that limit made small."""

import warnings

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import distsim
from distsim.core import arrow
from distsim.read.options import ReadOptions
from distsim.read.pieces import plan_pieces
from distsim.runtime.threads import ThreadRuntime
from distsim.spread import build
from tests.running import run, succeed

LIMIT = 200
IDS = [f"vertex-é-{at:02}" for at in range(40)]
EDGES = [(IDS[at], IDS[(at + step) % 40]) for at in range(40) for step in (1, 3)]
JACCARD = {"measure": "jaccard"}


@pytest.fixture
def edges(tmp_path):
    path = tmp_path / "edges.csv"
    path.write_text("source,target\n" + "".join(f"{a},{b}\n" for a, b in EDGES), encoding="utf-8")
    return path


@pytest.fixture
def lower_limit(monkeypatch):
    return lambda: monkeypatch.setattr(arrow, "MOST_TEXT_BYTES", LIMIT)


def rows_of(result):
    table = result.to_arrow()
    assert pa.large_string() not in table.schema.types
    return table.to_pylist()


def files_of(folder):
    return {path.name: pq.read_table(path) for path in folder.glob("*.parquet")}


@pytest.mark.parametrize("options", [{}, {"direction": "out"}, {"bipartite": True}])
def test_the_graph_is_the_same_whole_and_in_pieces(edges, lower_limit, options):
    warnings.simplefilter("ignore", distsim.DistsimWarning)
    expected = distsim.read_graph(edges, **options).outline
    lower_limit()
    reading, runtime = ReadOptions(**options), ThreadRuntime(2)
    pieces = plan_pieces(edges, reading, 500)
    counted = build.count_pieces(pieces, reading, runtime)
    spread, _ = build.build_runs(pieces, *counted, reading, runtime)
    for outline in (spread, distsim.read_graph(edges, **options).outline):
        assert (expected.ids.type, outline.ids.type) == (pa.string(), pa.large_string())
        assert outline.ids.to_pylist() == expected.ids.to_pylist()
        assert outline.fingerprint == expected.fingerprint


@pytest.mark.parametrize("kind", [pa.large_string(), pa.string_view(), "dictionary"])
def test_typed_columns(lower_limit, kind):
    lower_limit()
    columns = [pa.array(each) for each in zip(*EDGES, strict=True)]
    columns = [c.dictionary_encode() if kind == "dictionary" else c.cast(kind) for c in columns]
    graph = distsim.read_graph(pa.table(columns, names=["source", "target"]))
    assert (graph.ids.to_pylist(), graph.adjacency.edges) == (IDS, len(EDGES))


@pytest.mark.parametrize("through_index", [False, True])
def test_answers_are_the_same(edges, tmp_path, lower_limit, through_index):
    names = {id: id.upper() for id in IDS}
    unknown = [*EDGES, (IDS[0], "nobody")]

    def answers(graph):
        with pytest.warns(distsim.DistsimWarning, match="nobody"):
            zeros = distsim.pairs(graph, unknown, unknown="zero", names=names, **JACCARD)
        return [
            rows_of(distsim.topk(graph, **JACCARD)),
            rows_of(distsim.similar(graph, IDS[3], IDS[39].upper(), names=names, **JACCARD)),
            rows_of(distsim.pairs(graph, EDGES, **JACCARD)),
            rows_of(zeros),
        ]

    expected = answers(edges)
    lower_limit()
    if through_index:
        distsim.build_index(edges, tmp_path / "index", **JACCARD)
        assert distsim.read_graph(tmp_path / "index").ids.type == pa.large_string()
    assert answers(tmp_path / "index" if through_index else edges) == expected


def test_a_folder_is_the_same_and_verifies(edges, tmp_path, lower_limit):
    def looked_up(out):
        questions = [([IDS[7]], {}), (IDS, {}), ([], {}), ([], {"best": 30})]
        questions.append((IDS[:30], {"reciprocal": True}))
        return [rows_of(distsim.lookup(out, *ids, **options)) for ids, options in questions]

    short, long = tmp_path / "short", tmp_path / "long"
    distsim.topk(edges, short, **JACCARD)
    expected = looked_up(short)
    lower_limit()
    distsim.topk(edges, long, **JACCARD)
    assert files_of(long) == files_of(short)
    assert {table["source"].type for table in files_of(long).values()} == {pa.string()}
    assert looked_up(long) == expected
    assert run("verify", edges, short).status == 0
    assert distsim.topk(edges, short, **JACCARD).summary["parts_written"] == 0
    with pytest.raises(distsim.InputError, match="nearest ids are 'vertex-é-"):
        distsim.lookup(long, "vertex-é-4")


def test_info_calls_them_strings(edges, lower_limit):
    lower_limit()
    assert succeed("info", edges)["id_type"] == "string"

"""Each format, as the libraries of the field write it and as people edit it."""

import io
import json
import zipfile
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import scipy.io
import scipy.sparse as sp

from tests.read.reading import read, read_quietly, read_warning, refusal

WEIGHTED = {("Ann Lee", "Zoë & <Co>", 2.5), ("Bob", "Zoë & <Co>", 1), ("Ann Lee", "Dee", 4)}
MATRIX = np.array([[0, 2.5, 0, 4], [2.5, 0, 1, 0], [0, 1, 0, 0], [4, 0, 0, 0]])
ENTRIES = {(0, 1, 2.5), (1, 2, 1), (0, 3, 4)}
BANNER = "%%MatrixMarket matrix coordinate"


def networkx_graph():
    graph = nx.Graph()
    graph.add_weighted_edges_from(sorted(WEIGHTED))
    graph.add_node("alone")
    return graph


def json_writer(convert):
    return lambda graph, path: Path(path).write_text(json.dumps(convert(graph)))


NAMED_WRITERS = {
    "networkx gml": nx.write_gml,
    "networkx graphml": nx.write_graphml,
    "networkx gexf": nx.write_gexf,
    "networkx node-link": json_writer(nx.node_link_data),
    "networkx node-link for d3": json_writer(lambda graph: nx.node_link_data(graph, edges="links")),
    "networkx cytoscape": json_writer(nx.cytoscape_data),
    "pandas json": lambda graph, path: nx.to_pandas_edgelist(graph).to_json(path, orient="records"),
    "networkx pajek": nx.write_pajek,
    "networkx edge list": lambda graph, path: nx.write_edgelist(graph, path, delimiter="\t"),
    "networkx weighted": lambda graph, path: nx.write_weighted_edgelist(graph, path, delimiter=","),
    "pandas csv": lambda graph, path: nx.to_pandas_edgelist(graph).to_csv(path),
    "pandas parquet": lambda graph, path: nx.to_pandas_edgelist(graph)[::-1].to_parquet(path),
    "pandas feather": lambda graph, path: nx.to_pandas_edgelist(graph).to_feather(path),
    "pandas matrix": lambda graph, path: nx.to_pandas_adjacency(graph).to_csv(path),
    "igraph graphml": lambda graph, path: as_igraph(graph).write_graphml(path),
    "igraph gml": lambda graph, path: as_igraph(graph).write_gml(path),
}


def as_igraph(graph):
    return igraph.Graph.TupleList(graph.edges(data="weight"), weights=True)


@pytest.mark.parametrize("writer", NAMED_WRITERS)
def test_names_and_weights_survive_without_a_telling_file_name(tmp_path, writer):
    path = str(tmp_path / "graph")
    NAMED_WRITERS[writer](networkx_graph(), path)
    assert read(path, weight="weight").edges == WEIGHTED
    assert read(path).edges == {edge[:2] for edge in WEIGHTED}


@pytest.mark.parametrize(
    "write",
    [nx.write_gml, nx.write_graphml, nx.write_pajek, nx.write_gexf, json_writer(nx.node_link_data)],
)
def test_mutual_follows_the_declared_direction(tmp_path, write):
    arcs = [("a", "b"), ("b", "a"), ("b", "c")]
    for kind, expected in ((nx.DiGraph, {("a", "b")}), (nx.Graph, {("a", "b"), ("b", "c")})):
        write(kind(arcs), tmp_path / "graph")
        assert read_quietly(tmp_path / "graph", mutual=True) == expected


@pytest.mark.parametrize("kind", ["csr", "csc", "coo", "bsr", "dia"])
def test_npz(tmp_path, kind):
    sp.save_npz(tmp_path / "g.npz", sp.csr_array(MATRIX).asformat(kind))
    assert read_quietly(tmp_path / "g.npz", weight="weight", combine="sum") == ENTRIES


def test_an_adjacency_list_from_networkx_is_known_by_its_comments(tmp_path):
    nx.write_adjlist(nx.star_graph(3), tmp_path / "g.txt")
    assert read_quietly(tmp_path / "g.txt") == {(0, 1), (0, 2), (0, 3)}


def test_a_numpy_array_of_edges(tmp_path):
    np.save(tmp_path / "g.npy", np.array([[1, 2], [2, 3], [3, 4]]))
    assert read_quietly(tmp_path / "g.npy") == {(1, 2), (2, 3), (3, 4)}


def test_an_npz_is_not_trusted(tmp_path):
    path = tmp_path / "g.npz"
    np.savez(path, format="csr", shape=(2, 2), data=[1], indices=[10**9], indptr=[0, 1, 1])
    assert "not a whole SciPy or NumPy file" in refusal(path)
    np.savez(path, edges=np.array([[{}, {}]], object))
    assert "not a whole SciPy or NumPy file" in refusal(path)
    header = io.BytesIO()
    declared = {"descr": "<i8", "fortran_order": False, "shape": (10**12, 2)}
    np.lib.format.write_array_header_1_0(header, declared)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("edges.npy", header.getvalue())
    assert "declares 16,000,000,000,000 bytes" in refusal(path)


@pytest.mark.parametrize("symmetry", ["general", "symmetric"])
@pytest.mark.parametrize("form", [sp.coo_array, np.array])
def test_matrix_market(tmp_path, form, symmetry):
    scipy.io.mmwrite(tmp_path / "g.mtx", form(MATRIX), symmetry=symmetry)
    expected = {(row + 1, column + 1, weight) for row, column, weight in ENTRIES}
    assert read_quietly(tmp_path / "g.mtx", weight="weight", mutual=True) == expected


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("pattern symmetric\n%3 3 2\n2 1\n3 2\n", "comment on line 2"),
        ("real symmetric\n% 3 3 2\n2 1 5\n3 2 1\n", "comment on line 2"),
        ("pattern general\n2 1\n3 2\n", "sizes is missing"),
        ("real general\n3 3 3\n2 1 -1\n3 2 1\n3 1 0\n", "entries of 0"),
    ],
)
def test_matrix_market_as_people_edit_it(save, text, warning):
    assert read_warning(save(f"{BANNER} {text}"), warning) == {(1, 2), (2, 3)}


def test_a_declared_size_takes_no_memory(save):
    assert read_quietly(save(f"{BANNER} pattern general\n{10**15} {10**15} 1\n1 {10**15}\n")) == {
        (1, 10**15)
    }
    assert read_quietly(save(f"*Vertices {10**15}\n*Edges\n1 {10**15}\n")) == {(1, 10**15)}


def test_a_rectangular_matrix_is_bipartite(save):
    path = save(f"{BANNER} pattern general\n2 3 2\n1 1\n2 3\n")
    assert read_warning(path, "two kinds") == {("column:1", "row:1"), ("column:3", "row:2")}


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("0,1,0\n1,0,1\n0,1,0\n", {(0, 1), (1, 2)}),
        ("0 1 0 0\n0 0 1 0\n0 0 0 0\n0 0 0 0\n", {(0, 1), (1, 2)}),
        ("a,b,c\n0,2,0\n2,0,1\n0,1,0\n", {("a", "b"), ("b", "c")}),
        ("Title\n\n;a;b;c;\na;;0,5;;\nb;;;1;\nc;;;;\n", {("a", "b"), ("b", "c")}),
        ('"A.a" "b" "c"\n"A a" 0 1 0\n"b" 1 0 1\n"c" 0 1 0\n', {("A a", "b"), ("b", "c")}),
        (",7,8,9\n7,0,1,0\n8,0,0,1\n9,0,0,0\n", {(7, 8), (8, 9)}),
        ("who,p,q,r,s\nAnn,1,0,0,0\nBob,0,0,0,1\n", {("Ann", "p"), ("Bob", "s")}),
    ],
)
def test_an_adjacency_matrix_is_not_taken_for_an_edge_list(save, text, edges):
    assert read_warning(save(text), "adjacency matrix") == edges


def test_three_weighted_edges_are_not_taken_for_a_matrix(save):
    assert read_quietly(save("0 1 1\n1 2 1\n2 0 1\n")) == {(0, 1), (1, 2), (0, 2)}
    assert read_quietly(save("0 1 2\n1 0 3\n2 3 0\n"), format="edgelist") == {(0, 1), (2, 3)}
    assert read(save("1 2 3\n2 3 4\n3 4 5\n")).edges == {(1, 2), (2, 3), (3, 4)}


PATH = {("a", "b"), ("b", "c")}
VERTICES = '*Network demo\n% note\n*Vertices 3\n1 "a" 0.1 0.2\n2 b\n3 "c"\n'
NODES = '<node id="a"/><node id="b"/><node id="c"/>'


@pytest.mark.parametrize(
    ("name", "text", "edges"),
    [
        ("g", VERTICES + '*Arcs :1 "likes"\n1 2 1 c Blue\n*Edges\n2 3\n', PATH),
        ("g", VERTICES + "*Arcs:1\n1 2\n*Vector v\n*Vertices 3\n1\n1\n2\n*Edges\n2 3\n", PATH),
        ("g", VERTICES + "*Edgeslist\n2 1 3\n", PATH),
        ("g", VERTICES + "*Matrix\n0 1 0\n0 0 1\n0 0 0\n", PATH),
        ("g", VERTICES + "*Arcs\n1 2\n2 3\n*Partition p\n*Vertices 3\n1\n1\n2\n", PATH),
        ("g", '*Vertices 3 1\n1 "b"\n2 "a"\n3 "c"\n*Matrix\n1 1\n', PATH),
        ("g", "*vertices 3\n*edges\n1 2\n2 3\n", {(1, 2), (2, 3)}),
        ("g.graph", "% note\n5 2\n\n3\n2 4\n3\n", {(2, 3), (3, 4)}),
        ("g.metis", "3 2 011 2\n7 7 2 5\n7 7 1 5 3 1\n7 7 2 1\n", {(1, 2), (2, 3)}),
        ("g.sif", "a pp b\nalone\nc pd b\n", PATH),
        ("g.sif", "b c\tpp\ta\td e\n", {("a", "b c"), ("b c", "d e")}),
        ("g.sif", "node1 typeA node2\n", {("node1", "node2")}),
        ("g.adjlist", "#made by NetworkX\nb a c\na\nc\n", PATH),
        ("g", "b: a c\na: b\n", PATH),
        ("g", "c note\np edge 3 2\ne 1 2\ne 2 3\n", {(1, 2), (2, 3)}),
        ("g", "a b {}\nb c {'note': 'x, {y} # z', 'weight': 2}\n", PATH),
        ("g", "(0, 0) (0, 1) {}\n", {("(0, 0)", "(0, 1)")}),
        (
            "g",
            'graph [ # note\nedge [ source 2 target 1 ] node [ id 1 label "R&D\n[x]" ]\n'
            'node [ id 2 label "a&amp;b" graphics [ id 9 ] ] ]',
            {("R&D\n[x]", "a&b")},
        ),
        (
            "g",
            f'\n<?xml version="1.0"?><!-- c --><graphml><graph>{NODES}'
            '<edge source="a" target="b"/><edge source="c" target="b"/></graph></graphml>',
            PATH,
        ),
    ],
)
def test_forms_of_each_format(save, name, text, edges):
    assert read_quietly(save(text, name)) == edges


def test_weights_of_the_line_formats(save):
    expected = {(1, 2, 5), (2, 3, 1)}
    assert (
        read_quietly(save("3 2 1\n2 5\n1 5 3 1\n2 1\n", "g.graph"), weight="weight", combine="sum")
        == expected
    )
    assert read_quietly(save("p sp 3 2\na 1 2 5\na 2 3 1\n"), weight="weight") == expected
    text = "1 2 {'a': {'weight': 9}, 'weight': np.float64(5.0)}\n2 3 {}\n"
    assert read_warning(save(text), "given the weight 1", weight="weight") == expected


def test_graphml_defaults_declared_encoding_and_yed_labels(save):
    text = """<?xml version="1.0" encoding="ISO-8859-2"?><graphml xmlns:y="y">
    <key id="k" for="edge" attr.name="Weight"><default>3</default></key><graph>
    <node id="n0"><data key="g"><y:ShapeNode><y:NodeLabel>Łódź</y:NodeLabel></y:ShapeNode></data>
    </node><node id="n1"><data key="g"><y:NodeLabel>b</y:NodeLabel></data></node>
    <edge source="n0" target="n1"/></graph></graphml>"""
    path = save(text.encode("iso-8859-2"))
    assert read_quietly(path, weight="weight") == {("b", "Łódź", 3)}
    assert read_quietly(path, columns="id") == {("n0", "n1")}


def test_vertices_with_one_label_stay_apart(save):
    path = save('*Vertices 3\n1 "a"\n2 "b"\n3 "a"\n*Edges\n1 2\n2 3\n')
    assert read_warning(path, "two vertices have the name 'a'") == {(1, 2), (2, 3)}


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        (
            "g",
            f"{BANNER} pattern general\n3 3 3\n1 2\n2 3\n",
            "line 2 declares 3 edges, but 2 follow",
        ),
        ("g", f"{BANNER} pattern general\n3 3 1\n1 2\n2 3\n", "declares 1 edges, but 2 follow"),
        ("g", f"{BANNER} pattern general\n3 3 {10**17}\n1 2\n", "but 1 follow"),
        (
            "g",
            f"{BANNER} pattern general\n3 3 2\n1 2\n0 3\n",
            "line 4: the index 0 is not from 1 to 3",
        ),
        ("g", f"{BANNER} real general\n3 3 3\n1 2 1\n1 3 1\n2 3\n", "line 5: expected 3 fields"),
        ("g", f"{BANNER} complex general\n2 2 1\n1 2 1 1\n", "complex"),
        (
            "g",
            "%%MatrixMarket matrix array real general\n99999999 99999999\n1\n",
            "line 2: the size",
        ),
        ("g", VERTICES + "*Edges\n1 4\n", "line 8: '4' is not a vertex number from 1 to 3"),
        ("g", VERTICES + "*Edges 2\n1 2\n", "line 7 declares 2 edges, but 1 follow"),
        ("g", VERTICES + "*Edges\n1 2\n3\n", "line 9: expected the numbers of two vertices"),
        ("g", VERTICES + "*Matrix\n0 1 0\n", "line 7: expected 9 values, found 3"),
        ("g", VERTICES + "*Edges\n1 2\n" + VERTICES, "line 9: a second network"),
        ("g.graph", "3 2\n2\n1 3\n", "3 vertices are declared, but 2 follow"),
        ("g.graph", "3 3\n2\n1 3\n2\n", "declares 3 edges, but 2 follow"),
        ("g.graph", "3 2\n2\n1 3\n1\n", "line 3: vertex 2 lists 3, but 3 does not list 2"),
        ("g.graph", "1 2\n2 3\n3 4\n", "line 2"),
        ("g.sif", "a pp b\nb c\n", "line 2: expected a vertex, a relation"),
        ("g.adjlist", "a 1\nb {}\n", "line 2: adjacency lists with attributes"),
        ("g.lgl", "# a\nb 2\n# b\nc 1\n", "is LGL"),
        ("g", "p edge 3 3\ne 1 2\n", "declares 3 edges"),
        ("g", "a b {}\nNew York b {}\n", "line 2: expected two vertices, found 3"),
        ("g", "a b {}\nb c {'wei\n", "line 2"),
        (
            "g",
            "graph [\nnode [ id 1 ]\nedge [ source 1 target 2 ] ]",
            "line 3: the vertex '2' is never declared",
        ),
        (
            "g",
            "graph [\nnode [ id 1 ]\nnode [ id 1 ] ]",
            "line 3: each node needs an id of its own",
        ),
        ("g", "graph [\nedge [ source 1 target 2 ]\n", "line 1: `graph [` is not closed"),
        ("g", "graph [" + " a [" * 300, "nested more than 200 deep"),
        (
            "g",
            '<graphml><graph>\n<edge source="a" target="b"/>\n<edge sou',
            "line 3: the XML is cut off",
        ),
        (
            "g",
            '<graphml><graph>\n<edge source="a"/></graph></graphml>',
            "line 2: an id is missing",
        ),
        ("g", "<graphml><graph><hyperedge/></graph></graphml>", "hyperedge"),
        ("g", "<graphml><graph/><graph/></graphml>", "a second graph"),
        ("g", "<graphml>" + "<a>" * 300, "nested more than 200 deep"),
        (
            "g",
            '<!DOCTYPE graphml [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><graphml>&b;</graphml>',
            "entities",
        ),
        ("g.parquet", "PAR1\x15 cut off", "not a whole Parquet file"),
    ],
    ids=lambda value: value[-30:],
)
def test_damage_is_refused_with_its_place(save, name, text, message):
    assert message in refusal(save(text, name))


def test_options_that_do_not_apply_are_refused(save):
    path = save("graph [ edge [ source 1 target 2 ] edge [ source 2 target 3 ] ]")
    assert "--delimiter does not apply" in refusal(path, delimiter=",")
    assert "no edge has a weight named 'weight'" in refusal(path, weight="weight")
    assert "must join the two sides" in refusal(path, bipartite=True)
    assert "no weights" in refusal(save(f"{BANNER} pattern general\n2 2 1\n1 2\n"), min_weight=1)


@pytest.mark.parametrize(
    ("column", "ids"),
    [
        (pa.array([1, 2], pa.uint8()), [1, 2]),
        (pa.array([1, 2**64 - 1], pa.uint64()), ["1", str(2**64 - 1)]),
        (pa.array([1.0, 2.0]), [1, 2]),
        (pa.array(["1", "2"], pa.large_string()), [1, 2]),
        (pa.array(["01", "b"]).dictionary_encode(), ["01", "b"]),
        (pa.array([b"a", b"\xff"]), ["a", "ff"]),
        (pa.array([1, 2], pa.decimal128(10, 0)), [1, 2]),
    ],
)
def test_parquet_id_types(tmp_path, column, ids):
    pq.write_table(pa.table({"tags": [[1], []], "dst": [0, 0], "src": column}), tmp_path / "g")
    zero = type(ids[0])(0)
    assert read(tmp_path / "g").edges == {(zero, each) for each in ids}


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"source": [1, None], "weight": [1, 1]}, "row 2: an id is missing"),
        ({"source": ["a", ""], "weight": [1, 1]}, "row 2: an id is missing"),
        ({"source": [1.0, 2.0**60], "weight": [1, 1]}, "row 2: the id"),
        ({"source": [[1.5], [2]], "weight": [1, 1]}, "cannot be ids"),
        ({"source": [1, 2], "weight": [1, None]}, "row 2: the weight is missing"),
        ({"source": [1, 2], "weight": [1, -1.5]}, "row 2: the weight '-1.5' is negative"),
    ],
)
def test_bad_parquet_rows(tmp_path, columns, message):
    pq.write_table(pa.table({**columns, "target": [0, 0]}), tmp_path / "g")
    assert message in refusal(tmp_path / "g", weight="weight")


def test_other_parquet_columns_may_hold_anything(tmp_path):
    far_future = pa.array([[2**55]], pa.list_(pa.timestamp("ms")))
    nowhere = pa.array([0], pa.timestamp("ms", "Not/AZone"))
    pq.write_table(pa.table({"u": [1], "v": [2], "at": far_future, "on": nowhere}), tmp_path / "g")
    assert read_quietly(tmp_path / "g") == {(1, 2)}


def test_parquet_parts_are_matched_by_column_name(tmp_path):
    pd.DataFrame({"u": [], "v": []}).to_parquet(tmp_path / "0.parquet")
    pd.DataFrame({"u": [1], "v": [2]}).to_parquet(tmp_path / "1.parquet")
    pd.DataFrame({"v": ["x"], "u": [2]}).to_parquet(tmp_path / "2.parquet")
    assert read_quietly(tmp_path) == {("1", "2"), ("2", "x")}
    pd.DataFrame({"id": [1], "name": ["Ann"]}).to_parquet(tmp_path / "3.parquet")
    assert "3.parquet has no column 'u'" in refusal(tmp_path)


def test_cytoscape_vertices_go_by_their_names(save):
    keys = "".join(f'<key id="{key}" for="node" attr.name="{key}"/>' for key in ("SUID", "name"))
    nodes = '<node id="72"><data key="name">a</data></node>'
    nodes += '<node id="73"><data key="name">b</data></node>'
    text = f'<graphml>{keys}<graph>{nodes}<edge source="72" target="73"/></graph></graphml>'
    assert read_quietly(save(text)) == {("a", "b")}


def test_names_are_used_where_labels_are_shared(save):
    nodes = 'node [ id 0 name "a" label "X" ] node [ id 1 name "b" label "X" ]'
    assert read_quietly(save(f"graph [ {nodes} edge [ source 0 target 1 ] ]")) == {("a", "b")}


def test_an_edge_list_named_like_metis_is_told_its_flag(save):
    assert "--format edgelist" in refusal(save("1 2\n2 3\n", "g.graph"))


def test_matlab_and_orc_files_are_named(save):
    assert "MATLAB" in refusal(save(b"MATLAB 5.0 MAT-file\0\0"))
    assert "is ORC" in refusal(save(b"ORC\x11\0\0"))

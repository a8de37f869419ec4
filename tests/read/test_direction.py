"""What an input says about its direction and its id columns, and that arcs point the right way."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from distsim.read.edges import read_edges
from distsim.read.options import ReadOptions

ARCS = [(2, 1), (2, 3)]
MATRIX = "%%MatrixMarket matrix coordinate pattern {}\n3 3 2\n2 1\n{}\n"


def arcs_and_direction(source):
    table = read_edges(source, ReadOptions())
    arcs = zip(table.source.to_pylist(), table.target.to_pylist(), strict=True)
    return sorted(arcs), table.reading.directed


@pytest.mark.parametrize(
    ("text", "directed"),
    [
        ("2 1\n2 3\n", None),
        ("to,from\n1,2\n3,2\n", None),
        ("% asym unweighted\n2 1\n2 3\n", True),
        ("% sym unweighted\n2 1\n2 3\n", False),
        ("# Directed graph: g.txt\n2 1\n2 3\n", True),
        ("# Undirected graph: g.txt\n2 1\n2 3\n", False),
        (":END_ID,:START_ID\n1,2\n3,2\n", True),
        ("Source,Target,Type\n2,1,Undirected\n2,3,Directed\n", True),
        ("Source,Target,Type\n2,1,Undirected\n2,3,Undirected\n", False),
        ("2: 1 3\n", None),
        ("2 1 {}\n2 3 {}\n", None),
        (MATRIX.format("general", "2 3"), None),
        ("*Vertices 3\n*Arcs\n2 1\n*Edges\n2 3\n", True),
        ("*Vertices 3\n*Edgeslist\n2 1 3\n", False),
        ("*Vertices 3\n*Matrix\n0 0 0\n1 0 1\n0 0 0\n", None),
        ("p sp 3 2\na 2 1 1\na 2 3 1\n", True),
        ('[{"source": 2, "target": 1}, {"source": 2, "target": 3}]', None),
    ],
)
def test_text(save, text, directed):
    assert arcs_and_direction(save(text)) == (ARCS, directed)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_graph_formats_and_objects(tmp_path, kind):
    graph = kind(ARCS)
    sources = [graph, nx.node_link_data(graph, edges="links")]
    for write in (nx.write_gml, nx.write_graphml, nx.write_gexf):
        sources.append(tmp_path / write.__name__)
        write(graph, sources[-1])
    for source in sources:
        assert arcs_and_direction(source) == (ARCS, graph.is_directed())


def test_what_is_symmetric_has_no_direction(save):
    path = nx.path_graph(4)
    files = [save(MATRIX.format("symmetric", "3 2")), save("2 1\n2\n1\n", "g.graph")]
    for source in (*files, nx.to_numpy_array(path), nx.to_dict_of_lists(path)):
        assert arcs_and_direction(source)[1] is False


def test_only_the_inputs_own_names_count_as_a_header(save):
    def names(source):
        return read_edges(source, ReadOptions()).reading.header_names

    frame = pd.DataFrame(ARCS, columns=["user", "film"])
    assert names(frame) == names(pd.crosstab(frame.user, frame.film)) == ("user", "film")
    assert names(save("a:token,b:token\n1,2\n")) == ("a:token", "b:token")
    for source in (save("1 2\n"), ARCS, pd.DataFrame(ARCS), (np.arange(4),) * 3):
        assert names(source) is None

"""Tables that are no plain edge list. Where a message gives advice, following it must be right."""

import re

import networkx as nx
import pytest

from distsim.errors import InputError
from tests.read.packing import zipped
from tests.read.reading import read, read_quietly, read_warning, refusal

PATH = {("a", "b"), ("b", "c")}
TRIANGLE = PATH | {("a", "c")}
FAN = {(0, 1), (0, 2), (0, 3), (1, 2), (2, 3)}
USERS = {0: [0, 1, 2], 1: [1, 3], 2: [], 3: [0, 2, 3, 4]}
LIKES = {(f"source:{user}", f"target:{item}") for user in USERS for item in USERS[user]}


def as_advised(path):
    """Read with the flags that follow `give` in the refusal, or in the last warning."""
    try:
        message = read(path).warnings[-1]
    except InputError as error:
        message = str(error)
    flags = re.findall(r"--([a-z-]+)(?: ([a-z]+))?", re.search("give (--[^;]*)", message)[1])
    return read(path, **{flag.replace("-", "_"): value or True for flag, value in flags}).edges


def lines(lists, delimiter=" "):
    return "".join(delimiter.join(map(str, [key, *lists[key]])) + "\n" for key in lists)


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        (lines(USERS), LIKES),
        ("user,items\n" + lines(USERS, ","), LIKES),
        (lines(nx.to_dict_of_lists(nx.Graph(sorted(FAN)))), FAN),
        ("0 1 2 3\n1 2\n2 3\n3\n", FAN),
        ("0 1 2 3\n1 4\n2 5 6\n", {(0, 1), (0, 2), (0, 3), (1, 4), (2, 5), (2, 6)}),
        ("a,b,c\nb,c\nc\n", TRIANGLE),
        ("a;b;c\nd;e;f\nd;g;f\n", {("a", "b"), ("a", "c"), ("d", "e"), ("d", "f"), ("d", "g")}),
        ("0,1,2,3\n1,2,,\n2,3,0,\n3,0,,\n3,2,,\n", FAN),
        ("0,1,2,3\n1,2,,\n2,3,0,\n3,,,\n", FAN),
        ("node,n1,n2,n3\n0,1,2,3\n2,1,3,0\n", FAN),
        ("a pp b c\nb pp c\nc pp a\nd\n", TRIANGLE),
        ("4 3\n2 3 4\n1\n1\n1\n", {(1, 2), (1, 3), (1, 4)}),
        (
            '{"source": "a", "target": "b", "note": "'
            + "x" * 70_000
            + '"}\n{"source": "b", "target": "c"}\n',
            PATH,
        ),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_following_the_advice(save, text, edges):
    assert as_advised(save(text)) == edges


def test_skipping_rows_is_no_advice_for_lists(save):
    assert "--skip-bad-rows" not in refusal(save(lines(USERS)))
    assert read_warning(save("0 1 2 3\n1 2\n2 3\n3\n"), "--format adjlist", skip_bad_rows=True)


def test_times_labels_and_comments_are_no_neighbours(save):
    for text in (
        "1 2 880000000\n2 3 880000977\n",
        "".join(f"v{at} w{at} pos\n" for at in range(9)),
    ):
        assert "adjlist" not in str(read(save(text)).warnings)
    assert read_quietly(save("a b #one\nb c #two more\nc a\na c\n")) == TRIANGLE


@pytest.mark.parametrize("row", ["({!r}, {!r})", "[{!r}, {!r}],", "({},{})"])
def test_edges_in_brackets_read_once_those_are_removed(save, row):
    text = "".join(row.format(*edge) + "\n" for edge in PATH)
    assert "remove the outer ones, and any ' around the names" in refusal(save(text))
    assert read_quietly(save(re.sub(r"[][()']", "", text))) == PATH


@pytest.mark.parametrize("delimiter", [" ", ",", "\t"])
@pytest.mark.parametrize("write", [nx.write_weighted_edgelist, nx.write_edgelist, nx.write_adjlist])
@pytest.mark.parametrize("weight", [None, 2.5])
def test_vertices_that_are_tuples(tmp_path, write, delimiter, weight):
    grid = nx.grid_2d_graph(2, 3)
    nx.set_edge_attributes(grid, weight or {}, "weight")
    write(grid, tmp_path / "g", delimiter=delimiter)
    assert read_quietly(tmp_path / "g") == {(str(a), str(b)) for a, b in grid.edges}


def test_brackets_that_are_no_tuples(save):
    assert read(save("(,)\n),a\na,b\n")).edges == {("(", ")"), (")", "a"), ("a", "b")}


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("deleted,forum_id,person_id\n", "{truth},{a},{b}"),
        ("", "{truth},{a},{b}"),
        ("forum,open,person\n", "{a},{truth},{b}"),
        ("is_new,forum,person\n", "{bit},{a},{b}"),
        ("split,forum_id,person_id\n", "s{bit},{a},{b}"),
    ],
)
def test_a_column_of_states_holds_no_ids(save, header, row):
    edges = [(1, 10), (1, 11), (2, 10), (3, 11), (3, 12)]
    rows = [row.format(a=a, b=b, truth=b == 11, bit=b % 2) for a, b in edges]
    assert read(save(header + "\n".join(rows))).edges == set(edges)


def test_the_first_ids_of_a_sorted_table_are_no_states(save):
    rows = "".join(f"m{at // 5},g{at},{at}\n" for at in range(10))
    assert ("g0", "m0") in read(save("mirna,gene_id,paper_id\n" + rows)).edges


@pytest.mark.parametrize(("yes", "no"), [("x", ""), ("X", "-"), ("✓", ""), ("TRUE", "FALSE")])
def test_a_matrix_of_marks(save, yes, no):
    def marks(text):
        return read_warning(save(text.replace("1", yes).replace("0", no)), "adjacency matrix")

    assert marks(",a,b,c\na,0,1,0\nb,0,0,1\nc,1,0,0\n") == TRIANGLE
    attended = {("ann", "p"), ("ann", "s"), ("bo", "q"), ("bo", "r")}
    assert marks("name,p,q,r,s\nann,1,0,0,1\nbo,0,1,1,0\n") == attended


def test_a_matrix_of_marks_with_a_column_of_notes(save):
    text = ",a,b,c,note\na,,x,,new\nb,x,,x,\nc,,x,,old\n"
    assert "looks like a matrix of marks" in refusal(save(text))
    assert read(save(re.sub(r",\w*\n", "\n", text))).edges == PATH


@pytest.mark.parametrize("end", [" .", ".", " <http://g> . # note"])
def test_n_triples_without_their_literals(save, end):
    triples = ['<a> <name> "Ann \\"A\\" Lee"@en', "<a> <p> <b#1>", "<b#1> <p> _:c", '<a> <n> "3"']
    path = save("# RDF\n" + "".join(triple + end + "\n" for triple in triples))
    assert read_warning(path, "literal") == {("<a>", "<b#1>"), ("<b#1>", "_:c")}


def test_plain_triples_are_a_table_too(save):
    path = save("<a> <p> <b> .\n<b> <p> <c> .\n")
    assert (
        read_quietly(path) == read_quietly(path, columns="1,3") == {("<a>", "<b>"), ("<b>", "<c>")}
    )
    assert "line 2: N-Triples has" in refusal(save("<a> <p> <b> .\n<b> <p> <c"))


def test_an_archive_of_the_tu_collection(save):
    others = ["graph_indicator", "graph_labels", "node_attributes", "edge_labels"]
    members = {f"D/D_{name}.txt": "1\n1\n" for name in others} | {"D/D_A.txt": "1, 2\n2, 3\n"}
    assert read_warning(save(zipped(members)), "'D/D_A.txt' was read") == {(1, 2), (2, 3)}


def test_typed_names_are_no_prefixes(save):
    path = save("user_id:token\titem_id:token\n1\t1\n")
    assert read(path, bipartite=True).edges == {("source:1", "target:1")}

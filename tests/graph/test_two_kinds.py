"""The warning that two kinds of vertex were merged, and its silence on graphs of one kind."""

import networkx as nx
import numpy as np
import pytest

import distsim
from tests.read.reading import read

AUTHORSHIPS = [(1, 1), (1, 2), (2, 2), (2, 3), (3, 1), (3, 2)]


@pytest.fixture
def warns(tmp_path):
    def check(rows, header=None, **options):
        lines = [*([header] if header else []), *(",".join(map(str, row)) for row in rows)]
        (path := tmp_path / "edges.csv").write_text("\n".join(lines) + "\n")
        return warns_of_kinds(path, header=header is not None, **options)

    return check


def warns_of_kinds(source, **options):
    return any("--bipartite keeps" in warning for warning in read(source, **options).warnings)


def ratings(users, films, rows=3000, first=1, seed=0):
    random = np.random.default_rng(seed)
    return np.c_[random.integers(users, size=rows), random.integers(films, size=rows)] + first


def crawl():
    """Numbered as they were found, and only the first pages were visited."""
    return [(page, link) for page, link in ratings(60, 300).tolist() if page != link]


@pytest.mark.parametrize(
    "header",
    [
        "author_id,paper_id",
        "student_id,course_id",
        "actor,film",
        "Forum.id,Person.id",
        "userId,movieId",
        "user_id:token,item_id:token",
        "source_user,target_item",
        "Kunde,Artikel",
    ],
)
def test_names_of_two_things(warns, header):
    assert warns(AUTHORSHIPS, header)
    assert not warns(AUTHORSHIPS, header, bipartite=True)
    assert not warns([(first, 10 + second) for first, second in AUTHORSHIPS], header)


@pytest.mark.parametrize(
    "header",
    [
        "source,target",
        "FromNodeId,ToNodeId",
        "user1,user2",
        "genea,geneb",
        "Person.id,Person.id.1",
        "citing_paper,cited_paper",
        "user_id,friend_id",
        "mentor,mentee",
        "product,related_product",
        "s,t",
    ],
)
def test_names_that_differ_in_a_role_or_a_number(warns, header):
    assert not warns(AUTHORSHIPS, header)


def test_unknown_roles_are_outweighed_by_the_lack_of_self_loops(warns):
    fights = nx.gnm_random_graph(50, 400, seed=0, directed=True).edges
    assert not warns(fights, "attacker,victim")
    assert not warns([(f"p{a}", f"p{b}") for a, b in fights], "attacker,victim")


def test_popular_ids_that_are_the_same_small_numbers(warns):
    rows = [(at, at) for at in (1, 2, 3)] * 20 + [(2 * at, 2 * at + 1) for at in range(2, 200)]
    assert warns(rows, "Kunde,Artikel")
    assert not warns(rows, "source,target")


def test_ids_that_first_collide_in_the_last_row(warns):
    rows = [(row // 2, 5000 + row) for row in range(1500)]
    assert warns([*rows, (3, 1)], "user,item")
    assert warns([*((f"a{a}", f"f{b}") for a, b in rows), ("a3", "a1")], "actor,film")


@pytest.mark.parametrize("header", [None, "source,target"])
@pytest.mark.parametrize("shape", [(94, 168), (300, 40), (5, 8, 30)])
@pytest.mark.parametrize("first", [0, 1])
def test_columns_that_count_up_to_their_own_maxima(warns, header, shape, first):
    assert warns(ratings(*shape, first=first), header)


def test_one_column_may_have_gaps(warns):
    assert warns(ratings(200, 50, rows=5000) * [1, 3] - [0, 2])


ONE_KIND = {
    "random pairs": lambda: ratings(200, 200),
    "crawl": crawl,
    "crawl with pages that link to themselves": lambda: (
        [(page, link) for page, link in ratings(500, 1000, rows=3500).tolist()]
        + [(page, page) for page in range(1, 400)]
    ),
    "tree": lambda: nx.balanced_tree(3, 4).edges,
    "growing": lambda: nx.gn_graph(300, seed=0).edges,
    "scale-free": lambda: nx.scale_free_graph(500, seed=0).edges(),
    "path with a loop and a repeat": lambda: [(1, 2), (2, 3), (2, 1), (1, 1)],
    "loop on every vertex": lambda: [(1, 2), (3, 2), (1, 1), (2, 2), (3, 3)],
}


@pytest.mark.parametrize("shape", ONE_KIND)
def test_graphs_of_one_kind(warns, shape):
    assert not warns(ONE_KIND[shape]())


def test_a_graph_or_a_square_matrix_has_one_kind():
    graph = nx.DiGraph(ratings(94, 168).tolist())
    assert not warns_of_kinds(graph)
    assert not warns_of_kinds(nx.to_scipy_sparse_array(graph, sorted(graph)))


@pytest.mark.parametrize(
    ("name", "vertices"), [("two-kinds.csv", 6), ("late-overlap.csv", 1003), ("ratings.data", 6)]
)
def test_published_layouts(shared_data, name, vertices):
    path = shared_data / "misread" / name
    assert warns_of_kinds(path)
    with pytest.warns(distsim.DistsimWarning, match="kind in front"):
        assert len(distsim.read_graph(path, bipartite=True).ids) == vertices


def test_the_small_public_graphs_have_one_kind(shared_data):
    paths = [*shared_data.glob("formats/*"), *shared_data.glob("*/*_edges.csv")]
    assert [path.name for path in paths if warns_of_kinds(path)] == []

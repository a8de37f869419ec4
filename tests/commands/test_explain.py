"""A score's shares, against the dense definitions."""

import networkx as nx
import numpy as np
import pytest

import distsim
from tests.running import LES_MISERABLES, edge_file, fail, run, succeed

KARATE = nx.karate_club_graph()
WALKS = [
    {"measure": "lhn"},
    {"measure": "lhn", "method": "block-jacobi", "alpha": 0.5},
    {"measure": "katz", "degree_power": 0.5},
    {"measure": "pagerank"},
    {"measure": "pagerank", "degree_power": 0.25},
]


def shares_of(report):
    shares = [row["share"] for row in report["through"]]
    assert shares == pytest.approx(sorted(shares, reverse=True), rel=1e-10)
    assert sum(shares) == pytest.approx(1)
    return {row["vertex"]: row["share"] for row in report["through"]}


def as_shares(terms):
    return {vertex: terms[vertex] / terms.sum() for vertex in np.flatnonzero(terms)}


@pytest.mark.parametrize("weight", [None, "weight"])
@pytest.mark.parametrize("options", WALKS, ids=lambda options: "-".join(map(str, options.values())))
def test_a_sum_over_walks_splits_by_the_last_step(options, weight):
    matrix = nx.to_numpy_array(KARATE, weight=weight)
    step = options.get("alpha", 0.97) * matrix / np.linalg.eigvalsh(matrix)[-1]
    if options["measure"] == "pagerank":
        step = 0.85 * matrix / matrix.sum(axis=0)
    walks, graph = np.linalg.inv(np.eye(34) - step), distsim.read_graph(KARATE, weight=weight)
    for source, target in (0, 2), (16, 33):
        report = distsim.explain(graph, source, target, k=34, **options)
        expected = as_shares(step[target] * walks[:, source])
        assert shares_of(report) == pytest.approx(expected, rel=3e-5)
        score = distsim.pairs(graph, [(source, target)], **options).to_arrow()["score"][0].as_py()
        assert report["score"] == pytest.approx(score, rel=2e-5)
        assert report["distance"] == nx.shortest_path_length(KARATE, source, target)
        assert report["shared_neighbors"] == len(nx.common_neighbors(KARATE, source, target))


@pytest.mark.parametrize(
    ("measure", "weight", "terms"),
    [
        ("common-neighbors", None, lambda a, b, degrees: a * b),
        ("adamic-adar", None, lambda a, b, degrees: a * b / np.log(degrees.clip(2))),
        ("resource-allocation", None, lambda a, b, degrees: a * b / degrees),
        ("jaccard", "weight", lambda a, b, degrees: np.minimum(a, b)),
        ("overlap", "weight", lambda a, b, degrees: np.minimum(a, b)),
        ("cosine", "weight", lambda a, b, degrees: a * b),
        ("lhn-local", "weight", lambda a, b, degrees: a * b),
    ],
)
def test_a_neighbourhood_measure_splits_among_the_shared_neighbours(measure, weight, terms):
    matrix = nx.to_numpy_array(KARATE, weight=weight)
    report = distsim.explain(KARATE, 0, 1, measure=measure, weight=weight)
    assert shares_of(report) == pytest.approx(as_shares(terms(*matrix[:2], matrix.sum(axis=0))))


@pytest.mark.parametrize(
    ("options", "distance"),
    [({"measure": "jaccard"}, 4), ({}, None), ({"method": "block-jacobi"}, None)],
)
def test_a_score_of_zero_comes_through_nothing(options, distance):
    edges = [*nx.path_graph(5).edges, (7, 8)]
    report = distsim.explain(edges, 0, 4 if distance else 8, **options)
    assert (report["score"], report["distance"], report["through"]) == (0, distance, [])
    assert ("No path joins them." in repr(report)) == (distance is None)


@pytest.mark.parametrize("measure", ["simrank", "blondel"])
def test_other_measures_give_the_score_and_the_distance(measure):
    report = distsim.explain(KARATE, 0, 33, measure=measure)
    assert (report["score"] > 0, report["distance"], report["through"]) == (True, 2, [])


def test_with_a_direction_it_comes_through_the_other_side(tmp_path):
    arcs = [("a", "x"), ("b", "x"), ("b", "y"), ("x", "y")]
    report = distsim.explain(arcs, "a", "b", direction="out", measure="jaccard")
    assert (report["score"], report["through"]) == (0.5, [{"vertex": "x", "share": 1}])
    distsim.build_index(arcs, tmp_path, direction="out", measure="jaccard")
    assert distsim.explain(tmp_path, "x", "b")["through"] == [{"vertex": "y", "share": 1}]


def test_it_is_put_in_words_with_names_that_stay_text(tmp_path):
    edge_file(tmp_path, "1-2 1-3 2-3 2-4 2-5")
    (tmp_path / "names.csv").write_text('id,name\n1,Ada\n3,"<b>\n\x1b[2J"\n')
    job = (
        "command = 'explain'\ninput = 'edges.csv'\nsource = 'Ada'\ntarget = 2\nnames = 'names.csv'"
    )
    (tmp_path / "job.toml").write_text(job)
    summary = succeed("run", tmp_path / "job.toml")
    assert (summary["source"], summary["source_name"], summary["target_name"]) == (1, "Ada", None)
    first, second = (row["share"] for row in summary["through"][:2])
    assert run("run", tmp_path / "job.toml", "-k", 2).out.splitlines() == [
        f"Ada (1) gives 2 the score {summary['score']:.6g} (lhn, alpha 0.97, tol 1e-05).",
        "An edge joins them, and they share 1 neighbour.",
        "The score reaches 2 through 4 of its neighbours:",
        "share  through",
        f"{first:.1%}  Ada (1), by the edge between them",
        f"{second:.1%}  <b>\\n\\x1b[2J (3)",
        f"{1 - first - second:.1%}  ... and 2 more",
    ]
    assert "nearest names are 'Ada'" in fail(
        2, "run", tmp_path / "job.toml", tmp_path / "edges.csv", "ada"
    )


def test_bad_pairs_are_refused():
    assert "the target 'Javer' is not" in fail(2, "explain", LES_MISERABLES, "Cosette", "Javer")
    assert "one vertex" in fail(2, "explain", LES_MISERABLES, "Javert", "Javert")
    assert "at least 1" in fail(2, "explain", LES_MISERABLES, "Cosette", "Javert", "-k", 0)

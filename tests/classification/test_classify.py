"""`classify` as a user meets it."""

import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

import distsim
from distsim.classification.choice import CANDIDATES
from distsim.classification.model import Prior
from distsim.classification.walks import (
    KEPT,
    LEAST_FOR_KERNEL,
    Walks,
    multiplied,
    strongest,
    unpacked,
)
from distsim.runtime.threads import ThreadRuntime
from tests.running import contents, edge_file, fail, run, succeed

pytestmark = pytest.mark.filterwarnings("ignore:.*commonest label")

CAVES = nx.connected_caveman_graph(3, 8)
IN_CAVES = {vertex: "abc"[vertex // 8] for vertex in CAVES}
SOME = {vertex: IN_CAVES[vertex] for vertex in range(2, 24, 2)}


def blocks(affinity, size, degree, every=5):
    """A graph, each vertex's class, and the labels of some."""
    affinity = np.asarray(affinity, float)
    chances = affinity * degree / size / affinity.sum(axis=1).mean()
    graph = nx.stochastic_block_model([size] * len(affinity), chances, seed=1)
    truth = {vertex: str(vertex // size) for vertex in graph if graph.degree(vertex)}
    return list(graph.edges), truth, dict(list(truth.items())[::every])


def guesses(result, truth):
    rows = result.to_pandas().query("not known and rank == 1")
    return rows.assign(right=rows.label == rows.vertex.map(truth))


def label_file(folder, labels):
    path = folder / "labels.csv"
    path.write_text("id,kind\n" + "".join(f"{vertex},{label}\n" for vertex, label in labels))
    return path


def test_the_sums_are_those_of_dense_algebra():
    edges = [(a, b, 1 + (a * b) % 5) for a, b in nx.barabasi_albert_graph(90, 2, seed=1).edges]
    graph = distsim.read_graph(edges, weight=True)
    dense, classes = graph.adjacency.to_csr().toarray(), KEPT + 8
    members, degrees = sp.eye_array(90, classes, format="csr"), dense.sum(axis=1)
    lambda1, step = np.linalg.eigvalsh(dense)[-1], dense / np.sqrt(np.outer(degrees, degrees))
    lhn = np.linalg.inv(np.eye(90) - 0.97 / lambda1 * dense) / np.outer(degrees, degrees)
    long_walks = np.linalg.inv(np.eye(90) - 0.9 * step) @ np.linalg.matrix_power(step, 5)
    for scores, given in (lhn, lambda1), (long_walks / np.sqrt(degrees), None):
        folds, walks = [members, members[:, ::-1]], Walks(graph.adjacency, members, given, 1)
        packed = dict(strongest(walks, folds, ThreadRuntime()))
        for fold, rows in zip(folds, (packed[0], packed[1]), strict=True):
            assert rows.shape[1] == KEPT
            found, true = unpacked(rows, np.ones(classes)), scores @ fold
            true = np.maximum(true, np.sort(true)[:, [-KEPT]])
            assert np.allclose(found / found.max(1)[:, None], true / true.max(1)[:, None], 1e-4)


def test_the_compiled_product_is_that_of_scipy():
    random = np.random.default_rng(0)
    dense, columns = (random.random((1001, width), np.float32) for width in (1001, 21))
    assert dense.size > LEAST_FOR_KERNEL
    assert np.allclose(
        multiplied(sp.csr_array(dense), columns, 3), dense @ (dense @ (dense @ columns)), 1e-4
    )


def test_the_accuracy_and_the_confidence_are_those_of_the_other_vertices():
    edges, truth, some = blocks(1 + 5 * np.eye(4), 500, 6, every=4)
    with warnings.catch_warnings(action="error"):
        result = distsim.classify(edges, labels=some)
    rows = guesses(result, truth).sort_values("confidence")
    assert 0.7 < rows.right.mean() < 0.95
    assert result.summary["accuracy"] == pytest.approx(rows.right.mean(), abs=0.05)
    assert rows.confidence.mean() == pytest.approx(rows.right.mean(), abs=0.04)
    assert rows.right[:700].mean() + 0.15 < rows.right[700:].mean()
    assert result.summary["majority"] == pytest.approx(0.25, abs=0.01)
    assert {"lhn", result.summary["chosen"]} <= result.summary["candidates"].keys()


@pytest.mark.parametrize("affinity", [1 - np.eye(2), 1 - np.eye(3), np.eye(4)[[1, 0, 2, 3]]])
def test_like_need_not_link_to_like(affinity):
    edges, truth, some = blocks(affinity + 0.02, 150, 12)
    assert guesses(distsim.classify(edges, labels=some), truth).right.mean() > 0.9


@pytest.mark.parametrize("each", [5, 100])
def test_labels_that_mean_nothing_get_a_warning_and_little_confidence(each):
    """With equal classes, the one that is short of a member must not give it away."""
    edges, _, _ = blocks([[1]], 600, 10)
    with pytest.warns(distsim.DistsimWarning, match="no better than .* the commonest label"):
        result = distsim.classify(edges, labels={v: v % 3 for v in range(3 * each)})
    assert result.summary["accuracy"] < 0.55
    assert guesses(result, {}).confidence.mean() < 0.55


def test_more_classes_than_a_vertex_keeps():
    labels = {vertex: f"c{vertex // 6}" for vertex in range(420)}
    some = {vertex: label for vertex, label in labels.items() if vertex % 6 in (2, 3)}
    result = distsim.classify(nx.connected_caveman_graph(70, 6), labels=some)
    assert guesses(result, labels).right.all()


def test_one_label_for_each_class_reaches_far_along_a_path():
    rows = distsim.classify(nx.path_graph(400), labels={0: "left", 399: "right"}).to_pandas()
    assert rows.label.tolist() == ["left"] * 200 + ["right"] * 200
    assert rows.confidence.min() > 0.2


def test_unknown_ids_blanks_a_class_of_one_and_an_island(tmp_path):
    edges = edge_file(tmp_path, [*CAVES.edges, (30, 31), (40, 41)])
    labels = label_file(tmp_path, [*SOME.items(), (2, "a"), (99, "z"), (3, ""), (40, "lone")])
    outcome = run("classify", edges, "--labels", labels, "-o", tmp_path / "out", "-k", 2, "--json")
    assert "1 of 14 labels are left out" in outcome.err
    assert [outcome.json[key] for key in ("labelled", "classes", "unreached")] == [12, 4, 2]
    rows = pd.read_parquet(tmp_path / "out")
    assert rows.columns.tolist() == ["vertex", "label", "confidence", "known", "rank"]
    first, second = (rows[rows["rank"] == rank].set_index("vertex") for rank in (1, 2))
    assert first.label.dropna().to_dict() == IN_CAVES | {40: "lone", 41: "lone"}
    assert first.confidence[first.known].to_dict() == dict.fromkeys([*SOME, 40], 1)
    assert first.confidence[[30, 31]].tolist() == [0, 0]
    assert second.index.tolist() == [*range(24), 40, 41]
    assert (second.label != first.label[second.index]).all()
    assert (second.confidence + first.confidence).max() <= 1


def test_a_vertex_may_have_several_labels():
    edges, truth, some = blocks(1 + 40 * np.eye(3), 100, 10, every=2)
    both = {vertex: [f"x{label}", f"y{label}"] for vertex, label in some.items()}
    assert distsim.classify(edges, labels=both).to_pandas().known.sum() == 2 * len(both)
    rows = distsim.classify(edges, labels=both, k=9).to_pandas().query("not known")
    is_right = rows.label.str[1:] == rows.vertex.map(truth)
    assert len(rows) == 6 * len(truth) - 2 * len(both)
    assert rows.confidence[is_right].mean() > 0.85
    assert rows.confidence[~is_right].mean() < 0.1


def test_weights_count_but_not_their_scale():
    edges = [
        (a, b, 1.0 if IN_CAVES[a] == IN_CAVES[b] else 0.01) for a, b in nx.complete_graph(24).edges
    ]
    plain, scaled = (
        distsim.classify([(a, b, w * unit) for a, b, w in edges], labels=SOME, weight=True)
        for unit in (1, 1e-60)
    )
    assert guesses(plain, IN_CAVES).right.all()
    assert np.allclose(plain.to_pandas().confidence, scaled.to_pandas().confidence, atol=1e-3)


def test_with_a_direction_only_that_side_gets_labels():
    arcs = [(vertex, 100 + vertex // 8 * 2 + to) for vertex in range(24) for to in (0, 1)]
    rows = distsim.classify(arcs, labels=SOME, direction="out").to_pandas()
    assert dict(zip(rows.vertex, rows.label, strict=True)) == IN_CAVES


def test_names_stand_for_ids_and_are_returned_also_from_an_index(tmp_path):
    names = {vertex: f"n{vertex}" for vertex in CAVES}
    result = distsim.classify(CAVES, labels={names[v]: SOME[v] for v in SOME}, names=names)
    assert guesses(result, IN_CAVES).right.tolist() == [True] * 13
    assert result.to_pandas().vertex_name.tolist() == list(names.values())
    distsim.build_index(CAVES, tmp_path, names=names, measure="jaccard")
    assert distsim.classify(tmp_path, labels=SOME).to_arrow() == result.to_arrow()


def test_where_the_papers_measure_wins_each_label_has_the_highest_mean_score(monkeypatch):
    for name in "blend", "fitted":
        monkeypatch.setitem(CANDIDATES, name, Prior((0,) * 8, 0, 0, 0))
    edges, _, some = blocks(1 + 8 * np.eye(3), 60, 8, every=3)
    result = distsim.classify(edges, labels=some)
    assert result.summary["chosen"] == "lhn"
    scores = distsim.topk(edges, k=180).to_pandas()
    means = scores.groupby(["source", scores.target.map(some)]).score.mean().unstack()
    assert guesses(result, means.idxmax(axis=1)).right.all()


def test_the_folder_follows_the_rules(tmp_path):
    edges, out = edge_file(tmp_path, CAVES.edges), tmp_path / "out"
    job = "classify", edges, "--labels", label_file(tmp_path, SOME.items()), "-o", out
    assert succeed(*job, "--dry-run")["accuracy"] == 1
    assert not out.exists()
    assert "Chosen" in run(*job).out
    before = contents(out)
    assert before.keys() == {"part-00000.parquet", "_SUCCESS"}
    assert succeed(*job)["parts_reused"] == 1
    assert "no true value to recompute" in fail(2, "verify", edges, out)
    assert [row["label"] for row in succeed("lookup", out, 9)["matches"]] == ["b"]
    label_file(tmp_path, (SOME | {9: "c"}).items())
    assert "another job (labels" in fail(2, *job)
    assert "distsim classify" in fail(2, "topk", edges, "-o", out)
    assert contents(out) == before
    (tmp_path / "job.toml").write_text(
        'command = "classify"\ninput = "edges.csv"\nlabels = "labels.csv"\noutput = "out"\n'
    )
    succeed("run", tmp_path / "job.toml", "--overwrite")
    assert pd.read_parquet(out).label[9] == "c"


def test_workers_finish_a_job_with_the_same_rows(tmp_path):
    random = np.random.default_rng(0)
    source = np.repeat(np.arange(33_000), 2)
    edges = pd.DataFrame(
        {"a": source, "b": (source + 3 * random.integers(9999, size=66_000)) % 33_000}
    )
    labels = {vertex: vertex % 3 for vertex in range(3)}
    whole = distsim.classify(edges, tmp_path, labels=labels).to_arrow()
    for name in "_SUCCESS", "part-00001.parquet":
        (tmp_path / name).unlink()
    resumed = distsim.classify(edges, tmp_path, labels=labels, workers=2)
    assert (resumed.summary["parts_reused"], resumed.summary["parts_written"]) == (1, 1)
    assert resumed.to_arrow() == whole
    assert guesses(resumed, lambda vertex: str(vertex % 3)).right.all()


@pytest.mark.parametrize(
    ("labels", "flags", "message"),
    [
        ([(1, "a"), (2, "a")], (), "the only kind is 'a'"),
        ([(1, "a"), (1, "b")], (), "only one vertex"),
        ([(98, "a"), (99, "b")], (), "none of the labelled ids"),
        ([(1, ""), (2, "NA")], (), "every kind is blank"),
        (SOME.items(), ("-k", 0), "-k must be at least 1"),
    ],
)
def test_bad_input_gets_one_message_and_nothing_is_written(tmp_path, labels, flags, message):
    files = edge_file(tmp_path, CAVES.edges), "--labels", label_file(tmp_path, labels)
    assert message in fail(2, "classify", *files, "-o", tmp_path / "out", *flags)
    assert not (tmp_path / "out").exists()

import json

import networkx as nx
import numpy as np
import pytest

from distsim.cli.main import run_command_line
from distsim.commands.evaluate import evaluate
from distsim.commands.generate import generate
from distsim.errors import DistsimWarning, InputError
from distsim.evaluation.labels import compare
from distsim.solvers.problem import Bounded
from distsim.solvers.refinement import Refinement
from distsim.solvers.small_graph import SmallGraph
from tests.dense import dense_pagerank
from tests.measures.definitions import dense_scores, matrix_of

GRAPH = nx.connected_watts_strogatz_graph(90, 6, 0.3, seed=1)
GRADES = {vertex: [7, 8, 10.5, 12][vertex // 23] for vertex in GRAPH}
CLUBS = {vertex: f"club {grade}" for vertex, grade in GRADES.items()}


def dense_figures(a, scores, labels, k):
    kept = np.ix_(list(labels), list(labels))
    a, scores, values = a[kept], scores[kept], np.array(list(labels.values()))
    gaps, others = np.abs(np.subtract.outer(values, values)), ~np.eye(len(a), dtype=bool)

    def ratio(pairs):
        return scores[pairs & (gaps == 0)].mean() / scores[pairs & (gaps > 0)].mean()

    best = np.argsort(-np.round(scores * others, 11), axis=1, kind="stable")[:, :k]
    listed = np.take_along_axis(scores * others, best, axis=1) > 0
    return {
        "ratio": ratio(others),
        "ratio_nonadjacent": ratio(others & (a == 0)),
        "correlation": np.corrcoef(scores[others], -gaps[others])[0, 1],
        "agreement": np.mean(np.take_along_axis(gaps, best, axis=1)[listed] == 0),
    }


@pytest.mark.parametrize("measure", ["lhn", "katz", "cosine", "simrank", "blondel"])
def test_figures_match_dense_algebra_and_skip_unlabelled_vertices(measure):
    a = matrix_of(GRAPH, weighted=True)
    labels = {vertex: grade for vertex, grade in GRADES.items() if vertex % 7}
    options = {"alpha": 0.9} if measure in ("lhn", "katz") else {}
    with pytest.warns(DistsimWarning, match="13 of 90 vertices have no label"):
        summary = evaluate(
            nx.from_numpy_array(a), weight="weight", labels=labels, measure=measure, k=4, **options
        )
    expected = dense_figures(a, dense_scores(a, measure, **options), labels, 4)
    assert {name: summary["results"][0][name] for name in expected} == pytest.approx(
        expected, rel=1e-4
    )
    assert not summary["sampled"]
    assert summary["lambda1"] == pytest.approx(np.linalg.eigvalsh(a)[-1])


@pytest.mark.parametrize(("noise", "is_solved_again"), [(1e-15, False), (1e-4, True)])
def test_a_column_is_solved_again_only_if_its_error_could_move_a_figure(
    noise, is_solved_again, monkeypatch
):
    def noisy(*asked):
        columns, _ = exact(*asked)
        return Bounded(columns + noise, np.full_like(columns, noise))

    def counted(*asked):
        again.append(asked)
        return refined(*asked)

    exact, refined, again = SmallGraph.solve, Refinement.solve, []
    monkeypatch.setattr(SmallGraph, "solve", noisy)
    monkeypatch.setattr(Refinement, "solve", counted)
    graph, labels = nx.path_graph(40), {vertex: vertex % 3 for vertex in range(40)}
    a = matrix_of(graph)
    scores = dense_scores(a, "lhn", alpha=0.3)
    assert scores.min() < 1e-25
    (result,) = evaluate(graph, labels=labels, alpha=0.3, k=2)["results"]
    expected = dense_figures(a, scores, labels, 2)
    assert {name: result[name] for name in expected} == pytest.approx(expected, rel=1e-5)
    assert bool(again) == is_solved_again


def test_classes_that_are_equal_as_numbers_stay_apart():
    names = ["1.1", "1.10", str(2**60), str(2**60 + 1)]
    labels = {vertex: names[vertex % 4] for vertex in GRAPH}
    assert evaluate(GRAPH, labels=labels, categorical=True, alpha=0.5)["classes"] == 4


def test_the_labels_are_read_in_the_given_encoding(tmp_path):
    edges, labels = tmp_path / "edges.csv", tmp_path / "labels.csv"
    edges.write_text("source,target\na,ğ\nğ,ş\nş,b\n", "cp857")
    labels.write_text("id,label\na,x\nğ,x\nş,y\nb,y\n", "cp857")
    assert evaluate(edges, labels=labels, encoding="cp857", alpha=0.5)["labelled"] == 4


@pytest.mark.parametrize(
    ("labels", "options", "figure"),
    [
        (GRADES, {}, "correlation"),
        (GRADES, {"categorical": True}, "agreement"),
        (CLUBS, {}, "agreement"),
        (CLUBS, {"by": "ratio-nonadjacent"}, "ratio_nonadjacent"),
    ],
)
def test_the_best_alpha_is_named_with_its_figure(labels, options, figure):
    summary = evaluate(GRAPH, labels=labels, alpha=[0.99, 0.3, 0.8], **options)
    values = {result["alpha"]: result[figure] for result in summary["results"]}
    assert list(values) == [0.3, 0.8, 0.99]
    assert (summary["best_by"], summary["best_alpha"]) == (figure, max(values, key=values.get))
    assert ("correlation" in summary["results"][0]) == (figure == "correlation")


def test_an_undefined_figure_is_null_and_wins_nothing():
    all_different = {vertex: vertex / 7 for vertex in GRAPH}
    summary = evaluate(GRAPH, labels=all_different, alpha=0.9, by="ratio")
    (result,) = json.loads(json.dumps(summary, allow_nan=False))["results"]
    assert result["ratio"] is result["agreement"] is summary["best_alpha"] is None
    assert result["correlation"] > 0


@pytest.fixture(scope="module")
def stratified(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stratified")
    generate(
        "stratified", folder / "g.csv", vertices=500, probability=0.2, labels=folder / "ages.csv"
    )
    return folder / "g.csv", folder / "ages.csv"


@pytest.mark.parametrize("options", [{"alpha": 0.95}, {"measure": "lhn-local"}])
def test_samples_scatter_about_the_truth_as_their_standard_errors_say(stratified, options):
    edges, ages = stratified
    (truth,) = evaluate(edges, labels=ages, **options)["results"]
    samples = [
        evaluate(edges, labels=ages, sample=60, seed=seed, **options)["results"][0]
        for seed in range(12)
    ]
    for name in samples[0]["standard_errors"]:
        misses = [(got[name] - truth[name]) / got["standard_errors"][name] for got in samples]
        assert 0.4 < np.sqrt(np.mean(np.square(misses))) < 2.2
    if "alpha" in options:  # one solve for each label leaves the sample little to estimate
        assert [got["ratio"] for got in samples] == pytest.approx([truth["ratio"]] * 12, rel=0.01)


def test_a_large_graph_is_sampled_and_says_so(stratified, monkeypatch, capsys, tmp_path):
    monkeypatch.setattr(compare, "WORK_PER_CANDIDATE", 1)
    edges, ages = stratified
    words = ["evaluate", edges, "--labels", ages, "--column", "age", "--plot", tmp_path / "p.png"]
    words += ["--measure", "lhn", "--measure", "cosine", "--alpha", 0.5, "--alpha", 0.97]
    assert run_command_line(list(map(str, words))) == 0
    printed = capsys.readouterr().out
    assert "a sample of 200 sources" in printed
    assert "Best alpha by correlation: 0.97, at the end of those tried" in printed
    assert "Best measure by correlation: lhn." in printed
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


def test_the_best_alpha_names_its_measure_where_two_take_one():
    summary = evaluate(GRAPH, labels=GRADES, measure=["katz", "lhn"], alpha=0.9)
    best = max(summary["results"], key=lambda result: result["correlation"])["measure"]
    assert f"Best alpha by correlation: 0.9 (for {best})." in str(summary)


def test_a_best_damping_at_the_end_of_those_tried_is_remarked_on():
    remark = "Its damping is at the end of those tried"
    assert remark in str(evaluate(GRAPH, labels=GRADES, measure="pagerank", damping=[0.1, 0.5]))
    assert remark not in str(evaluate(GRAPH, labels=GRADES, measure="pagerank", damping=0.5))


def test_a_column_name_stays_text_in_the_plot(tmp_path):
    labels = tmp_path / "labels.csv"
    labels.write_text("id,$\\nosuch$\n" + "".join(f"{v},{club}\n" for v, club in CLUBS.items()))
    evaluate(GRAPH, labels=labels, measure="jaccard", plot=tmp_path / "p.svg")
    assert "$\\nosuch$" in (tmp_path / "p.svg").read_text()


def test_worker_processes_give_the_same_figures():
    options = {"labels": GRADES, "measure": ["lhn", "cosine"], "alpha": 0.9, "sample": 70}
    assert evaluate(GRAPH, workers=1, **options)["results"] == evaluate(GRAPH, **options)["results"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"labels": None, "column": "age"}, "--column needs --labels"),
        ({"holdout": 0.2}, "give one of the two"),
        ({"damping": 0.5}, "--damping does not apply to lhn"),
        ({"labels": {1000: "a", 1001: "b"}}, "none of the labelled ids"),
        ({"labels": dict.fromkeys(GRAPH, "a")}, "nothing to compare"),
        ({"alpha": [0.5, 1.0]}, "--alpha must be"),
        ({"measure": "cosine", "alpha": 0.5}, "--alpha does not apply to cosine"),
        ({"decay": 0.5}, "--decay does not apply to lhn"),
        ({"measure": ["lhn", "cosin"]}, "did you mean 'cosine'"),
        ({"by": "correlation"}, "needs numbers"),
        ({"by": "luck"}, "unknown figure"),
        ({"sample": 1}, "sample must be at least 2"),
        ({"k": 0}, "k must be at least 1"),
        ({"plot": "p.doc"}, "ends in .png"),
        ({"plot": f"{__file__}/p.png"}, "is a file"),
    ],
)
def test_bad_usage_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        evaluate(GRAPH, **{"labels": CLUBS, **options})


@pytest.mark.parametrize(
    ("column", "ratios"), [("grade", (8.033, 6.045)), ("race", (1.091, 1.044))]
)
def test_school_a_has_the_ratios_of_table_two(shared_data, column, ratios):
    edges, labels = (shared_data / f"schools/school_a_{part}.csv" for part in ("edges", "labels"))
    summary = evaluate(
        edges, min_weight=2, largest_component=True, labels=labels, column=column, alpha=0.965
    )
    (result,) = summary["results"]
    assert summary["vertices"] == 1090
    assert (result["ratio"], result["ratio_nonadjacent"]) == pytest.approx(ratios, abs=6e-4)


@pytest.mark.parametrize("power", [0, 0.5])
def test_pagerank_is_set_against_labels_from_source_to_target(power):
    a = matrix_of(GRAPH)
    options = {"labels": GRADES, "measure": "pagerank", "degree_power": power, "k": 4}
    summary = evaluate(GRAPH, damping=0.7, **options)
    expected = dense_figures(a, dense_pagerank(a, 0.7).T / a.sum(axis=0) ** power, GRADES, 4)
    assert {name: summary["results"][0][name] for name in expected} == pytest.approx(
        expected, rel=1e-4
    )
    flags = ["--measure", "pagerank", "--damping", "0.7"] + ["--degree-power", "0.5"] * (power > 0)
    assert (summary["best_flags"], summary["best_alpha"]) == (flags, None)
    (sampled,) = evaluate(GRAPH, damping=0.7, sample=20, **options)["results"]
    assert sampled["ratio"] == pytest.approx(expected["ratio"], rel=0.02)


@pytest.mark.parametrize("direction", ["out", "in"])
def test_with_a_direction_labels_belong_to_the_side_that_is_compared(direction):
    arcs = nx.gnm_random_graph(90, 900, seed=0, directed=True)
    b = matrix_of(arcs) if direction == "out" else matrix_of(arcs).T
    scores = dense_scores(np.block([[0 * b, b], [b.T, 0 * b]]), "lhn", alpha=0.9)[:90, :90]
    (result,) = evaluate(arcs, direction=direction, labels=GRADES, alpha=0.9, k=4)["results"]
    expected = dense_figures(b + b.T, scores, GRADES, 4)
    assert {name: result[name] for name in expected} == pytest.approx(expected, rel=1e-4)

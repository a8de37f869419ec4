"""`evaluate` without labels, held to `topk` and to the definitions written out in plain Python."""

import json
import shlex
from collections import defaultdict
from dataclasses import replace
from math import log2

import fsspec
import networkx as nx
import numpy as np
import pyarrow.parquet as pq
import pytest

import distsim
from distsim import DistsimWarning, InputError, evaluate, read_graph
from distsim.core.selection import Selection
from distsim.evaluation.candidates import plan_candidates
from distsim.evaluation.edges import compare, race
from distsim.evaluation.edges.held_out import hide_edges
from distsim.evaluation.edges.series import TOL, Series
from distsim.evaluation.options import EvaluateOptions
from tests.dense import dense_katz, dense_lhn, dense_pagerank
from tests.graphs import hub_with_tail
from tests.measures.definitions import matrix_of, set_up
from tests.running import LES_MISERABLES, fail, run, succeed

RANDOM = np.random.default_rng(0)
FRIENDS = list(nx.powerlaw_cluster_graph(150, 2, 0.6, seed=1).edges)
WEIGHED = [(*edge, RANDOM.uniform(0.1, 3)) for edge in FRIENDS]
ARCS = FRIENDS[::2] + [(v, u) for u, v in FRIENDS[::3] + FRIENDS[1::2]]
LIKES = [(u, 1000 + (u // 5 + int(step)) % 40) for u in range(90) for step in RANDOM.zipf(1.5, 5)]
KINDS = {
    "plain": (FRIENDS, {}),
    "weighted": (WEIGHED, {"weight": True}),
    "bipartite": (LIKES, {"bipartite": True}),
    "out": (ARCS, {"direction": "out"}),
    "in": (ARCS, {"direction": "in"}),
}
ONE_WALK = {"measure": "pagerank", "damping": 0.5, "degree_power": 0}


def write(path, rows, header="source,target"):
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n")
    return path


def hidden_pairs(graph, share=0.1, seed=0):
    """What the training graph lacks, by id and each as a set of its two ends."""

    def pairs(graph):
        ids, entries = graph.ids.to_pylist(), graph.adjacency.to_csr().tocoo()
        ends = entries.col if graph.split is None else graph.split.counterpart[entries.col]
        both = zip(entries.row, ends, strict=True)
        return {frozenset((ids[u], ids[v])) for u, v in both if u < len(ids) and 0 <= v < len(ids)}

    held_out = hide_edges(graph, share, seed)
    if graph.split is None:
        return pairs(graph) - pairs(held_out.graph)
    # A vertex may leave one side only, so here the same draw is made on the bare pairs.
    bare = read_graph([tuple(pair) for pair in pairs(graph)])
    return hidden_pairs(bare, share, seed)


def by_definition(training, held_out, k, reading, **scores):
    """Mean recall and NDCG of the lists of `topk`."""
    two_kinds, wanted, lists = reading.get("bipartite", False), defaultdict(set), defaultdict(list)
    for u, v in map(sorted, held_out):
        wanted[u].add(v)
        if not two_kinds:
            wanted[v].add(u)
    options = {"k": k, "exclude_neighbors": True, "other_side": two_kinds, **reading, **scores}
    for row in distsim.topk(training, **options).to_arrow().to_pylist():
        lists[row["source"]].append(row["target"])
    figures = []
    for source, targets in wanted.items():
        gains = [1 / log2(place + 2) for place, t in enumerate(lists[source]) if t in targets]
        ideal = sum(1 / log2(place + 2) for place in range(min(k, len(targets))))
        figures.append((len(gains) / len(targets), sum(gains) / ideal))
    return tuple(np.mean(figures, axis=0)), len(wanted)


@pytest.mark.parametrize("kind", KINDS)
def test_every_figure_is_that_of_topk_on_the_edges_that_are_left(kind):
    edges, reading = KINDS[kind]
    graph = read_graph(edges, **reading)
    hidden = hidden_pairs(graph, 0.3, seed=2)
    training = [edge for edge in edges if frozenset(edge[:2]) not in hidden]
    summary = evaluate(graph, holdout=0.3, seed=2, k=5, damping=[0.3, 0.85], degree_power=[0, 0.5])
    assert summary["hidden"]["edges"] == len(hidden)
    assert summary["hidden"]["unreachable"] > 0
    for result in summary["results"]:
        scores = {name: result[name] for name in ("measure", "alpha", "damping", "degree_power")}
        expected, sources = by_definition(training, hidden, 5, reading, **scores)
        # Weighted lhn ties all the leaves of one vertex, and rounding then decides among them.
        slack = 0.01 if (kind, result["measure"]) == ("weighted", "lhn") else 1e-9
        assert (result["recall"], result["ndcg"]) == pytest.approx(expected, abs=slack), scores
        assert result["sources"] == sources
    best = max(summary["results"], key=lambda result: result["recall"])
    assert summary["best_flags"] == best["flags"]
    assert best["recall"] > 0.1
    measures = {result["measure"] for result in summary["results"]}
    assert len(measures) == {"bipartite": 3, "weighted": 7}.get(kind, 10)


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("measure", ["lhn", "katz", "pagerank"])
def test_the_series_keeps_its_tolerance_where_scores_are_tiny(measure, weighted):
    a = matrix_of(nx.disjoint_union(hub_with_tail(60, 25), nx.path_graph(4)), weighted)
    adjacency, request = set_up(a, measure)
    settings = plan_candidates(EvaluateOptions(measure=(measure,)), weighted, False)
    selection = Selection(8, exclude_neighbors=True)
    series = Series(adjacency, settings, request.lambda1, selection, None)
    sources = np.arange(len(a))[-46::3]
    for setting, lists in zip(settings, series.top(sources, settings), strict=True):
        dense = {"lhn": dense_lhn, "katz": dense_katz, "pagerank": dense_pagerank}[measure]
        scores = dense(a, setting.alpha or setting.damping)
        scores /= a.sum(axis=1, keepdims=True) ** (setting.degree_power or 0)
        for source, targets in zip(sources, lists.targets, strict=True):
            true = scores[:, source] * selection.allowed(adjacency, source)
            best = np.sort(true[true > 0])[::-1][:8]
            assert true[targets[targets >= 0]] == pytest.approx(best, rel=2 * TOL, abs=0)


@pytest.mark.parametrize("reading", [{}, {"mutual": True}, {"direction": "out"}])
def test_no_hidden_edge_leaks_by_a_reverse_arc_or_a_repeat(reading):
    """A random graph has nothing to learn from, so a leak would stand far above chance."""
    edges = list(nx.gnm_random_graph(400, 2400, seed=3).edges)
    graph = read_graph([*edges, *((v, u) for u, v in edges[9:]), *edges[::2]], **reading)
    held_out = hide_edges(graph, 0.2, seed=0)
    training, selection = held_out.graph.adjacency, held_out.selection(10)
    for source in range(len(held_out.graph.ids)):
        assert not set(selection.neighbors(training, source)) & set(
            held_out.among(np.arange(400))[[source]].indices
        )
    assert training.edges == pytest.approx(0.8 * graph.adjacency.edges, abs=5)
    recalls = [result["recall"] for result in evaluate(graph, holdout=0.2)["results"]]
    assert recalls == pytest.approx([10 / 400] * 27, abs=0.02)


def test_standard_errors_match_the_scatter_between_splits():
    graph = read_graph(nx.powerlaw_cluster_graph(600, 4, 0.7, seed=0))
    options = {"measure": ["resource-allocation", "jaccard"], "holdout": 0.04}
    runs = [evaluate(graph, seed=seed, **options)["results"] for seed in range(60)]
    for name, results in {"recall": [r[0] for r in runs], "behind": [r[1] for r in runs]}.items():
        errors = [result["standard_errors"][name] for result in results]
        assert 0.75 < np.std([result[name] for result in results]) / np.mean(errors) < 1.2


def test_leaders_that_cannot_be_told_apart_are_named():
    graph = nx.powerlaw_cluster_graph(600, 4, 0.7, seed=0)
    close = evaluate(graph, measure=["adamic-adar", "resource-allocation", "lhn-local"])
    assert sorted(result["tied"] for result in close["results"][:2]) == [False, True]
    assert not close["results"][2]["tied"]
    assert "cannot be told apart" in str(close)
    clear = evaluate(graph, measure=["lhn-local", "adamic-adar"], by="ndcg")
    assert "Best by ndcg: adamic-adar.\nEvery other candidate is clearly" in str(clear)


def test_a_race_drops_only_losers_and_reports_their_true_means(monkeypatch):
    graph = read_graph(nx.powerlaw_cluster_graph(900, 5, 0.7, seed=0))
    monkeypatch.setattr(race, "FIRST_SECONDS", 0)
    raced, whole = evaluate(graph, holdout=0.2), evaluate(graph, holdout=0.2, sample=900)
    assert raced["best_flags"] == whole["best_flags"]
    assert {result["sources"] for result in whole["results"]} == {whole["hidden"]["sources"]}
    first = evaluate(graph, holdout=0.2, sample=race.FIRST_SOURCES)["results"]
    dropped = [
        (result, same)
        for result, same in zip(raced["results"], first, strict=True)
        if result["sources"] == race.FIRST_SOURCES
    ]
    assert len(dropped) > 3
    for result, same in dropped:
        assert (result["recall"], result["tied"]) == (same["recall"], False)
    monkeypatch.setattr(race, "MOST_SECONDS", 0)
    assert evaluate(graph, holdout=0.2)["sources"] == race.LEAST_SOURCES


def test_neither_workers_nor_memory_change_the_figures(monkeypatch):
    options = {"measure": ["pagerank", "lhn", "cosine"], "test": [(0, 140), (3, 77)]}
    expected = evaluate(FRIENDS, **options) | {"seconds": 0}
    assert evaluate(FRIENDS, workers=1, **options) | {"seconds": 0} == expected

    def cramped(*arguments):
        placed = place_copies(*arguments)
        return replace(placed, find_memory=lambda: placed.memory._replace(spare_bytes=1))

    place_copies = compare.place_copies
    monkeypatch.setattr(compare, "place_copies", cramped)
    assert evaluate(FRIENDS, **options) | {"seconds": 0} == expected


@pytest.mark.parametrize("kind", KINDS)
def test_own_test_edges_are_reported_and_change_no_choice(kind):
    edges, reading = KINDS[kind]
    held = {frozenset(edge[:2]) for edge in edges[::6]}
    training = [edge for edge in edges if frozenset(edge[:2]) not in held]
    test = [edge[:2] for edge in edges[::6]] + [(1, 7000), (1, 7001), (-1, 1001), (1, 7000)]
    options = {"measure": ["pagerank", "katz"], "k": 4, **reading}
    summary, without = evaluate(training, test=test, **options), evaluate(training, **options)
    assert summary["results"] == without["results"]
    figures = summary["test"]
    expected, sources = by_definition(training, test, 4, reading, **summary["best_options"])
    assert (figures["recall"], figures["ndcg"]) == pytest.approx(expected)
    assert (figures["sources"], figures["edges"]) == (sources, len(held) + 3)
    assert figures["unreachable"] >= 3
    sampled = evaluate(training, test=test, sample=9, **options)["test"]
    assert (sampled["sources"], sampled["sampled"], figures["sampled"]) == (9, True, False)


@pytest.mark.filterwarnings("ignore:the two kinds")
def test_a_test_file_is_read_as_the_graph_was(tmp_path):
    likes = list(dict.fromkeys(LIKES))
    training, test = [edge for at, edge in enumerate(likes) if at % 5], likes[::5]
    expected = evaluate(training, test=test, bipartite=True, **ONE_WALK)["test"]["recall"]

    def rated(edges, rating):  # the two kinds share ids, which keep their order as text
        return [(rating, u + 100, v - 900) for u, v in edges]

    graph = write(tmp_path / "train.csv", rated(training, 5), "rating,user,item")
    rows = rated(test, 4) + rated(training[:30], 1)
    files = [
        write(tmp_path / "same.csv", rows, "rating,user,item"),
        write(tmp_path / "turned.csv", [row[::-1] for row in rows], "item,user,rating"),
    ]
    reading = {"bipartite": True, "columns": "user,item", "min_weight": 4, "weight": "rating"}
    for file in files:
        assert evaluate(graph, test=file, **reading, **ONE_WALK)["test"]["recall"] == expected
    turned = [edge[::-1] for edge in test]
    assert evaluate(training, test=turned, bipartite=True, **ONE_WALK)["test"]["recall"] == expected


def test_test_edges_that_the_graph_holds_are_misses_and_earn_a_warning():
    with pytest.warns(DistsimWarning, match="20 of the 20 test edges are in the graph"):
        summary = evaluate(FRIENDS, test=[edge[::-1] for edge in FRIENDS[:20]], measure="jaccard")
    assert summary["test"]["recall"] == 0


@pytest.mark.parametrize(
    ("edges", "flags"),
    [
        (WEIGHED, ["--weight", "how much", "--largest-component", "--header", "-k", "3"]),
        (LIKES, ["--bipartite"]),
        (ARCS, ["--direction", "in"]),
    ],
)
def test_the_last_line_is_a_command_that_runs(edges, flags, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    header = "source,target" + ",how much" * (len(edges[0]) == 3)
    write(tmp_path / "-it's $here.csv", edges, header)
    outcome = run("evaluate", *flags, "--plot", "p.svg", "--", "-it's $here.csv")
    words = shlex.split(outcome.out.splitlines()[-1])
    assert set(flags) | {"--exclude-neighbors"} <= set(words)
    summary = succeed(*words[1:])
    assert f"Best by recall: {summary['measure']}" in outcome.out
    assert "behind the best" in (tmp_path / "p.svg").read_text()
    rows = pq.read_table("matches").to_pylist()
    assert not {(row["source"], row["target"]) for row in rows} & {edge[:2] for edge in edges}
    if "--bipartite" in flags:
        assert all(row["source"] < 1000 <= row["target"] for row in rows)


def test_the_command_holds_no_credentials():
    url = "memory://user:hunter2@host/edges.csv"
    with fsspec.open(url, "wb") as file:
        file.write(LES_MISERABLES.read_bytes())
    outcome = run("evaluate", url, "--measure", "jaccard")
    assert "memory://***@host/edges.csv" in outcome.out
    assert "hunter2" not in outcome.out + outcome.err


@pytest.mark.parametrize(
    "graph", [nx.path_graph(3), nx.complete_graph(3), nx.star_graph(6), nx.Graph([(0, 1), (2, 3)])]
)
@pytest.mark.parametrize("options", [{}, {"holdout": 0.99, "k": 10**12}])
def test_tiny_graphs_get_an_answer_and_a_caution(graph, options):
    summary = evaluate(graph, **options)
    json.dumps(summary, allow_nan=False)
    assert 1 <= summary["hidden"]["edges"] < len(graph.edges)
    assert "So few sources" in str(summary)


def test_a_single_source_has_no_standard_error(tmp_path):
    summary = evaluate([(0, 5), (0, 6), (1, 5), (1, 6)], bipartite=True, plot=tmp_path / "p.png")
    assert summary["sources"] == summary["results"][0]["recall"] == 1
    assert summary["results"][0]["standard_errors"]["recall"] is None


def test_the_other_measures_are_tried_on_request():
    summary = evaluate(FRIENDS, measure=["simrank", "blondel"], decay=0.6)
    flags = [result["flags"] for result in summary["results"]]
    assert flags == [["--measure", "simrank", "--decay", "0.6"], ["--measure", "blondel"]]


@pytest.mark.parametrize(
    ("graph", "options", "message"),
    [
        (FRIENDS, {"holdout": 0}, "--holdout must be above 0"),
        (FRIENDS, {"holdout": float("nan")}, "--holdout must be above 0"),
        (FRIENDS, {"by": "ratio"}, "unknown figure 'ratio'"),
        (FRIENDS, {"damping": 1}, "--damping must be"),
        (FRIENDS, {"measure": "lhn", "degree_power": 0.5}, "--degree-power does not apply to lhn"),
        (FRIENDS, {"test": [("a", "b")]}, "no edge between two vertices"),
        (WEIGHED, {"weight": True, "measure": "adamic-adar"}, "no standard weighted form"),
        ([(0, 1)], {}, "two edges or more"),
        (LIKES, {"direction": "out"}, "use --bipartite"),
    ],
)
def test_bad_usage_is_refused(graph, options, message):
    with pytest.raises(InputError, match=message):
        evaluate(graph, **options)


def test_a_missing_test_file_is_one_message(tmp_path):
    assert "none.csv" in fail(2, "evaluate", LES_MISERABLES, "--test", tmp_path / "none.csv")

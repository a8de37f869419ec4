"""The rules that make a simple graph of the arcs."""

import pickle
import random
from collections import defaultdict
from dataclasses import replace
from unittest.mock import Mock

import numpy as np
import pytest

from distsim.commands.read_graph import read_graph
from distsim.graph.fingerprint import digest_rows, fingerprint
from distsim.graph.graph import Graph
from tests.read.reading import edges_of, read_quietly, read_warning, refusal

ignore_warnings = pytest.mark.filterwarnings("ignore::distsim.errors.DistsimWarning")


def by_the_rules(arcs, weight, combine, mutual, min_weight):
    kept = [arc for arc in arcs if arc[2] >= (min_weight or 0) and (arc[2] or not weight)]
    weights, directions = defaultdict(list), {arc[:2] for arc in kept}
    for source, target, value in kept:
        if source != target and (not mutual or (target, source) in directions):
            weights[min(source, target), max(source, target)].append(value)
    merge = {"max": max, "sum": sum}[combine]
    return {(*pair, merge(values)) if weight else pair for pair, values in weights.items()}


@ignore_warnings
@pytest.mark.parametrize("seed", range(40))
def test_random_arcs_in_any_order(seed):
    generator = random.Random(seed)
    ids = generator.choice([range(-3, 9), range(0, 10**18, 10**17), "abcdefghé"])
    arcs = [(*generator.choices(ids, k=2), generator.randrange(5)) for _ in range(90)]
    weight = generator.choice([None, "3"])
    options = {
        "weight": weight,
        "combine": generator.choice(["max", "sum"]) if weight else "max",
        "mutual": generator.random() < 0.5,
        "min_weight": generator.choice([None, 0, 2]),
    }
    graph = read_graph(arcs, columns="1,2", **options)
    expected = by_the_rules(arcs, **options)
    assert edges_of(graph) == expected
    assert graph.ids.to_pylist() == sorted({end for edge in expected for end in edge[:2]})
    matrix = graph.adjacency.to_csr()
    assert (matrix != matrix.T).nnz == 0
    generator.shuffle(arcs)
    assert read_graph(arcs, columns="1,2", **options).fingerprint == graph.fingerprint


def test_what_is_dropped_is_counted():
    arcs = [(1, 2, 1), (2, 1, 1), (1, 2, 1), (2, 3, 1), (4, 4, 1), (5, 6, 1), (6, 5, 1), (7, 8, 0)]
    graph = read_graph(arcs)
    assert (graph.self_loops, graph.repeated_edges, graph.dropped) == (1, 3, {})
    graph = read_graph(arcs, min_weight=1, mutual=True, largest_component=True)
    assert edges_of(graph) == {(1, 2)}
    assert (graph.self_loops, graph.repeated_edges) == (1, 1)
    assert graph.dropped == {
        "light_arcs": 1,
        "one_way_edges": 1,
        "edges_outside_largest_component": 1,
    }


def test_repeats_with_different_weights():
    arcs = [("a", "b", 2), ("b", "a", 11), ("b", "c", 1)]
    assert read_warning(arcs, "largest stands", weight=3) == {("a", "b", 11), ("b", "c", 1)}
    assert read_quietly(arcs, weight=3, combine="sum") == {("a", "b", 13), ("b", "c", 1)}


def test_a_sum_does_not_depend_on_the_order_of_its_terms():
    arcs = [(1, 2, weight) for weight in (0.1, 0.2, 0.3, 1e16, 1.0)]
    sums = {read_quietly(order, weight=3, combine="sum").pop() for order in (arcs, arcs[::-1])}
    assert len(sums) == 1


def test_a_threshold_may_pass_over_negative_numbers():
    arcs = [(1, 2, 0.8), (2, 3, -0.9)]
    assert read_quietly(arcs, min_weight=0.5) == {(1, 2)}
    assert "negative" in refusal(arcs, min_weight=0.5, weight=3)


def test_nothing_left_says_why():
    assert "below --min-weight (1)" in refusal([(1, 2, 1)], min_weight=2)
    assert "one direction only (1)" in refusal([(1, 2)], mutual=True)
    assert "more than a float" in refusal([(1, 2, 1e308), (2, 3, 1e308)], weight=3)


@ignore_warnings
def test_bipartite_ids_change_only_if_they_collide():
    graph = read_graph([(1, 9), (2, 9)], bipartite=True)
    assert (graph.ids.to_pylist(), graph.sides.tolist()) == ([1, 2, 9], [False, False, True])
    graph = read_graph([{"user": 7, "item": 7}, {"user": 8, "item": 7}], bipartite=True)
    assert graph.ids.to_pylist() == ["item:7", "user:7", "user:8"]
    assert (graph.sides.tolist(), graph.self_loops) == ([True, False, False], 0)


def test_the_fingerprint_tells_graphs_apart_but_not_their_cuts():
    path = [(1, 2, 1), (2, 3, 1)]
    graphs = [
        read_graph(path),
        read_graph(path, weight=3),
        read_graph([(1, 2, 1), (2, 3, 2)], weight=3),
        read_graph([(1, 2), (1, 3)]),
        read_graph([(1, 2), (2, 4)]),
        read_graph([(1, 2), (3, 2)], bipartite=True),
        read_graph([("a", "bc"), ("bc", "d")]),
        read_graph([("ab", "c"), ("c", "d")]),
    ]
    assert len({graph.fingerprint for graph in graphs}) == len(graphs)
    indptr, indices, weights = graphs[2].adjacency
    rows = [slice(*indptr[row : row + 2]) for row in range(3)]
    digests = [
        digest_rows(row, np.array([0, span.stop - span.start]), indices[span], weights[span])
        for row, span in enumerate(rows)
    ]
    assert fingerprint(graphs[2].ids, None, lambda: sum(digests), None) == graphs[2].fingerprint


def test_degrees_and_fingerprint_are_found_late_and_once():
    read = read_graph([(1, 2), (2, 3)])
    assert not {"degrees", "fingerprint"} & set(vars(read.outline))
    finders = {
        f: Mock(wraps=getattr(read.outline, f)) for f in ("find_degrees", "find_fingerprint")
    }
    graph = Graph(replace(read.outline, **finders), read.adjacency)
    for asked in (graph, graph.outline):
        assert (asked.degrees.tolist(), asked.fingerprint) == ([1, 2, 1], read.fingerprint)
    assert [finder.call_count for finder in finders.values()] == [1, 1]


def test_a_graph_can_be_pickled():
    graph = read_graph([("a", "b", 1), ("b", "c", 2)], weight=3)
    copy = pickle.loads(pickle.dumps(graph))
    assert (edges_of(copy), copy.fingerprint) == (edges_of(graph), graph.fingerprint)


def test_a_graph_comes_back_as_it_is():
    graph = read_graph([("a", "b", 1), ("b", "c", 2)], weight=3)
    assert read_graph(graph) is graph
    assert repr(graph) == "<distsim graph: 3 vertices, 2 edges, weighted, string ids>"
    assert "read already" in refusal(graph, mutual=True)

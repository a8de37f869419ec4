"""Random jobs: a graph, weights, a measure, a method, and questions with a mix of filters."""

from typing import NamedTuple

import networkx as nx
import numpy as np
import pyarrow as pa

from distsim.measures.table import MEASURES
from tests.graphs import hub_with_tail

WALKS = ("lhn", "katz", "pagerank")


def pick(random, *choices):
    return choices[random.integers(len(choices))]


def _power_law(size, seed):
    return nx.powerlaw_cluster_graph(size, min(1 + seed % 5, size - 1), 0.3, seed)


def _with_tails(size, seed):
    graph, length = _power_law(size, seed), 5 + seed % 60
    nx.add_path(graph, [0, *range(size, size + length)])
    nx.add_path(graph, [size - 1, *range(2 * size + 70, 2 * size + 77)])
    return graph


def _pieces(size, seed):
    small = nx.complete_graph(6), nx.path_graph(2), nx.star_graph(12), nx.cycle_graph(9)
    return nx.disjoint_union_all([_power_law(size, seed), *small, nx.path_graph(size // 8 + 2)])


def _ring(size, seed):
    return nx.newman_watts_strogatz_graph(size, 2, 0.1, seed)


WITH_HUBS = {"power law": _power_law, "tails": _with_tails, "pieces": _pieces}
FAMILIES = WITH_HUBS | {
    "random": lambda size, seed: nx.gnm_random_graph(size, size * (1 + seed % 6), seed),
    "tree": lambda size, seed: nx.random_labeled_tree(size, seed=seed),
    "mesh": lambda size, seed: nx.grid_2d_graph(rows := 2 + seed % 20, size // rows + 2),
    "ring": _ring,
    "path": lambda size, seed: nx.path_graph(size),
    "star": lambda size, seed: hub_with_tail(size, seed % 30),
    "two hubs": lambda size, seed: nx.complete_bipartite_graph(2, size),
    "cliques": lambda size, seed: nx.ring_of_cliques(size // 8 + 2, 8),
}
WEIGHTS = {
    "counts": lambda random, count: random.integers(1, 4, count).astype(float),
    "even": lambda random, count: random.uniform(0.5, 2, count),
    "uneven": lambda random, count: 10 ** random.uniform(-2, 2, count),
    "wild": lambda random, count: 10 ** random.uniform(-6, 6, count),
    "huge": lambda random, count: 1e60 * random.uniform(0.5, 2, count),
    "tiny": lambda random, count: 1e-60 * random.uniform(0.5, 2, count),
}


class Drawn(NamedTuple):
    """An input, and the graph that it stands for. Its first len(ids) vertices have ids."""

    name: str
    table: pa.Table
    reading: dict
    matrix: np.ndarray
    ids: np.ndarray
    adjacent: np.ndarray  # what exclude_neighbors drops
    sides: np.ndarray | None
    negligible: float = 1e-270  # a score that may count as zero; it depends on the measure


def draw_graph(random, size, families, may_weigh):
    family, weighting = pick(random, *families), pick(random, *WEIGHTS, *[None] * 6)
    form = pick(random, "plain", "plain", "plain", "bipartite", "out", "in")
    size = size if form == "plain" else size * 2 // 3 + 1  # the other forms split each vertex
    graph = nx.convert_node_labels_to_integers(families[family](size, int(random.integers(2**30))))
    count = len(graph)
    arcs = random.permutation(count)[np.array(graph.edges)]
    arcs = random.permuted(arcs, axis=1)
    if form != "plain":
        arcs = np.r_[arcs, arcs[1:][random.random(len(arcs) - 1) < pick(random, 0.3, 0.9), ::-1]]
    reading = {"bipartite": {"bipartite": True}, "plain": {}}.get(form, {"direction": form})
    columns = {"source": arcs[:, 0], "target": arcs[:, 1] + count * (form == "bipartite")}
    weights = np.ones(len(arcs))
    if weighting and may_weigh:
        columns["weight"] = weights = WEIGHTS[weighting](random, len(arcs))
        reading["weight"] = "weight"
    ends = arcs[:, ::-1] if form == "in" else arcs
    vertices, ends = np.unique(ends + np.array([0, count * (form != "plain")]), return_inverse=True)
    matrix = np.zeros((len(vertices), len(vertices)))
    matrix[*ends.T] = matrix[*ends.T[::-1]] = weights
    ids, adjacent = vertices, matrix > 0
    if "direction" in reading:
        ids, adjacent = vertices[vertices < count], np.zeros((count, count), bool)
        adjacent[*arcs.T] = adjacent[*arcs.T[::-1]] = True
        adjacent = adjacent[np.ix_(ids, ids)]
    sides = vertices >= count if form == "bipartite" else None
    name = f"{family} of {len(vertices)}, {form}, weights {may_weigh and weighting}"
    return Drawn(name, pa.table(columns), reading, matrix, ids, adjacent, sides)


def draw_scoring(random, measure, method):
    scoring, takes = {"measure": measure, "method": method}, MEASURES[measure].options
    decays = [None, None, 0.01, 0.3, 0.6, 0.9] + [0.99, 0.999] * (method in ("exact", "local"))
    for option in sorted(takes & {"alpha", "damping"}):
        scoring[option] = pick(random, *decays)
    if "degree_power" in takes:
        scoring["degree_power"] = pick(random, None, None, 0.25, 1.0)
    if "tol" in takes:
        tols = (0.1, 1e-3) if method == "local" else (0.1, 1e-3, 1e-7, 1e-10)
        scoring["tol"] = pick(random, None, None, None, *tols)
    return {option: value for option, value in scoring.items() if value is not None}


def draw_filters(random, graph, scores, may_cross, has_few_targets):
    """Each filter now and then, at values that leave anything from most targets to none."""
    count, filters = len(graph.ids), {"k": pick(random, 1, 3, 10, 10, 10, 10, 40, 150)}
    if has_few_targets or random.random() < 0.2:
        wanted = pick(random, 1, 5, 20, 40) if has_few_targets else random.integers(count) + 1
        filters["targets"] = random.permutation(graph.ids)[:wanted].tolist()
    degrees = np.sort(random.choice(graph.matrix.sum(axis=1)[:count], 2))
    if random.random() < 0.1:
        degrees[:] = graph.matrix.sum(axis=1).max() * pick(random, 1, 2)
    slack = 1e-9 * ("weight" in graph.reading)  # a sum of weights depends on its order
    for option, degree in (("min_degree", degrees[0]), ("max_degree", degrees[1])):
        if random.random() < 0.15:
            filters[option] = float(degree * (1 + (slack if option == "max_degree" else -slack)))
    if random.random() < 0.2:
        column = np.sort(scores[:, random.integers(count)])
        filters["min_score"] = float(column[-min(pick(random, 2, 6, 30, 60), count)])
        filters["k"] = pick(random, filters["k"], "all")
    if random.random() < 0.3:
        filters["exclude_neighbors"] = True
    if graph.sides is not None and random.random() < 0.7:
        filters[pick(random, "same_side", *["other_side"] * may_cross)] = True
    return filters

"""Random jobs through the public functions, held to dense algebra. Faults hide between options.

PROPERTY_SECONDS=1800 PROPERTY_SEED=7 pytest -s tests/properties    a long run
PROPERTY_SEED=7 PROPERTY_JOB=123 pytest -s tests/properties         one of its jobs again
"""

import os
import shutil
import time
import traceback
from collections import Counter
from contextlib import nullcontext
from functools import partial
from itertools import count

import numpy as np
import pytest

import distsim
from distsim.measures.table import MEASURES
from tests.paging import paged
from tests.properties.draws import WALKS, draw_filters, draw_graph, draw_scoring, pick
from tests.properties.prices import LEANINGS, priced, solver_classes, watch_solvers
from tests.properties.truth import allowed, error_of, true_scores

SECONDS, SEED = (int(os.environ.get(f"PROPERTY_{name}", 0)) for name in ("SECONDS", "SEED"))
ONE_JOB = os.environ.get("PROPERTY_JOB")
LEAST_JOBS, MOST_JOBS = 36, 400  # of a quick run, which ends once it has reached every solver
LOCAL_SHARE = 0.97  # the audit passes a sample at 99%, and the other sources may do a little worse

pytestmark = pytest.mark.filterwarnings("ignore::distsim.DistsimWarning")


@pytest.mark.timeout(SECONDS + 600)
def test_random_jobs_keep_tol_and_reach_every_solver(monkeypatch, tmp_path):
    others = {"Sweeps around hubs", "Sweeps with a table", "block-jacobi", "other measures"}
    others |= {"an index's tables"}
    wanted = {kind.__name__ for kind in solver_classes()} | others
    reached, jobs_by_solver, failures, start = set(), Counter(), [], time.monotonic()
    watch_solvers(monkeypatch, reached)
    for number in count() if ONE_JOB is None else [int(ONE_JOB)]:
        story, began = [f"job {number} of seed {SEED}"], time.monotonic()
        try:
            run_job(number, story, reached, tmp_path / str(number))
        except Exception:  # so that a long run goes on, and tells of every failure
            failures.append("\n".join([*story, traceback.format_exc()]))
            print(failures[-1], flush=True)
        print(f"{time.monotonic() - began:6.2f} s", *story[:2], sorted(reached), flush=True)
        jobs_by_solver.update(reached)
        reached.clear()
        is_enough = number + 1 >= (LEAST_JOBS if wanted <= set(jobs_by_solver) else MOST_JOBS)
        if time.monotonic() - start > SECONDS if SECONDS else is_enough or failures:
            break
    print(f"{number + 1} jobs, of which each solver served {dict(jobs_by_solver)}")
    assert not failures, f"{len(failures)} failed, first {failures[0]}"
    assert ONE_JOB or set(jobs_by_solver) >= wanted


def run_job(number, story, reached, folder):
    """One graph and one measure, and questions to a table, to one `Graph`, or to an index."""
    random = np.random.default_rng([SEED, number])
    name, leaning = [*LEANINGS.items()][number % len(LEANINGS)]
    measure = pick(random, *leaning.measures or [each for each in MEASURES if each not in WALKS])
    method = pick(random, *leaning.methods)
    size = pick(random, 4, 30, 60)
    if leaning.factors:
        size = pick(random, *[540] * 8, size if SEED else 540, 900 if SEED else 540)
    elif method in ("exact", "local") and measure in WALKS:
        size = pick(random, *[size, 300] * 4, 2100 if SEED else 300)
    graph = draw_graph(random, size, leaning.families, MEASURES[measure].weighted)
    if measure == "blondel" and not has_clear_gap(graph.matrix):
        measure = "cosine"
    scoring = draw_scoring(random, measure, method)
    route = pick(random, "table", "graph", "index")
    story.append(f"({name}) {graph.name}, by {route}: {scoring}")
    scores, negligible = true_scores(graph, scoring)
    graph = graph._replace(negligible=negligible)
    crosses = MEASURES[measure].crosses_sides
    draw = partial(draw_filters, random, graph, scores, crosses, leaning.has_few_targets)
    is_paged = number // len(LEANINGS) % 3 == 2 and MEASURES[measure].pageable and method != "dsd"
    story[-1] += ", paged" * is_paged
    with priced(leaning.factors), paged(500) if is_paged else nullcontext():
        given, options, filters = graph.table, scoring | graph.reading, draw()
        if route == "graph":
            given, options = distsim.read_graph(graph.table, **graph.reading), scoring
        elif route == "index":
            story.append(f"built for {filters}")
            distsim.build_index(given, folder, **options, **filters)
            given, options = pick(random, folder, distsim.read_graph(folder)), {}
        for _ in range(1 if route == "table" else 3):
            check = pick(random, *[check_topk] * 5, *[check_similar] * 2, check_together)
            check = check_pairs if method != "local" and random.random() < 0.1 else check
            story.append(f"{check.__name__}: {options} {filters}")
            errors, summary = check(random, graph, scores, given, options, filters)
            story.append(f"{summary['solver']}: the largest errors are {np.sort(errors)[-3:]}")
            share = np.mean(errors <= tol_of(scoring | options))
            assert share >= (LOCAL_SHARE if method == "local" else 1)
            reached |= {"an index's tables"} if summary.get("from_index") else set()
            filters = pick(random, draw(), like(filters, draw()))
            if "tol" in MEASURES[measure].options and random.random() < 0.1:
                options = options | {"tol": pick(random, 1e-2, 1e-6)}
    shutil.rmtree(folder, ignore_errors=True)
    reached |= {method} & {"block-jacobi"} if measure in WALKS else {"other measures"}


def like(filters, other):
    """The same filters with the other's k and min_score, which a kept set-up may serve."""
    free = ("k", "min_score")
    same = {name: value for name, value in filters.items() if name not in free}
    return same | {name: value for name, value in other.items() if name in free}


def tol_of(scoring):
    usual = 1e-2 if scoring["method"] == "local" else 1e-5
    return scoring.get("tol", usual if "tol" in MEASURES[scoring["measure"]].options else 1e-10)


def has_clear_gap(matrix):
    """Whether the dense iteration for Blondel's scores converges, down to the smallest float."""
    sizes = np.abs(np.linalg.eigvalsh(matrix))
    return not np.any((sizes > 0.9 * sizes.max()) & (sizes < (1 - 1e-13) * sizes.max()))


def some(random, graph, most):
    return random.permutation(len(graph.ids))[: random.integers(most) + 1]


def columns_of(result):
    table = result.to_arrow()
    return {name: table[name].to_numpy() for name in table.column_names}


def list_errors(graph, scores, filters, sources, result):
    rows, errors = columns_of(result), []
    assert np.isin(rows["source"], graph.ids[sources]).all()
    for source, may_report in zip(sources, allowed(graph, filters, sources), strict=True):
        is_own = rows["source"] == graph.ids[source]
        own = {name: column[is_own] for name, column in rows.items()}
        errors.append(error_of(graph, filters, own, scores[:, source], may_report))
    return np.array(errors), result.summary


def check_topk(random, graph, scores, given, options, filters):
    sources, chosen = np.arange(len(graph.ids)), {}
    if random.random() < 0.25:
        sources = some(random, graph, len(sources))
        chosen = {"sources": graph.ids[sources].tolist()}
    elif graph.sides is not None and random.random() < 0.5:
        sources, chosen = np.flatnonzero(graph.sides), {"source_side": "2"}
    result = distsim.topk(given, **options, **filters, **chosen)
    return list_errors(graph, scores, filters, sources, result)


def check_similar(random, graph, scores, given, options, filters):
    sources = some(random, graph, 4)
    result = distsim.similar(given, graph.ids[sources].tolist(), **options, **filters)
    return list_errors(graph, scores, filters, sources, result)


def check_together(random, graph, scores, given, options, filters):
    sources = some(random, graph, 8)
    if graph.sides is not None:
        sources = sources[graph.sides[sources] == graph.sides[sources[0]]]
    ids, may_report = graph.ids[sources].tolist(), allowed(graph, filters, sources).all(axis=0)
    weights = pick(random, np.ones(len(ids)), 10 ** random.uniform(-4, 4, len(ids)))
    asked = dict(zip(ids, weights, strict=True)) if np.ptp(weights) else ids
    result = distsim.similar(given, asked, together=True, **options, **filters)
    mean = scores[:, sources] @ weights / weights.sum()
    error = error_of(graph, filters, columns_of(result), mean, may_report)
    return np.array([error]), result.summary


def check_pairs(random, graph, scores, given, options, filters):
    sources = random.choice(some(random, graph, 60), 200)
    pairs = np.c_[graph.ids[sources], random.choice(graph.ids, 200)]
    result = distsim.pairs(given, pairs.tolist(), **options)
    rows = columns_of(result)
    assert sorted(zip(rows["source"], rows["target"], strict=True)) == sorted(map(tuple, pairs))
    truth = scores[*np.searchsorted(graph.ids, [rows["target"], rows["source"]])]
    misses = np.abs(rows["score"] - truth)
    return (misses > graph.negligible) * misses / np.maximum(truth, 1e-300), result.summary

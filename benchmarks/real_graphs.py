"""The top 10 of every vertex of the public graphs, against SciPy.

Name jobs, by any part of a graph's, a measure's or a method's name, to run fewer.
"""

import sys

import numpy as np

from benchmarks import baselines
from benchmarks.harness import SHARED_GRAPHS, fastest_topk, print_table, scratch, seconds_text
from benchmarks.truth import Output, System

K, CHECKED = 10, 28
TOLS, DAMPINGS = {"exact": 1e-5, "local": 1e-2}, {"lhn": None, "pagerank": 0.85}
JOBS = (  # the last is whether SuperLU factors the graph within a minute
    ("ca-GrQc.txt", "lhn", "exact", True),
    ("email-Enron.txt.gz", "lhn", "exact", True),
    ("deezer_HU_edges.csv", "lhn", "exact", False),
    ("road-usroads.mtx", "lhn", "exact", True),
    ("tech-RL-caida.edges.gz", "lhn", "exact", False),
    ("../large/ogbn-arxiv.parquet", "lhn", "local", False),
    ("../large/com-dblp.csv.gz", "lhn", "local", False),
    ("../large/cnr-2000.parquet", "lhn", "local", True),
    ("../large/com-dblp.csv.gz", "pagerank", "local", False),
)
HEADERS = ("Graph", "Vertices", "Measure", "Method", "Solver", "distsim", "SciPy", "Faster by")
HEADERS += ("Within tol", "Worst error")


def measure_job(name: str, measure: str, method: str, factors: bool) -> list[object]:
    path, tol = SHARED_GRAPHS / name, TOLS[method]
    with scratch() as folder:
        run = fastest_topk(path, folder / "out", "--measure", measure, "--method", method)
        system = System(path, DAMPINGS[measure])
        (errors,) = system.errors([Output(folder / "out", K, tol)], CHECKED)
    within = np.count_nonzero(errors <= tol)
    assert within >= len(errors) - 2 * (method == "local"), f"{name}: only {within} keep tol"
    factored = baselines.sparse_lu(system, K) if factors else None
    baseline = min(baselines.conjugate_gradients(system, K, tol), factored or np.inf)
    row = [path.name.split(".")[0], f"{system.size:,}", measure, method, run.summary["solver"]]
    row += [*map(seconds_text, (run.seconds, baseline)), f"{baseline / run.seconds:,.1f}×"]
    return [*row, f"{within} of {len(errors)}", f"{errors.max():.0e}"]


if __name__ == "__main__":
    chosen = (job for job in JOBS if any(part in str(job) for part in sys.argv[1:] or [""]))
    print_table(HEADERS, (measure_job(*job) for job in chosen))

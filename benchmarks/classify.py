"""`classify` beside scikit-network's classifiers on the same splits: accuracy, confidence, time.

    python -m benchmarks.classify [--only PART]... [--graph NAME]...

`--only time` takes under a minute. A vertex that gets no label counts as wrong.
"""

import argparse
import resource
import time
import warnings
from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy.sparse as sp

import distsim
from benchmarks.harness import SHARED_GRAPHS, print_table

DATA = SHARED_GRAPHS.parent
ARXIV = "large/ogbn-arxiv.parquet", "large/ogbn-arxiv_labels.parquet"
LABELLED = {
    "cora": ("graphs/cora_edgelist.txt", "graphs/cora_labels.txt", "label"),
    "pages": ("pages/facebook_edges.csv.gz", "pages/facebook_pages.csv.gz", "page_type"),
    **{
        f"school-{s}": (f"schools/school_{s}_edges.csv", f"schools/school_{s}_labels.csv", "grade")
        for s in "abcd"
    },
    "ogbn-arxiv": (*ARXIV, "label"),
}
# The chance of an edge between two classes, up to a factor.
UNLIKE = {
    "two sides": np.array([[1, 9], [9, 1]]),
    "four colours": 1 - np.eye(4),
    "five in a ring": np.roll(np.eye(5), 1, 0) + np.roll(np.eye(5), -1, 0) + 0.05,
}
SHARES, SPLITS = (0.01, 0.1, 0.5), 5
PARTS = ("accuracy", "unlike", "published", "time")
HEADERS = ["Graph", "Labelled", "classify", "Diffusion", "PageRank", "Lead"]
HEADERS += ["Confidence", "Surer half", "Other half"]


class Task(NamedTuple):
    graph: distsim.Graph
    truth: np.ndarray  # a class for each vertex, or −1

    def labels(self, known: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame({"id": self.graph.ids.to_numpy()[known], "label": self.truth[known]})

    def peer(self, name: str, known: np.ndarray) -> Callable[[], np.ndarray]:
        from sknetwork import classification

        matrix, seeds = sp.csr_matrix(self.graph.adjacency.to_csr()), np.full_like(self.truth, -1)
        seeds[known] = self.truth[known]
        return lambda: getattr(classification, f"{name}Classifier")().fit_predict(matrix, seeds)

    def figures(self, known: np.ndarray, judged: np.ndarray) -> list[float]:
        rows = distsim.classify(self.graph, labels=self.labels(known)).to_pandas().iloc[judged]
        is_right = rows.label.astype(float).to_numpy() == self.truth[judged]
        other, surer = np.array_split(is_right[np.argsort(rows.confidence.to_numpy())], 2)
        peers = [self.peer(name, known)()[judged] for name in ("Diffusion", "PageRank")]
        accuracies = [is_right.mean(), *(np.mean(each == self.truth[judged]) for each in peers)]
        return [*accuracies, rows.confidence.mean(), surer.mean(), other.mean()]

    def split(self, share: float, seed: int) -> list[np.ndarray]:
        order = np.random.default_rng(seed).permutation(np.flatnonzero(self.truth >= 0))
        return np.split(order, [round(share * len(order))])


@cache
def public(name: str) -> Task:
    edges, labels, column = LABELLED[name]
    graph = distsim.read_graph(DATA / edges)
    if name == "cora":
        table = pd.read_csv(DATA / labels, sep=" ", names=["id", column])
    else:
        table = (pd.read_parquet if name == "ogbn-arxiv" else pd.read_csv)(DATA / labels)
    if column == "grade":
        table = table[table.grade > 0]  # 0 is unreported
    values = table.set_index("id")[column].reindex(graph.ids.to_numpy())
    return Task(graph, pd.factorize(values, sort=True)[0])


def generated(affinity: np.ndarray, vertices: int = 5000, tries: int = 100_000) -> Task:
    random = np.random.default_rng(2006)
    truth = random.integers(len(affinity), size=vertices)
    ends = random.integers(vertices, size=(2, tries))
    chance = affinity[truth[ends[0]], truth[ends[1]]] / affinity.mean() / 4
    source, target = ends[:, random.random(tries) < chance]
    graph = distsim.read_graph(pd.DataFrame({"source": source, "target": target}))
    return Task(graph, truth[graph.ids.to_numpy()])


def row(name: str, labelled: str, figures: list[float]) -> list[str]:
    cells = [f"{figure:.3f}" for figure in figures]
    return [name, labelled, *cells[:3], f"{figures[0] - max(figures[1:3]):+.3f}", *cells[3:]]


def on_random_splits(tasks: dict[str, Task], first_seed: int) -> Iterator[list[str]]:
    leads = []
    for name, task in tasks.items():
        for share in SHARES:
            seeds = range(first_seed, first_seed + SPLITS)
            mean = np.mean([task.figures(*task.split(share, seed)) for seed in seeds], axis=0)
            leads.append(mean[0] - mean[1:3].max())
            yield row(name, f"{share:.0%}", list(mean))
    yield ["Mean", "", "", "", "", f"{np.mean(leads):+.3f}", "", "", ""]


def published_split() -> tuple[np.ndarray, np.ndarray]:
    years = pd.read_parquet(DATA / ARXIV[1]).set_index("id").year
    years = years.loc[public("ogbn-arxiv").graph.ids.to_numpy()].to_numpy()
    return np.flatnonzero(years <= 2017), np.flatnonzero(years >= 2019)


def timed(work: Callable[[], object]) -> np.ndarray:
    """Seconds on the clock and of CPU. scikit-network works in a child process."""

    def now() -> np.ndarray:
        children = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        return np.array([time.perf_counter(), time.process_time() + children])

    start = now()
    work()
    return now() - start


def times(shares: list[float]) -> Iterator[list[str]]:
    """`classify` reads the graph's file each time. Its peer is handed a matrix."""
    task = public("ogbn-arxiv")
    warming = generated(1 + 40 * np.eye(40))
    distsim.classify(warming.graph, labels=warming.labels(np.arange(200)))  # loads the kernels
    splits = {f"{share:.0%}": task.split(share, 0)[0] for share in shares}
    for name, known in (splits | {"To 2017": published_split()[0]}).items():
        labels = task.labels(known)
        ours = timed(lambda labels=labels: distsim.classify(DATA / ARXIV[0], labels=labels))
        theirs = timed(task.peer("PageRank", known))
        cells = [
            (f"{a:.1f} s", f"{b:.1f} s", f"{a / b:.2f}") for a, b in zip(ours, theirs, strict=True)
        ]
        yield [name, *cells[0], *cells[1]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=PARTS, action="append")
    parser.add_argument("--graph", choices=LABELLED, action="append")
    parser.add_argument("--share", type=float, nargs="*", default=[], help="to time besides 0.1")
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    parts = options.only or PARTS
    warnings.simplefilter("ignore", distsim.DistsimWarning)
    if "accuracy" in parts:
        tasks = {name: public(name) for name in options.graph or LABELLED}
        print_table(HEADERS, on_random_splits(tasks, options.first_seed))
    if "unlike" in parts:
        tasks = {name: generated(affinity) for name, affinity in UNLIKE.items()}
        print_table(HEADERS, on_random_splits(tasks, options.first_seed))
    if "published" in parts:
        figures = public("ogbn-arxiv").figures(*published_split())
        print_table(HEADERS, [row("ogbn-arxiv", "To 2017", figures)])
    if "time" in parts:
        clocks = ["classify", "PageRank", "Ratio", "classify, CPU", "PageRank, CPU", "Ratio"]
        print_table(["Labelled", *clocks], times([0.1, *options.share]))


if __name__ == "__main__":
    main()

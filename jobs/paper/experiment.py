"""What the experiments share: their command line, model graphs, tables and figures."""

import argparse
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow.parquet as pq
from matplotlib.figure import Figure

import distsim
from distsim.commands.generate import generate


def command_line(description: str | None, *, graphs: int = 0) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("-o", "--output", type=Path, default="out/paper", help="figures go here")
    if graphs:
        parser.add_argument("--graphs", type=int, default=graphs, help="how many to average over")
    return parser


def model_graph(model: str, **options: Any) -> distsim.Graph:
    with tempfile.TemporaryDirectory() as folder:
        generate(model, f"{folder}/edges.parquet", **options)
        return distsim.read_graph(f"{folder}/edges.parquet")


def stratified_graph(seed: int) -> tuple[distsim.Graph, np.ndarray]:
    """The paper's model, and the age difference of each pair of its vertices."""
    with tempfile.TemporaryDirectory() as folder:
        graph = model_graph("stratified", seed=seed, labels=f"{folder}/ages.parquet")
        ages = pq.read_table(f"{folder}/ages.parquet")["age"].to_numpy()[graph.ids.to_numpy()]
    return graph, np.abs(np.subtract.outer(ages, ages))


def all_scores(graph: distsim.Graph, **options: Any) -> np.ndarray:
    return distsim.matrix(graph, **options).array.compute()


def print_table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """In Markdown."""
    for row in [headers, ["---"] * len(headers), *rows]:
        print("| " + " | ".join(map(str, row)) + " |")
    print()


def new_figure(panels: int) -> tuple[Figure, Any]:
    figure = Figure(figsize=(1.5 + 4.2 * panels, 3.9), layout="constrained")
    return figure, figure.subplots(1, panels)


def against_alpha(axes: Any, alphas: Sequence[float], curves: dict[str, Sequence[float]]) -> None:
    """Each curve with its peak marked, on a scale that spreads out the values near 1."""
    for name, values in curves.items():
        peak = int(np.argmax(values))
        (line,) = axes.plot(alphas, values, ".-", label=f"{name}: peak at {alphas[peak]:g}")
        axes.plot(alphas[peak], values[peak], "o", color=line.get_color(), fillstyle="none", ms=10)
    axes.set(xscale="logit", xlabel="α", ylabel="correlation r")
    ticks = [0.1, 0.5, 0.8, 0.9, 0.97, 0.99, 0.999]
    axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.minorticks_off()
    axes.legend(frameon=False)


def save(figure: Figure, folder: Path, name: str) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    figure.savefig(folder / f"paper-{name}.png", dpi=100)
    print(f"Drew {folder / f'paper-{name}.png'}")

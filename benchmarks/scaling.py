"""`local` on generated graphs of up to a million vertices, against SciPy. It draws the plot too."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from benchmarks import baselines
from benchmarks.harness import Run, gibibytes, print_table, run_distsim, scratch, seconds_text
from benchmarks.truth import Output, System

FIGURE = Path(__file__).resolve().parents[1] / "docs/figures/scaling.png"
EDGES_PER_VERTEX = 4
SIZES = (10_000, 30_000, 100_000, 300_000, 1_000_000)
EXACT_RUN_UP_TO = 100_000  # beyond it the time is --dry-run's estimate
USUAL = (10, 1e-2)  # k and tol
HARDER = {300_000: [(100, 1e-2), (10, 1e-3)]}
HEADERS = ("Model", "Vertices", "k", "tol", "distsim", "Peak memory", "Baseline", "Against it")
HEADERS += ("Within tol", "Worst error")


class Point(NamedTuple):
    vertices: int
    baseline: float
    exact: float
    local: float


def generate(folder: Path, model: str, vertices: int) -> Path:
    path = folder / f"{model}-{vertices}.parquet"
    sizes = "--vertices", vertices, "--edges", EDGES_PER_VERTEX * vertices
    run_distsim("generate", model, "-o", path, *sizes, "--exponent", 2.5)
    return path


def measure(path: Path, settings: list[tuple[int, float]]) -> list[tuple[Run, float, list[object]]]:
    """For each (k, tol): the run, the baseline's seconds, and the table's row."""
    outputs = [Output(path.with_name(f"{path.stem}-{k}-{tol}"), k, tol) for k, tol in settings]
    runs = [
        run_distsim("topk", path, "-o", out.folder, "--method", "local", "-k", k, "--tol", tol)
        for out, (k, tol) in zip(outputs, settings, strict=True)
    ]
    system, results = System(path), []
    for run, (k, tol), errors in zip(runs, settings, system.errors(outputs), strict=True):
        within, baseline = np.mean(errors <= tol), baselines.conjugate_gradients(system, k, tol)
        assert within >= 0.99, f"{path.stem}: only {within:.1%} of the lists keep tol"
        row = [path.stem.rsplit("-", 1)[0], f"{system.size:,}", k, tol, seconds_text(run.seconds)]
        row += [gibibytes(run.client_bytes), seconds_text(baseline)]
        row += [f"{baseline / run.seconds:,.0f}×", f"{within:.1%}", f"{errors.max():.0e}"]
        results.append((run, baseline, row))
    return results


def exact_seconds(path: Path, vertices: int) -> float:
    if vertices <= EXACT_RUN_UP_TO:
        return run_distsim("topk", path, "-o", path.with_suffix(".exact")).seconds
    return run_distsim("topk", path, "-o", path.with_suffix(".exact"), "--dry-run").summary[
        "estimated_seconds"
    ]


def draw(points: list[Point]) -> None:
    figure = Figure(figsize=(6.4, 4.2), layout="constrained")
    axes, (vertices, baseline, exact, local) = figure.subplots(), np.array(points).T
    was_run = np.array(SIZES) <= EXACT_RUN_UP_TO
    axes.loglog(vertices, baseline, "s--", color="gray", label="SciPy CG, scaled from a sample")
    axes.loglog(vertices, exact, "o--", color="C0", fillstyle="none", label="exact, estimated")
    axes.loglog(vertices[was_run], exact[was_run], "o-", color="C0", label="exact")
    axes.loglog(vertices, local, "o-", color="C1", label="local")
    axes.set(xlabel="Vertices", ylabel="Seconds for the top 10 of every vertex")
    axes.set_title("Chung-Lu graphs, four edges a vertex, two cores")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(FIGURE, dpi=110)


def main() -> None:
    points = []

    def rows(folder: Path):
        warm_up = generate(folder, "chung-lu", 50_000)
        for method in ("exact", "local"):
            run_distsim("topk", warm_up, "-o", folder / method, "--method", method)
        for vertices in SIZES:
            path = generate(folder, "chung-lu", vertices)
            results = measure(path, [USUAL, *HARDER.get(vertices, [])])
            run, baseline, _ = results[0]
            exact = exact_seconds(path, vertices)
            points.append(Point(run.summary["vertices"], baseline, exact, run.seconds))
            yield from (row for _, _, row in results)
        draw(points)
        yield measure(generate(folder, "clustered", SIZES[-1]), [USUAL])[0][2]

    with scratch() as folder:
        print_table(HEADERS, rows(folder))
    print_table(("Vertices", "exact"), ((f"{p.vertices:,}", seconds_text(p.exact)) for p in points))


if __name__ == "__main__":
    main()

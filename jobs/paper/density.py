"""The paper's Fig. 4: the scores of non-adjacent pairs against their difference in age."""

from typing import Any

import numpy as np
from experiment import all_scores, command_line, new_figure, print_table, save, stratified_graph

GAPS = np.arange(10)


def draw(axes: Any, gaps: np.ndarray, scores: np.ndarray, bins: np.ndarray) -> np.ndarray:
    """The share of each age difference's pairs at each score, and their means."""
    edges = np.arange(len(GAPS) + 1) - 0.5
    counts = np.histogram2d(gaps, scores, [edges, bins])[0]
    shares = np.ma.masked_equal(counts / np.bincount(gaps)[:, None], 0)
    mesh = axes.pcolormesh(edges, bins, shares.T, cmap="Blues", norm="log", vmin=1e-4, vmax=1)
    axes.figure.colorbar(mesh, label="share of the pairs at that difference")
    means = np.bincount(gaps, scores) / np.bincount(gaps)
    axes.plot(GAPS, means, "o", color="C1", label="mean")
    axes.set(xlabel="age difference", xticks=GAPS)
    return means


def main() -> None:
    arguments = command_line(__doc__).parse_args()
    graph, gaps = stratified_graph(seed=0)
    apart = np.triu(graph.adjacency.to_csr().toarray() == 0, 1)
    gaps = gaps[apart]
    lhn, cosine = (all_scores(graph, measure=measure)[apart] for measure in ("lhn", "cosine"))
    figure, (left, right) = new_figure(2)
    lhn_means = draw(left, gaps, lhn, np.geomspace(lhn[lhn > 0].min(), lhn.max(), 60))
    fit = np.polyfit(GAPS, np.log(lhn_means), 1)
    left.plot(GAPS, np.exp(np.polyval(fit, GAPS)), color="C1", linewidth=1, label="least squares")
    left.set(title="(a) LHN, α = 0.97", ylabel="similarity", yscale="log")
    cosine_means = draw(right, gaps, cosine, np.linspace(-0.01, cosine.max() + 0.01, 26))
    right.set(title="(b) Cosine", ylabel="similarity")
    for axes in (left, right):
        axes.legend(frameon=False)
    print_table(
        ["Age difference", "Mean LHN", "Mean cosine", "Cosine is zero"],
        [
            [gap, f"{lhn_means[gap]:.3g}", f"{cosine_means[gap]:.2g}", f"{zero:.1%}"]
            for gap, zero in enumerate(np.bincount(gaps, cosine == 0) / np.bincount(gaps))
        ],
    )
    save(figure, arguments.output, "density")


if __name__ == "__main__":
    main()

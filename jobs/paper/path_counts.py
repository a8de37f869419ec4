"""The paper's Fig. 3: actual against expected numbers of paths in the configuration model."""

import numpy as np
import pandas as pd
from experiment import all_scores, command_line, model_graph, new_figure, print_table, save

# The formulas are for sparse graphs, so the tail is light enough to make repeated edges rare.
MODEL = {"vertices": 1000, "edges": 4000, "exponent": 4.0}


def count_paths(seed: int) -> pd.DataFrame:
    """For each length and pair of degrees: the number of pairs, and their paths in total."""
    graph = model_graph("configuration", seed=seed, **MODEL)
    adjacency, degrees = graph.adjacency.to_csr(), graph.adjacency.degrees()
    twos = all_scores(graph, measure="common-neighbors")
    i, j = np.triu_indices(len(degrees), 1)
    ones = degrees[i] * degrees[j] / degrees.sum()
    excess = np.mean(degrees**2) / np.mean(degrees) - 1
    paths = pd.DataFrame(
        {
            "pairs": 1,
            "actual 2": twos[i, j],
            "expected 2": ones * excess,
            "actual 3": (adjacency @ twos)[i, j],
            "expected 3": ones * (excess**2 + degrees[i] + degrees[j] - 1),
        }
    )
    by_degrees = [np.minimum(degrees[i], degrees[j]), np.maximum(degrees[i], degrees[j])]
    return paths.groupby(by_degrees).sum()


def main() -> None:
    arguments = command_line(__doc__, graphs=20).parse_args()
    totals = pd.concat(map(count_paths, range(arguments.graphs))).groupby(level=[0, 1]).sum()
    means = totals.div(totals["pairs"], axis=0)[totals["pairs"] >= arguments.graphs]
    figure, panels = new_figure(2)
    rows = []
    for length, axes in zip((2, 3), panels, strict=True):
        actual, expected = f"actual {length}", f"expected {length}"
        axes.loglog(means[expected], means[actual], ".", markersize=4, label="mean for two degrees")
        axes.axline((1, 1), (2, 2), color="black", linewidth=0.8, label="actual = expected")
        axes.set(title=f"Paths of length {length}", xlabel="expected", ylabel="actual")
        axes.legend(frameon=False)
        ratio = totals[actual].sum() / totals[expected].sum()
        rows.append([length, f"{ratio:.3f}", f"{means[actual].corr(means[expected]):.3f}"])
    print_table(["Length", "Actual / expected, all pairs", "Correlation of the points"], rows)
    save(figure, arguments.output, "path-counts")


if __name__ == "__main__":
    main()

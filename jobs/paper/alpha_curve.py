"""The paper's Fig. 5: how well the score follows age in the stratified model, against α."""

import numpy as np
from experiment import (
    against_alpha,
    all_scores,
    command_line,
    new_figure,
    print_table,
    save,
    stratified_graph,
)

ALPHAS = (0.1, 0.3, 0.5, 0.7, 0.8, 0.87, 0.9, 0.93, 0.95, 0.96, 0.97, 0.98, 0.99, 0.995, 0.999)
TRUTHS = {
    "minus the age difference": lambda gaps: -gaps,
    "the link probability": lambda gaps: 0.12 * np.exp(-2.0 * gaps),
}


def correlations(seed: int) -> np.ndarray:
    """Over all pairs: one row for each truth, one column for each α."""
    graph, gaps = stratified_graph(seed)
    pairs = np.triu_indices(len(gaps), 1)
    truths = [truth(gaps[pairs]) for truth in TRUTHS.values()]
    return np.transpose(
        [np.corrcoef(all_scores(graph, alpha=alpha)[pairs], truths)[0, 1:] for alpha in ALPHAS]
    )


def main() -> None:
    arguments = command_line(__doc__, graphs=8).parse_args()
    means = np.mean([correlations(seed) for seed in range(arguments.graphs)], axis=0)
    curves = dict(zip(TRUTHS, means, strict=True))
    print_table(
        ["Correlation with", "Best α", "r"],
        [[name, ALPHAS[curve.argmax()], f"{curve.max():.3f}"] for name, curve in curves.items()],
    )
    figure, axes = new_figure(1)
    against_alpha(axes, ALPHAS, curves)
    axes.set_title(f"Stratified model, mean of {arguments.graphs} graphs")
    save(figure, arguments.output, "alpha")


if __name__ == "__main__":
    main()

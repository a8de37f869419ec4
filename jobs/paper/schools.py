"""The paper's Table II and Fig. 6: similarity against grade and race in four school networks.

It needs the Add Health friendship nominations (Udry, Bearman and Harris), as prepared by Moody and
published by Freeman (moreno.ss.uci.edu/data.html#adhealth, kept by the Internet Archive).
Communities 27, 68, 41 and 61 are schools A to D. For school A the folder holds school_a_edges.csv
(source, target, weight) and school_a_labels.csv (id, grade, race), and so on.
"""

from pathlib import Path
from typing import Any

from experiment import against_alpha, command_line, new_figure, print_table, save

import distsim
from distsim.commands.evaluate import evaluate

ALPHAS = (0.1, 0.5, 0.8, 0.9, 0.95, 0.96, 0.97, 0.98, 0.99, 0.995, 0.999)
PAPER = {
    "A": (1090, 8.0, 6.1, 1.1, 1.1),
    "B": (1302, 6.2, 4.4, 2.6, 2.6),
    "C": (1996, 2.2, 1.9, 5.0, 5.0),
    "D": (1530, 3.3, 2.6, 4.0, 3.6),
}
# The paper prints no α for a school. These were chosen to fit its four ratios.
FITTED_ALPHA = {"A": 0.965, "B": 0.98, "C": 0.992, "D": 0.99}


class School:
    def __init__(self, folder: Path, name: str) -> None:
        stem = folder / f"school_{name.lower()}"
        self.graph = distsim.read_graph(f"{stem}_edges.csv", min_weight=2, largest_component=True)
        self.labels = f"{stem}_labels.csv"

    def evaluate(self, column: str, alpha: Any) -> dict[str, Any]:
        return evaluate(self.graph, labels=self.labels, column=column, alpha=alpha)

    def row(self, alpha: float) -> list[object]:
        results = [self.evaluate(column, alpha)["results"][0] for column in ("grade", "race")]
        ratios = [result[name] for result in results for name in ("ratio", "ratio_nonadjacent")]
        return [alpha, len(self.graph.ids), *(f"{ratio:.2f}" for ratio in ratios)]


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument("folder", type=Path, help="where the schools' files are")
    parser.add_argument("--schools", nargs="+", choices=list(PAPER), default=list(PAPER))
    arguments = parser.parse_args()
    rows, curves = [], {}
    try:
        for name in arguments.schools:
            school = School(arguments.folder, name)
            by_grade = school.evaluate("grade", ALPHAS)
            curves[f"school {name}"] = [result["correlation"] for result in by_grade["results"]]
            rows.append([name, "paper", "", *PAPER[name]])
            rows.append([name, "fitted α", *school.row(FITTED_ALPHA[name])])
            rows.append([name, "best α", *school.row(by_grade["best_alpha"])])
    except distsim.InputError as error:
        parser.error(str(error))
    print_table(["School", "Row", "α", "n", "Grade", "Grade*", "Race", "Race*"], rows)
    figure, axes = new_figure(1)
    against_alpha(axes, ALPHAS, curves)
    axes.set_title("Similarity against minus the difference in grade")
    save(figure, arguments.output, "schools")


if __name__ == "__main__":
    main()

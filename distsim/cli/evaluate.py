"""What `distsim evaluate` prints."""

from typing import Any

from distsim.cli.terminal import plain, print_table
from distsim.evaluate.options import FIGURES


def show(summary: dict[str, Any]) -> None:
    results, column = summary["results"], plain(summary["column"])
    names = [name for name in FIGURES if name in results[0]]
    kind = "numbers (--categorical: classes)" if "correlation" in names else "classes"
    print(
        f"{column}: {summary['classes']:,} values on {summary['labelled']:,} vertices, as {kind}."
    )
    print_table(
        ["measure", "alpha", *names],
        [
            [row["measure"], str(row["alpha"] or ""), *(_cell(row, name) for name in names)]
            for row in results
        ],
    )
    print(
        f"agreement: the share of top-{summary['k']} matches with their source's label; "
        f"by chance {summary['chance_agreement']:.3f}."
    )
    if summary["sampled"]:
        print(
            f"Estimated from a sample of {summary['sources']:,} sources, ± one standard error. "
            "--sample takes more."
        )
    print(_verdict(summary))


def _cell(result: dict[str, Any], name: str) -> str:
    if result[name] is None:
        return "undefined"
    error = result.get("standard_errors", {}).get(name)
    return f"{result[name]:.3f}" + ("" if error is None else f" ± {error:.3f}")


def _verdict(summary: dict[str, Any]) -> str:
    if summary["best_measure"] is None:
        return f"No trial has a defined {summary['best_by']}; --by picks another figure."
    winners = []
    if summary["best_alpha"] is not None:
        winners.append(f"alpha {summary['best_alpha']:g}")
    if not winners or len({result["measure"] for result in summary["results"]}) > 1:
        winners.append(f"measure {summary['best_measure']}")
    return f"Best by {summary['best_by']}: {'; '.join(winners)}."

"""What `distsim info` prints."""

from typing import Any

from distsim.cli.summaries import describe_dropped, describe_graph
from distsim.cli.terminal import print_fields, print_table
from distsim.graph.build import DROP_REASONS


def show(summary: dict[str, Any]) -> None:
    reading, components = summary["reading"], summary["components"]
    details = (f"{name}: {value}" for name, value in reading["details"].items())
    dropped = (
        f"{number:,} {DROP_REASONS[reason]}" for reason, number in summary["dropped"].items()
    )
    hubs = (f"{vertex} ({degree:,.10g})" for vertex, degree in summary["highest_degree"])
    fields = {
        "Read as": "; ".join([reading["format"], *details]),
        "Graph": describe_graph(summary),
        "Ids": summary["id_type"],
        "Weights": "used" if summary["weighted"] else "none used",
        "Dropped": ", ".join([describe_dropped(summary), *dropped]),
        "Degrees": ", ".join(f"{name} {value:,.6g}" for name, value in summary["degrees"].items()),
        "Highest": ", ".join(hubs),
        "Components": f"{components['count']:,}, the largest of "
        f"{components['largest_vertices']:,} vertices",
    }
    if summary["sides"]:
        fields["Sides"] = "{:,} and {:,} vertices".format(*summary["sides"])
    print_fields(fields)
    print("\nFirst edges:")
    edges = summary["first_edges"]
    print_table(("source", "target", "weight")[: len(edges[0])], edges)

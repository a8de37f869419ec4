"""The commands' summaries in words, for the terminal and for notebooks."""

from typing import Any

from distsim.core.report import Section, Table, count, duration
from distsim.graph.outline import DROP_REASONS

SETTINGS = ("alpha", "beta", "decay", "damping", "degree_power", "tol", "k")


def describe_job(summary: dict[str, Any]) -> list[Section]:
    fields = {
        **_describe_columns(summary.get("id_columns")),
        "Graph": _describe_graph(summary),
        "Dropped": _describe_dropped(summary),
        "Scores": _describe_scores(summary),
        "Method": _describe_method(summary),
    }
    return [fields | (_plan(summary) if summary.get("dry_run") else _outcome(summary))]


def describe_index(summary: dict[str, Any]) -> list[Section]:
    fields = {"Graph": _describe_graph(summary), "Scores": _describe_scores(summary)}
    fields["Method"] = _describe_method(summary)
    if summary.get("dry_run"):
        return [fields | {"Memory": f"{_memory(summary)}; nothing was written"}]
    if "audit" in summary:
        fields["Audit"] = _describe_audit(summary["audit"])
    place = f"{summary['bytes'] / 2**20:,.1f} MiB at {summary['output']}"
    fields["Index"] = place if summary["built"] else f"{place}, which was there already"
    return [fields | {"Time": duration(summary["seconds"])}]


def describe_verdict(summary: dict[str, Any]) -> list[Section]:
    if "files" in summary:
        return [f"All {count(summary['files'], 'file')} of the index match their checksums."]
    worst = summary["worst_error"]
    return [
        {
            "Graph": _describe_graph(summary),
            "Scores": _describe_scores(summary),
            "Form": f"all {count(summary['rows'], 'row')} in {count(summary['parts'], 'part')}",
            "Sample": f"{count(summary['sample'], 'source')} recomputed, "
            f"{summary['outside_tol']} outside tol, worst error "
            + ("unbounded" if worst is None else f"{worst:.2g}"),
            "Verdict": "passed",
        }
    ]


def describe_info(summary: dict[str, Any]) -> list[Section]:
    reading, components = summary["reading"], summary["components"]
    details = (
        f"{name}: {value}" for name, value in reading["details"].items() if name != "columns"
    )
    dropped = (
        f"{number:,} {DROP_REASONS[reason]}" for reason, number in summary["dropped"].items()
    )
    hubs = (f"{vertex} ({degree:,.10g})" for vertex, degree in summary["highest_degree"])
    fields = {
        "Read as": "; ".join([reading["format"], *details]),
        **_describe_columns(reading["details"].get("columns")),
        "Graph": _describe_graph(summary),
        "Ids": summary["id_type"],
        "Weights": "used" if summary["weighted"] else "none used",
        "Dropped": ", ".join([_describe_dropped(summary), *dropped]),
        "Degrees": ", ".join(f"{name} {value:,.6g}" for name, value in summary["degrees"].items()),
        "Highest": ", ".join(hubs),
        "Components": f"{components['count']:,}, the largest of "
        f"{components['largest_vertices']:,} vertices",
    }
    if summary["sides"]:
        fields["Sides"] = "{:,} and {:,} vertices".format(*summary["sides"])
    else:
        fields["Arcs"] = _describe_arcs(summary)
    edges = summary["first_edges"]
    return [fields, "\nFirst edges:", Table(("source", "target", "weight")[: len(edges[0])], edges)]


def describe_generated(summary: dict[str, Any]) -> list[Section]:
    return [
        f"Wrote a {summary['model']} graph of {summary['vertices']:,} vertices and "
        f"{summary['edges']:,} edges in {summary['seconds']:.1f} s."
    ]


def _describe_columns(choice: str | None) -> dict[str, str]:
    """Only where there were others to choose from."""
    return {"Columns": choice} if choice else {}


def _describe_graph(summary: dict[str, Any]) -> str:
    edges = count(summary["edges"], "edge")
    vertices = f"{summary['vertices']:,} vertices"
    if "direction" in summary:
        sides = count(summary["senders"], "sender"), count(summary["receivers"], "receiver")
        vertices = f"direction {summary['direction']}, {' and '.join(sides)}"
    return f"{vertices}, {edges}, λ1 = {summary['lambda1']:.8g}"


def _describe_method(summary: dict[str, Any]) -> str:
    origins = {None: "", True: ", from the index", False: ", as the index is tuned for other lists"}
    return f"{summary['method']}: {summary['solver']}{origins[summary.get('from_index')]}"


def _describe_arcs(summary: dict[str, Any]) -> str:
    directed = summary["reading"]["directed"]
    if directed is False:
        return "none; the input is undirected"
    arcs = f"{summary['arcs_without_reverse']:,} without a reverse"
    if directed and "direction" not in summary:
        return f"{arcs}; the input is directed, and --direction out or in takes that into account"
    return arcs


def _describe_dropped(summary: dict[str, Any]) -> str:
    loops = count(summary["self_loops"], "self-loop")
    return f"{loops}, {count(summary['repeated_edges'], 'repeated edge')}"


def _describe_scores(summary: dict[str, Any]) -> str:
    given = (f"{name.replace('_', ' ')} {summary[name]}" for name in SETTINGS if name in summary)
    return ", ".join([summary["measure"], *given])


def _outcome(summary: dict[str, Any]) -> dict[str, str]:
    fields = {"Audit": _describe_audit(summary["audit"])} if "audit" in summary else {}
    parts = count(summary["parts_written"] + summary["parts_reused"], "part")
    if summary["parts_reused"]:
        parts += f" ({summary['parts_reused']:,} reused)"
    fields["Result"] = f"{count(summary['rows'], 'row')} in {parts} at {summary['output']}"
    if "lists" in summary and summary["lists"]["count"]:
        fields |= _describe_lists(summary["lists"])
    return fields | {"Time": duration(summary["seconds"])}


def _describe_lists(lists: dict[str, Any]) -> dict[str, str]:
    return {
        "Matches": f"{_percent(lists['matched_share'])} of the vertices appear; the commonest, "
        f"{lists['commonest_match']}, is in {_percent(lists['commonest_share'])} of the lists",
        "Degrees": f"median {lists['median_match_degree']:,.6g} among the matches, "
        f"{lists['median_degree']:,.6g} in the graph",
    }


def _percent(share: float) -> str:
    return f"{share:.0%}" if share >= 0.1 else f"{100 * share:.2g}%"


def _describe_audit(audit: dict[str, Any]) -> str:
    return ", ".join(
        f"{name.replace('_', ' ')} {value:.4g}" for name, value in audit.items() if name != "passed"
    )


def _memory(summary: dict[str, Any]) -> str:
    limit, peak = (summary[key] / 2**30 for key in ("memory_per_worker_bytes", "peak_bytes"))
    return f"{limit:.2f} GiB per worker, for a peak of {peak:.2f} GiB"


def _plan(summary: dict[str, Any]) -> dict[str, str]:
    layout = "the graph is copied to each"
    if summary["layout"] == "paged":
        layout = "the graph is paged from files"
    if summary["layout"] == "spread":
        layout = f"the graph is spread in {count(summary['row_blocks'], 'row block')}"
    fields = {
        "Blocks": f"{summary['blocks']:,} to solve, {count(summary['parts_reused'], 'part')} done",
        "Workers": f"{summary['workers']}, with {count(summary['cores'], 'core')} in all; {layout}",
        "Memory": _memory(summary),
        "Estimate": f"about {duration(summary['estimated_seconds'])}; nothing was written",
    }
    return fields | ({"Advice": summary["advice"]} if summary["advice"] else {})

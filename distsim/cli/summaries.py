"""What `topk`, `pairs` and `verify` print at their end."""

from typing import Any

from distsim.cli.terminal import duration, print_fields


def show_job(summary: dict[str, Any]) -> None:
    fields = {
        "Graph": describe_graph(summary),
        "Dropped": describe_dropped(summary),
        "Scores": _describe_scores(summary),
        "Method": f"{summary['method']}: {summary['solver']}",
    }
    print_fields(fields | (_plan(summary) if summary.get("dry_run") else _outcome(summary)))


def show_verdict(summary: dict[str, Any]) -> None:
    worst = summary["worst_error"]
    print_fields(
        {
            "Graph": describe_graph(summary),
            "Scores": _describe_scores(summary),
            "Form": f"all {count(summary['rows'], 'row')} in {count(summary['parts'], 'part')}",
            "Sample": f"{count(summary['sample'], 'source')} recomputed, "
            f"{summary['outside_tol']} outside tol, worst error "
            + ("unbounded" if worst is None else f"{worst:.2g}"),
            "Verdict": "passed",
        }
    )


def describe_graph(summary: dict[str, Any]) -> str:
    edges = count(summary["edges"], "edge")
    return f"{summary['vertices']:,} vertices, {edges}, λ1 = {summary['lambda1']:.8g}"


def describe_dropped(summary: dict[str, Any]) -> str:
    loops = count(summary["self_loops"], "self-loop")
    return f"{loops}, {count(summary['repeated_edges'], 'repeated edge')}"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _describe_scores(summary: dict[str, Any]) -> str:
    given = [name for name in ("alpha", "beta", "decay", "tol", "k") if name in summary]
    return ", ".join([summary["measure"], *(f"{name} {summary[name]}" for name in given)])


def _outcome(summary: dict[str, Any]) -> dict[str, str]:
    fields = {"Audit": _describe_audit(summary["audit"])} if "audit" in summary else {}
    parts = count(summary["parts_written"] + summary["parts_reused"], "part")
    if summary["parts_reused"]:
        parts += f" ({summary['parts_reused']:,} reused)"
    fields["Result"] = f"{count(summary['rows'], 'row')} in {parts} at {summary['output']}"
    return fields | {"Time": duration(summary["seconds"])}


def _describe_audit(audit: dict[str, Any]) -> str:
    return ", ".join(
        f"{name.replace('_', ' ')} {value:.4g}" for name, value in audit.items() if name != "passed"
    )


def _plan(summary: dict[str, Any]) -> dict[str, str]:
    layout = "the graph is copied to each"
    if summary["layout"] == "spread":
        layout = f"the graph is spread in {count(summary['row_blocks'], 'row block')}"
    fields = {
        "Blocks": f"{summary['blocks']:,} to solve, {count(summary['parts_reused'], 'part')} done",
        "Workers": f"{summary['workers']}, with {count(summary['cores'], 'core')} in all; {layout}",
        "Memory": f"{summary['memory_per_worker_bytes'] / 2**30:.2f} GiB per worker",
        "Estimate": f"about {duration(summary['estimated_seconds'])}; nothing was written",
    }
    return fields | ({"Advice": summary["advice"]} if summary["advice"] else {})

"""What `distsim generate` prints."""

from typing import Any


def show(summary: dict[str, Any]) -> None:
    print(
        f"Wrote a {summary['model']} graph of {summary['vertices']:,} vertices and "
        f"{summary['edges']:,} edges in {summary['seconds']:.1f} s."
    )

"""The options of reading. `--help` imports this module, so it imports nothing heavy."""

from dataclasses import dataclass

from distsim.core.options import option


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How the input becomes a graph."""

    format: str | None = option(None, "The file's format, where detection is not enough.")
    delimiter: str | None = option(None, "The character between fields; or tab, space or ::.")
    header: bool | None = option(None, "Whether the first row names the columns.")
    columns: str | None = option(None, "The two id columns, by name or 1-based position: a,b.")
    split: str | None = option(
        None, "Split the id cells into lists at this mark; COLUMN=MARK for one column."
    )
    encoding: str | None = option(None, "The text encoding, such as cp1252.")
    comment: str | None = option(
        None, "The characters that start a comment line, or none. Default: # and %."
    )
    sheet: str | None = option(
        None, "The Excel sheet or MATLAB variable to read, by name or 1-based position."
    )
    skip_bad_rows: bool = option(
        False, "Drop rows with a missing id, a bad weight or the wrong number of fields."
    )
    weight: str | None = option(
        None,
        "Use weights from this column, by name or 1-based position; or count, to count the rows.",
        metavar="COLUMN",
    )
    min_weight: float | None = option(None, "Keep only the arcs of at least this weight.")
    combine: str = option("max", "The weight of a repeated edge: max or sum.", metavar="max|sum")
    mutual: bool = option(False, "An edge needs an arc in both directions.")
    largest_component: bool = option(False, "Keep only the largest connected component.")
    bipartite: bool = option(False, "The two id columns name different kinds of vertex.")
    direction: str | None = option(
        None, "Compare vertices by where their arcs go (out) or come from (in).", metavar="out|in"
    )

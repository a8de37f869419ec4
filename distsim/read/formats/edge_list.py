"""Delimited edge lists: CSV, TSV, and the exports of SNAP, KONECT, Gephi, STRING and Neo4j."""

import re
from dataclasses import replace

from distsim.errors import InputError
from distsim.read.counts import Count
from distsim.read.delimited.count_row import find_count_row
from distsim.read.delimited.dialect import WHITESPACE
from distsim.read.delimited.header import Verdict
from distsim.read.delimited.row_reader import RowReader, bytes_per_row
from distsim.read.delimited.sniff import Sniffed, sniff
from distsim.read.delimited.spaced_names import REMEDY, split_in_columns
from distsim.read.formats.lookalikes import about_lists
from distsim.read.numbers import decimal_mark
from distsim.read.options import ReadOptions
from distsim.read.storage.text import Text
from distsim.read.tables import names
from distsim.read.tables.columns import EdgeColumns, choose_columns

_KONECT_KIND = re.compile(r"% *(sym|asym|bip) \w+\s*$")
_DIRECTION = re.compile(  # as KONECT and SNAP state it
    r"(?m)(?P<directed>\A% *asym |^# *Directed\b)|(?P<undirected>\A% *sym |^# *Undirected\b)"
)
# SNAP's "# Nodes: 34 Edges: 78", and KONECT's second line: edges, then the sizes of two sides.
_DECLARED = re.compile(
    r"(?m)^# *Nodes: *\d+\s+Edges: *(\d{1,18}) *$|\A%.*\n% (\d{1,18}) \d+ \d+ *$"
)


def sniff_edges(text: Text, options: ReadOptions, first: RowReader | None) -> Sniffed | None:
    """`first` reads the first part of the same input, if there are several."""
    if options.delimiter is None and (options.format or "").lower() == "tsv":
        options = replace(options, delimiter="tab")
    given = [*(options.columns or "").split(","), options.weight or ""]
    wanted = [name.strip() for name in given if name.strip() not in ("", "weight", "count")]
    wanted = [name for name in wanted if not name.isdecimal()]
    return sniff(text, options, wanted, earlier_header=first.row_format.header if first else None)


def row_reader(
    sniffed: Sniffed, text: Text, options: ReadOptions, first: RowReader | None
) -> RowReader:
    reader = _reader(sniffed, text, options, first)
    is_open = options.header is None and not reader.row_format.header and not reader.count
    if not (is_open and (counts := find_count_row(sniffed, text))):
        return reader
    row_format, reading = reader.row_format, reader.columns.reading.assuming(counts.assumption)
    if counts.rows_from:
        row_format = replace(row_format, first_line=counts.rows_from)
        reading = reading.showing({"first row": f"line {counts.rows_from}"})
    return replace(reader, row_format=row_format, columns=reader.columns._replace(reading=reading))


def _reader(
    sniffed: Sniffed, text: Text, options: ReadOptions, first: RowReader | None
) -> RowReader:
    row_format, count = sniffed.row_format, _count(sniffed, text)
    can_be_cut = text.can_be_cut and not sniffed.has_joined_lines
    has_header = sniffed.preamble.header_row == Verdict(is_header=True, sure=True)
    is_alike = first and row_format.dialect.delimiter in (first.row_format.dialect.delimiter, None)
    if first and is_alike and not has_header and not first.bytes_per_row:  # a header kept apart
        if row_format.width == first.row_format.width:
            row_format = replace(row_format, header=first.row_format.header)
            sample = replace(sniffed.sample, header=row_format.header)
            sniffed = sniffed._replace(row_format=row_format, sample=sample)
    elif first and is_alike and not has_header:
        first_line = row_format.first_line if sniffed.preamble.counts else 1
        row_format = replace(first.row_format, first_line=first_line)
        return replace(first, row_format=row_format, count=count, can_be_cut=can_be_cut)

    sample, like = sniffed.sample.with_folders(text.file.folders), None
    if all(map(sample.named, ("_id", "_start", "_end"))):
        row_format, like = replace(row_format, has_nodes=True), ("_start", "_end")
    like = like or (first.columns.reading.header_names if first else None)
    columns = choose_columns(sample, options, "edgelist", like)
    if first and has_header:
        _refuse_other_columns(sniffed, columns.reading.details["ids"], first)
    weights = [] if columns.weight is None else sample.columns[columns.weight]
    decimal, about_numbers = decimal_mark(weights, row_format.dialect.delimiter)
    konect = _KONECT_KIND.match(sniffed.remarks[0]) if sniffed.remarks else None
    kind = konect[1] if konect else None
    declared = _DIRECTION.search("\n".join(sniffed.remarks))
    reading = replace(
        columns.reading,
        details={**sniffed.details(), **columns.reading.details},
        bipartite=columns.reading.bipartite or kind == "bip",
        directed=declared.lastgroup == "directed" if declared else columns.reading.directed,
    ).assuming(
        *sniffed.assumptions,
        *about_numbers,
        *_about_spaces(sniffed, columns, options),
        *about_lists(sniffed._replace(sample=sample), columns, text, options),
    )
    return RowReader(
        options=options,
        row_format=row_format,
        columns=columns._replace(reading=reading),
        bytes_per_row=bytes_per_row(sniffed.body),
        can_be_cut=can_be_cut,
        decimal=decimal,
        count=None if options.split else count,
        two_way=kind == "sym",
        folders=sample.folders,
    )


def _about_spaces(sniffed: Sniffed, columns: EdgeColumns, options: ReadOptions) -> list[str]:
    is_spaced = sniffed.row_format.dialect.delimiter == WHITESPACE
    is_open = is_spaced and not (sniffed.row_format.header or options.columns)
    if not (name := is_open and split_in_columns(sniffed.sample, columns.wanted[:2])):
        return []
    return [f"{name[:60]!r} was read as two fields; {REMEDY}, and otherwise --columns settles it"]


def _refuse_other_columns(sniffed: Sniffed, ids: str, first: RowReader) -> None:
    """A folder may hold a table of vertices beside that of the edges."""
    if first.row_format.header:
        agrees = ids.casefold() == first.columns.reading.details["ids"].casefold()
    else:
        agrees = names.best_pair(sniffed.row_format.header or ()) is not None
    if not agrees:
        raise InputError(
            f"{sniffed.sample.where} has the id columns {ids}, but the first file has "
            f"{first.columns.reading.details['ids']}; name the files of the edges with a pattern"
        )


def _count(sniffed: Sniffed, text: Text) -> Count | None:
    if counts := sniffed.preamble.counts:
        place = f"{text.place(counts.line)}, read as counts,"
        return Count(int(counts.fields[-1]), place) if len(counts.fields) > 1 else None
    if declared := _DECLARED.search("\n".join(sniffed.remarks)):
        return Count(int(declared[1] or declared[2]), f"a comment in {text.name}", "comment")
    return None

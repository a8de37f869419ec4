"""Delimited edge lists: CSV, TSV, and the exports of SNAP, KONECT, Gephi, STRING and Neo4j."""

import re
from dataclasses import replace

from distsim.errors import InputError
from distsim.options import ReadOptions
from distsim.read import names
from distsim.read.columns import choose_columns
from distsim.read.counts import Count
from distsim.read.delimited.header import Verdict
from distsim.read.delimited.sniff import Sniffed, sniff
from distsim.read.formats.adjacency_matrix import is_matrix
from distsim.read.row_reader import RowReader
from distsim.read.text import Text
from distsim.read.weights import decimal_mark


def sniff_edges(text: Text, options: ReadOptions) -> Sniffed | None:
    if options.delimiter is None and (options.format or "").lower() == "tsv":
        options = replace(options, delimiter="tab")
    given = [*(options.columns or "").split(","), options.weight or ""]
    wanted = [name.strip() for name in given if name.strip() not in ("", "weight")]
    return sniff(text, options, [name for name in wanted if not name.isdecimal()])


def special_form(sniffed: Sniffed, options: ReadOptions) -> str | None:
    """The format of a table that is no edge list, unless the user has said that it is one."""
    if options.format or options.columns or options.header is not None:
        return None
    return "adjacency" if is_matrix(sniffed) else None


def row_reader(
    sniffed: Sniffed, text: Text, options: ReadOptions, first: RowReader | None
) -> RowReader:
    """`first` reads the first part of the same input, if there are several."""
    layout, sample, preamble = sniffed.layout, sniffed.sample, sniffed.preamble
    body = [row.fields for row in sniffed.rows if row.line >= layout.first_line]
    bytes_per_row = sum(len(field) + 1 for row in body for field in row) / max(len(body), 1)
    can_be_cut = text.can_be_cut and not sniffed.has_joined_lines
    count = _count(sniffed, text)
    has_header = preamble.header_row == Verdict(is_header=True, sure=True)
    if (
        first
        and not has_header
        and layout.dialect.delimiter in (first.layout.dialect.delimiter, None)
    ):
        first_line = layout.first_line if preamble.counts else 1
        layout = replace(first.layout, first_line=first_line)
        return replace(first, layout=layout, count=count, can_be_cut=can_be_cut)

    columns = choose_columns(sample, options, "edgelist")
    if first and has_header:
        _refuse_other_columns(sniffed, columns.reading.details["ids"], first)
    decimal, about_numbers = (
        (".", ())
        if columns.weight is None
        else (decimal_mark(sample.columns[columns.weight], layout.dialect.delimiter))
    )
    # KONECT's first line: "% sym unweighted", "% asym positive" or "% bip unweighted".
    konect = re.match(r"% *(sym|asym|bip) \w+\s*$", sniffed.remarks[0]) if sniffed.remarks else None
    kind = konect[1] if konect else None
    reading = replace(
        columns.reading,
        details={**sniffed.details(), **columns.reading.details},
        bipartite=columns.reading.bipartite or kind == "bip",
    ).assuming(*sniffed.assumptions, *about_numbers)
    return RowReader(
        options=options,
        layout=layout,
        columns=columns._replace(reading=reading),
        bytes_per_row=bytes_per_row,
        can_be_cut=can_be_cut,
        decimal=decimal,
        count=count,
        two_way=kind == "sym",
    )


def _refuse_other_columns(sniffed: Sniffed, ids: str, first: RowReader) -> None:
    """A folder may hold a table of vertices beside that of the edges."""
    if first.layout.header:
        agrees = ids.casefold() == first.columns.reading.details["ids"].casefold()
    else:
        agrees = names.best_pair(sniffed.layout.header or ()) is not None
    if not agrees:
        raise InputError(
            f"{sniffed.sample.where} has the id columns {ids}, but the first file has "
            f"{first.columns.reading.details['ids']}; name the files of the edges with a pattern"
        )


def _count(sniffed: Sniffed, text: Text) -> Count | None:
    if counts := sniffed.preamble.counts:
        place = f"{text.place(counts.line)}, read as counts,"
        return Count(int(counts.fields[-1]), place) if len(counts.fields) > 1 else None
    for remark in sniffed.remarks:
        snap = re.match(r"#\s*Nodes: *\d+\s+Edges: *([0-9]{1,18})\s*$", remark)
        konect = (
            re.match(r"% ([0-9]{1,18}) \d+ \d+\s*$", remark)
            if remark in sniffed.remarks[1:2]
            else None
        )
        if declared := snap or konect:
            return Count(int(declared[1]), f"a comment in {text.name}", binding=False)
    return None

"""Delimited text that is no edge list: known for what it is, or refused with the way to read it."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from distsim.errors import InputError
from distsim.read.bad_rows import BadRow
from distsim.read.counts import whole_number
from distsim.read.delimited.cells import is_row
from distsim.read.delimited.dialect import BRACKETED, WHITESPACE
from distsim.read.delimited.header import Row, Verdict
from distsim.read.delimited.records import Recorder
from distsim.read.delimited.sniff import Sniffed
from distsim.read.delimited.spaced_names import REMEDY
from distsim.read.formats import metis
from distsim.read.formats.adjacency_matrix import MARKS, is_matrix
from distsim.read.messages import Message
from distsim.read.numbers import is_number
from distsim.read.options import ReadOptions
from distsim.read.storage.text import Text
from distsim.read.tables import names
from distsim.read.tables.columns import EdgeColumns

_MOST_RELATIONS = 10


def true_format(sniffed: Sniffed, text: Text, options: ReadOptions) -> str | None:
    """The format of a table that is no edge list, unless the user has said that it is one."""
    if options.format or options.columns:
        return None
    rows = [row.fields for row in sniffed.rows]
    if options.header is None:
        if all(row[0].endswith(":") for row in rows) and len(rows[0]) > 1:
            return "adjlist"
        if rows[0][-1].isdecimal() and any(row[1:] == ["{}"] for row in rows):
            return "adjlist"  # NetworkX's multiline kind, which is refused there
        if all(map(_is_bracketed, rows)):
            remedy = "remove the outer ones, and any ' around the names"
            raise text.error(sniffed.rows[0].line, f"the edges are in brackets; {remedy}")
        if is_matrix(sniffed):
            return "adjacency"
    if not options.skip_bad_rows and (row := _first_of_many_misfits(sniffed, text)):
        raise InputError(_about_ragged(row, sniffed, text))
    return None


def about_lists(
    sniffed: Sniffed, columns: EdgeColumns, text: Text, options: ReadOptions
) -> list[str]:
    """A warning where the rows that are dropped, or the columns left unread, may be neighbours.

    It is a refusal where ids are missing, for which --skip-bad-rows would be the wrong advice.
    """
    if options.format or options.columns:
        return []
    if options.skip_bad_rows and (row := _first_of_many_misfits(sniffed, text)):
        return [_about_ragged(row, sniffed, text)]
    ids = [sniffed.sample.columns[at] for at in columns.wanted[:2]]
    gapped = [] if options.skip_bad_rows else [cells for cells in ids if not all(cells)]
    for cells in gapped:
        marks = [cell.lower() in MARKS for cell in cells if cell]
        if any(marks) and marks.count(False) <= 2 and sniffed.row_format.width > 3:
            raise InputError(
                f"{text.name} looks like a matrix of marks; put the names in its first row and "
                "its first column, and nothing but marks in the others"
            )
    if not _may_be_neighbors(sniffed, columns):
        return []
    if gapped:
        problem = f"{text.name} has rows with only one id"
        raise InputError(
            f"{problem}; {_way_to_lists(sniffed, text)}; otherwise --skip-bad-rows drops them"
        )
    return [f"only two columns were read; {_way_to_lists(sniffed, text)}"]


def _may_be_neighbors(sniffed: Sniffed, columns: EdgeColumns) -> bool:
    """Whether the further columns of a table are like its second."""
    sample = sniffed.sample
    filled = [at for at, cells in enumerate(sample.columns) if any(cells)]
    if filled[:2] != [0, 1] or len(filled) < 3 or columns.weight or not _could_be_lists(sniffed):
        return False
    if _has_header(sniffed):  # as in node, neighbor1, neighbor2, neighbor3
        stems = [re.sub(r"\d+$", "#", sample.name(at)) for at in filled[1:]]
        return len(stems) > 2 and len(set(stems)) == 1 and stems[0].endswith("#")
    is_unsure = any(Message.of(each).kind == "columns" for each in columns.reading.assumptions)
    is_unsure |= len(filled) > 4 or not all(map(is_number, sample.columns[filled[2]]))
    is_padded = len({sum(map(bool, row)) for row in sniffed.body}) > 2
    are_alike = all(_is_like(sample.columns[at], sample.columns[1]) for at in filled[2:])
    return are_alike and (is_padded or (is_unsure and columns.wanted == [0, 1]))


def _is_bracketed(row: Row) -> bool:
    """As Python prints a pair: (1, 2). The id `(a) b` closes its own bracket."""
    line = ",".join(filter(None, row))
    return "," in line and bool(re.fullmatch(BRACKETED + ",?", line))


def _has_header(sniffed: Sniffed) -> bool:
    """Above longer rows, `user,items` passes for a title."""
    preamble = sniffed.preamble
    return preamble.title_length == 1 or preamble.header_row == Verdict(is_header=True, sure=True)


def _first_of_many_misfits(sniffed: Sniffed, text: Text) -> BadRow | None:
    """None unless the rows differ in length as lists do, and not as a table with a few faults."""
    row_format, body, text = sniffed.row_format, sniffed.body, text.afresh(skip_bad_rows=True)
    for row in sniffed.rows:
        if row.line >= row_format.first_line and not row_format.fits(row.fields):
            is_row(row._replace(fields=[*row.fields]), row_format, (), text)
    misfits = text.bad_rows.skipped
    is_varied = len({len(row) for row in body}) > 2 or len({row[0] for row in body}) == len(body)
    is_ragged = misfits.rows >= max(2, len(body) / 5) and is_varied and _could_be_lists(sniffed)
    return misfits.first[0] if is_ragged else None


def _is_like(other: Sequence[str], neighbors: Sequence[str]) -> bool:
    """Whether a column is as varied as that of the first neighbours, and holds no times."""
    cells = list(filter(None, other))
    is_varied = 2 * len(set(cells)) >= min(len(set(neighbors)), len(cells))
    is_number = cells[0].isdecimal()
    return is_varied and not (is_number and max(map(len, cells)) > 2 + max(map(len, neighbors)))


def _could_be_lists(sniffed: Sniffed) -> bool:
    """The fields after the first are all whole numbers or all words, and none is named a target."""
    pair = names.best_pair(sniffed.row_format.header or ())
    if pair and pair.rank in (names.ENDS, names.QUALIFIED_ENDS):
        return False
    cells = {cell for row in sniffed.body for cell in row[1:] if cell}
    return all(map(str.isdecimal, cells)) or not any(map(is_number, cells))


def _about_ragged(misfit: BadRow, sniffed: Sniffed, text: Text) -> str:
    row_format, body = sniffed.row_format, sniffed.body
    problem = f"{text.place(misfit.number)}: {misfit.problem}, and many other rows differ too"
    with suppress(InputError):  # METIS is so strict that nothing else passes for it
        metis.read(text.afresh(None), ReadOptions())
        return f"{problem}; the lines are those of METIS, so give --format metis"
    has_words = not all(cell.isdecimal() for row in body for cell in row if cell)
    seconds = [row[1] for row in body if len(row) > 1]
    others = {cell for row in body for cell in (row[0], *row[2:])}
    is_few = 2 * len(set(seconds)) <= min(len(seconds), 2 * _MOST_RELATIONS)
    if has_words and is_few and others.isdisjoint(seconds) and all(len(row) != 2 for row in body):
        return f"{problem}; if the second field is the kind of relation, give --format sif"
    is_spaced = has_words and row_format.dialect.delimiter == WHITESPACE
    return f"{problem}; {_way_to_lists(sniffed, text)}" + f"; otherwise, {REMEDY}" * is_spaced


def _way_to_lists(sniffed: Sniffed, text: Text) -> str:
    flags = "--format adjlist" + " --header" * _has_header(sniffed)
    if _are_numbered_apart(sniffed, text):
        return (
            "if each line lists a vertex and its neighbours of another kind, such as a user and "
            f"items, give {flags} --bipartite"
        )
    return f"if each line lists a vertex and its neighbours, give {flags}"


def _are_numbered_apart(sniffed: Sniffed, text: Text) -> bool:
    """Whether the lines count up one by one, and the neighbours from as low to another end.

    Were they of one kind, every vertex would have its line, and both counts would end together.
    """
    first, last, lowest, highest = None, 0, math.inf, 0
    for at, row in enumerate(_numbered_rows(sniffed, text)):
        first = row[0] if first is None else first
        if None in row or first is None or row[0] != first + at:
            return False
        last, lowest, highest = row[0], min(lowest, *row[1:], math.inf), max(highest, *row[1:], 0)
    return first is not None and lowest <= first and not 0.9 * (last - 1) <= highest <= last


def _numbered_rows(sniffed: Sniffed, text: Text) -> Iterator[list[Any]]:
    """The whole file's, since the first rows do not show where the counts end."""
    text, start = text.afresh(None), sniffed.row_format.first_line if _has_header(sniffed) else 1
    for line, fields, mark in Recorder(text, sniffed.row_format.dialect).records(text.lines()):
        if line >= start and not mark:
            yield [whole_number(field) for field in fields if field]

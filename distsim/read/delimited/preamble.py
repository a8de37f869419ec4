"""What stands above the rows: a title, a line of counts, a header.

A ragged first row of data must never pass for a title.
"""

from collections.abc import Container, Sequence
from itertools import pairwise
from typing import NamedTuple

from distsim.read.counts import whole_numbers
from distsim.read.delimited.delimiter import common_width
from distsim.read.delimited.dialect import PADDING, WHITESPACE, Dialect
from distsim.read.delimited.header import Row, Verdict, has_row_names, holds, judge
from distsim.read.delimited.records import Record
from distsim.read.messages import Message
from distsim.read.numbers import is_number
from distsim.read.tables import names

MOST_TITLE_LINES = 30


class Preamble(NamedTuple):
    title_length: int  # in records
    counts: Record | None  # a line such as `34 34 78`, whose last number should count the rows
    first_line: int  # of the rows
    header: tuple[str, ...] | None
    header_row: Verdict  # a header in a comment is no row
    assumptions: list[str]


def find_preamble(
    records: list[Record],
    remarks: list[tuple[int, str]],
    dialect: Dialect,
    header: bool | None,
    wanted: Sequence[str],
    known: Container[str],
    earlier_header: tuple[str, ...] | None,
) -> Preamble:
    """`header` is the user's word, and `wanted` are the column names that the user gave."""
    title = title_length(records, wanted, known, may_have_header=header is not False)
    # A later part has the first part's header, however doubtful that looks, or may have none.
    if earlier_header and header is not False:
        if tuple(records[title].fields) == earlier_header:
            header = True
        elif not all(map(is_number, earlier_header)):
            header = None
    counts = records[title] if _is_count_line(records[title:]) and not header else None
    first, *rest = records[title + bool(counts) :]
    body = [record.fields for record in rest]
    assumptions = [f"{_cited(records[:title])} skipped as a title"] if title else []
    assumptions += [f"{_cited([counts])} read as counts, and not as an edge"] if counts else []

    verdict = Verdict(True) if holds(first.fields, wanted) else judge(first.fields, body, known)
    comments = [line for number, line in remarks if number < first.line]
    columns = None
    if comments and verdict != Verdict(True) and header is not False:
        columns = _comment_header(comments[-1], dialect, first.fields, wanted)
    if columns or header is not None:
        verdict = Verdict(bool(header) and not columns)
    if not verdict.sure:
        role, flag = ("a header", "--no-header") if verdict.is_header else ("data", "--header")
        fact = f"{_cited([first])} read as {role}"
        assumptions.append(
            Message(fact, f"if not, give {flag}", "header" if verdict.is_header else "no header")
        )
    if not verdict.is_header:
        return Preamble(title, counts, first.line, columns, verdict, assumptions)

    columns = tuple(first.fields)
    if has_row_names(first.fields, body):
        columns = ("", *columns)
        assumptions.append("the header is one name short, so column 1 was read as row numbers")
    next_line = first.line + 1 + sum(field.count("\n") for field in first.fields)
    return Preamble(title, counts, next_line, columns, verdict, assumptions)


def _cited(records: list[Record]) -> str:
    first, last = records[0], records[-1]
    shown = " ".join(filter(None, first.fields))[:60]
    if first is last:
        return f"line {first.line} ({shown!r}) was"
    return f"lines {first.line} to {last.line} ({shown!r}, ...) were"


def _is_count_line(records: list[Record]) -> bool:
    """Whether the first is up to three whole numbers, and not as wide as the rows below."""
    first, widths = records[0].fields, {len(record.fields) for record in records[1:]}
    are_counts = 0 < len(whole_numbers(first)) <= 3
    return are_counts and len(widths) == 1 and widths.isdisjoint({1, len(first)})


def _comment_header(
    comment: str, dialect: Dialect, row: Row, wanted: Sequence[str]
) -> tuple[str, ...] | None:
    """SNAP, STRING and NumPy put the header in the last comment."""
    fields = dialect.split(comment.lstrip(PADDING + dialect.comment_marks))
    if not fields or len(fields) != len(row) or any(map(is_number, fields)):
        return None
    pair = names.best_pair(fields)
    is_named = holds(fields, wanted) or all(map(names.is_familiar, fields))
    is_pair = pair is not None and (len(fields[pair.first]) > 1 or is_number(row[0]))
    is_wide = len(fields) > 3 and dialect.delimiter != WHITESPACE
    return tuple(fields) if is_named or is_pair or is_wide else None


def title_length(
    records: list[Record], wanted: Sequence[str], known: Container[str], may_have_header: bool
) -> int:
    """How many of the first records stand above the header, or above the rows if there is none."""
    rows = [record.fields for record in records]
    lower_half, top = rows[len(rows) // 2 :], rows[: MOST_TITLE_LINES + 1]
    width = common_width(lower_half)
    is_numeric = len(rows) > 3 and all(is_number(row[0]) for row in lower_half)

    for at, row in enumerate(top if may_have_header else []):
        is_phrase = len(row) != width and len({*row}) < len(row) and all(row)  # From Node To Node
        pair = None if is_phrase or any(map(is_number, row)) else names.best_pair(row)
        surest = names.NUMBERED if is_numeric and len(row) == width else names.ENDS
        if holds(row, wanted) or (pair and pair.rank <= surest):
            return 0 if _hold_ids(rows[:at], rows[at + 1 :], known, width) else at
    if may_have_header and (above := _above_header(records, known, width)):
        return 0 if _hold_ids(rows[:above], rows[above + 1 :], known, width) else above

    if is_numeric:  # all words above the numbers are a title, but for a header of the right width
        is_data = [is_number(row[0]) or (len(row) == width and is_number(row[-1])) for row in top]
        words = is_data.index(True) if any(is_data) else 0
        start = words - (words > 0 and _is_full(top[words - 1], rows[words:], width))
    else:
        start = next((at for at, row in enumerate(top) if _is_full(row, rows[at + 1 :], width)), 0)
    if start == 0 or _hold_ids(rows[:start], rows[start:], known, width):
        return 0
    is_set_apart = records[start].line > records[start - 1].line + 1
    is_prose = all(len(row) > width + 1 or (len(row) == 1 and " " in row[0]) for row in top[:start])
    if is_numeric or is_set_apart or is_prose:
        return start
    return start if judge(rows[start], rows[start + 1 :], known).is_header else 0


def _above_header(records: list[Record], known: Container[str], width: int) -> int:
    """How many records are as wide as the table, and yet stand above a plain header."""
    rows = [record.fields for record in records]
    if width == 1:  # a title can be told from an id only by the blank line below it
        for at, (above, record) in enumerate(pairwise(records[:MOST_TITLE_LINES]), 1):
            if record.line > above.line + 1:
                return at if names.is_vertex(rows[at][0]) and rows[at][0] not in known else 0
        return 0
    # Cells that were merged over groups of columns leave gaps.
    has_gaps = len(rows) > 3 and any(
        below and not cell for cell, below in zip(*rows[:2], strict=False)
    )
    is_named = (
        has_gaps and not any(map(is_number, rows[1])) and any(map(names.is_familiar, rows[1]))
    )
    return int(is_named and judge(rows[1], rows[2:], known) == Verdict(is_header=True, sure=True))


def _is_full(row: Row, below: list[Row], width: int) -> bool:
    """Whether the row is about as wide and as full as the others, as a header or an edge is."""
    if has_row_names(row, below):
        return True
    filled = [sum(map(bool, other)) for other in below[:100] if len(other) == width]
    least = max(min(2, width), min(filled, default=0) // 2)
    fits = len(row) >= min(width, max(filled, default=width)) and not any(row[width:])
    return fits and sum(map(bool, row)) >= least


def _hold_ids(above: list[Row], below: list[Row], known: Container[str], width: int) -> bool:
    """Whether any of the rows above is data after all."""
    seen = {cell for row in below for cell in row[:2]}
    for row in above:
        cells = [cell for cell in row[:2] if cell]
        recurs = [cell in seen or cell in known for cell in cells]
        is_row = len(row) <= width + 1 and any(recurs if len(row) == width else recurs[:1])
        if cells and (is_row or all(map(is_number, cells))):
            return True
    return False

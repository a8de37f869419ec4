"""What stands above the rows: a title, a line of counts, a header."""

from collections.abc import Container, Sequence
from typing import NamedTuple

from distsim.read import names
from distsim.read.columns import is_counter
from distsim.read.delimited.delimiter import common_width
from distsim.read.delimited.dialect import PADDING, WHITESPACE, Dialect
from distsim.read.delimited.header import Row, judge
from distsim.read.delimited.records import Record
from distsim.read.weights import is_number

MOST_TITLE_LINES = 30


class Preamble(NamedTuple):
    first_line: int  # of the rows
    header: tuple[str, ...] | None
    has_header_row: bool  # as opposed to none, or to one in a comment
    sure: bool
    counts: Record | None  # a line such as `34 34 78`, whose last number should count the rows
    assumptions: list[str]


def find_preamble(
    rows: list[Record],
    remarks: list[str],
    dialect: Dialect,
    header: bool | None,
    wanted: Sequence[str],
    known: Container[str],
) -> Preamble:
    """`header` is the user's word, and `wanted` are the column names that the user gave."""
    start = _title_length(rows, wanted, known)
    assumptions = []
    if start:
        shown = " ".join(filter(None, rows[0].fields))[:60]
        more = f" and what follows up to line {rows[start].line - 1}" if start > 1 else ""
        assumptions.append(f"line {rows[0].line} ({shown!r}){more} was skipped as a title")
    counts = rows[start] if _is_count_line(rows[start:]) and not header else None
    if counts and len(counts.fields) == 1:  # of vertices or of edges, so it cannot be checked
        assumptions.append(f"line {counts.line} holds one number, and was skipped as a count")
    first, *rest = rows[start + bool(counts) :]
    body = [row.fields for row in rest]

    is_header, sure = (
        (True, True) if _holds(first.fields, wanted) else judge(first.fields, body, known)
    )
    in_comment = (
        None if is_header and sure else _comment_header(remarks, dialect, first.fields, wanted)
    )
    if header is not None:
        is_header, sure = header and not in_comment, True
    elif in_comment:
        is_header, sure = False, True
    elif not sure:
        shown = ", ".join(first.fields[:3])[:80]
        role, flag = ("a header", "--no-header") if is_header else ("data", "--header")
        assumptions.append(f"line {first.line} ({shown!r}) was read as {role}; if not, give {flag}")

    if not is_header:
        columns = None if header is False else in_comment
        return Preamble(first.line, columns, False, sure, counts, assumptions)
    next_line = first.line + 1 + sum(field.count("\n") for field in first.fields)
    columns = ("", *first.fields) if _has_row_names(first.fields, body) else tuple(first.fields)
    if len(columns) > len(first.fields):
        assumptions.append("the header is one name short, so column 1 was read as row numbers")
    return Preamble(next_line, columns, True, sure, counts, assumptions)


def _holds(row: Row, wanted: Sequence[str]) -> bool:
    cells = {cell.casefold() for cell in row}
    return bool(wanted) and all(name.casefold() in cells for name in wanted)


def _title_length(rows: list[Record], wanted: Sequence[str], known: Container[str]) -> int:
    """How many rows are a title. A ragged first row of data must never pass for one."""
    fields = [row.fields for row in rows]
    lower_half = fields[len(fields) // 2 :]
    width = common_width(lower_half)
    top = fields[: MOST_TITLE_LINES + 1]
    for at, row in enumerate(top):
        pair = names.best_pair(row)
        if _holds(row, wanted) or (pair and pair.rank == names.ENDS):
            return 0 if _hold_ids(fields[:at], fields[at + 1 :], known, width) else at

    is_numeric = len(rows) > 3 and all(is_number(row[0]) for row in lower_half)
    if is_numeric:  # all words above the numbers are titles, but for a header of the right width
        words = next((at for at, row in enumerate(top) if is_number(row[0])), 0)
        ends_in_header = words > 0 and _is_full(top[words - 1], fields[words:], width)
        start = words - ends_in_header
    else:
        start = next(
            (at for at, row in enumerate(top) if _is_full(row, fields[at + 1 :], width)), 0
        )
    if start == 0 or _hold_ids(fields[:start], fields[start:], known, width):
        return 0
    is_set_apart = rows[start].line > rows[start - 1].line + 1
    is_prose = all(len(row) > width + 1 or (len(row) == 1 and " " in row[0]) for row in top[:start])
    if is_numeric or is_set_apart or is_prose:
        return start
    return start if judge(fields[start], fields[start + 1 :], known).is_header else 0


def _is_full(row: Row, below: list[Row], width: int) -> bool:
    """Whether the row is as wide as the table, as a header or a row of data is."""
    if _has_row_names(row, below):
        return True
    used = min(width, max((len(other) - (other[-1] == "") for other in below), default=width))
    return len(row) >= used and not any(row[width:]) and sum(map(bool, row)) >= min(2, width)


def _hold_ids(above: list[Row], below: list[Row], known: Container[str], width: int) -> bool:
    """Whether any of the rows above is data after all."""
    seen = {cell for row in below for cell in row[:2]}
    for row in above:
        cells = [cell for cell in row[:2] if cell]
        recurs = [cell in seen or cell in known for cell in cells]
        is_row = len(row) <= width + 1 and any(recurs[:1] if len(row) != width else recurs)
        if cells and (is_row or all(map(is_number, cells))):
            return True
    return False


def _is_count_line(rows: list[Record]) -> bool:
    """Whether the first row is up to three whole numbers, and not as wide as the rows below."""
    first = rows[0].fields
    widths = {len(row.fields) for row in rows[1:]}
    numeric = all(field.isdecimal() and len(field) < 19 for field in first)
    return (
        numeric
        and len(first) <= 3
        and len(widths) == 1
        and len(first) not in widths
        and min(widths) > 1
    )


def _comment_header(
    remarks: list[str], dialect: Dialect, row: Row, wanted: Sequence[str]
) -> tuple[str, ...] | None:
    """SNAP, STRING and NumPy put the header in the last comment."""
    fields = dialect.split(remarks[-1].lstrip(PADDING + dialect.comment_marks)) if remarks else None
    if not fields or len(fields) != len(row) or any(map(is_number, fields)):
        return None
    pair = names.best_pair(fields)
    is_named = _holds(fields, wanted) or all(map(names.is_familiar, fields))
    is_pair = pair is not None and (len(fields[pair.first]) > 1 or is_number(row[0]))
    is_wide = len(fields) > 3 and dialect.delimiter != WHITESPACE
    return tuple(fields) if is_named or is_pair or is_wide else None


def _has_row_names(header: Row, body: list[Row]) -> bool:
    """R's write.table gives its column of row numbers no name, not even an empty one."""
    if not body or any(len(row) != len(header) + 1 or not row[-1] for row in body):
        return False
    numbers = [row[0] for row in body]
    counts_from_one = numbers == [str(at + 1) for at in range(len(body))]
    return is_counter(numbers) and (counts_from_one or not is_number(body[0][1]))

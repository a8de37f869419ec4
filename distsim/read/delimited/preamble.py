"""What stands above the rows: a title, a line of counts, a header."""

from collections.abc import Container, Sequence
from typing import NamedTuple

from distsim.read import names
from distsim.read.counts import whole_number
from distsim.read.delimited.dialect import PADDING, WHITESPACE, Dialect
from distsim.read.delimited.header import Row, Verdict, has_row_names, holds, judge
from distsim.read.delimited.records import Record
from distsim.read.delimited.title import title_length
from distsim.read.weights import is_number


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
        assumptions.append(f"{_cited([first])} read as {role}; if not, give {flag}")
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
    are_counts = len(first) <= 3 and all(whole_number(field) is not None for field in first)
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

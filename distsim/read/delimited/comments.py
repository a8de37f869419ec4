"""Whether `#a,b` is a comment or an edge from a hashtag."""

from collections.abc import Container
from dataclasses import replace

from distsim.read.delimited.delimiter import common_width
from distsim.read.delimited.dialect import USUAL_MARKS, WHITESPACE, RowFormat, is_error
from distsim.read.delimited.header import Row
from distsim.read.delimited.records import Record
from distsim.read.messages import Message
from distsim.read.numbers import is_number
from distsim.read.options import ReadOptions


def comment_marks(options: ReadOptions) -> str:
    if options.comment is None:
        return USUAL_MARKS
    return "" if options.comment.lower() == "none" else "".join(options.comment.split())


def plain_id_marks(records: list[Record], known: Container[str]) -> str:
    """The marks that plainly start ids: a second field starts with one, or nearly all rows do."""
    width = common_width([record.fields for record in records])
    rows = [record for record in records if len(record.fields) == width]

    def starts_ids(mark: str) -> bool:
        marked = [row.fields for row in rows if row.mark == mark]
        if any(fields[0] in known for fields in marked):
            return True
        if len(marked) >= max(len(records) - 1, 2) and records[-1].mark == mark:
            return True
        seconds = (cell for row in rows for cell in row.fields[1:2])
        return any(
            cell[:1] == mark and cell[1:2].isalnum() and not is_error(cell) for cell in seconds
        )

    return "".join(filter(starts_ids, USUAL_MARKS))


def with_marks(
    row_format: RowFormat, id_marks: str, has_header_row: bool, body: list[Row]
) -> RowFormat:
    """Among numeric ids a marked line is a comment; among names it could be either."""
    if body and all(is_number(row[0]) for row in body):
        return replace(row_format, id_marks=id_marks)
    doubtful = "".join(mark for mark in USUAL_MARKS if mark not in id_marks)
    # What has a plain header and a real delimiter is an export, and exports have no comments.
    is_export = has_header_row and row_format.dialect.delimiter != WHITESPACE
    return replace(
        row_format, id_marks=USUAL_MARKS if is_export else id_marks, doubtful_marks=doubtful
    )


def about_marked_lines(mark: str, is_row: bool) -> str:
    lines = f"lines that start with {mark} were"
    if is_row:
        return Message(f"{lines} read as data", f"--comment '{mark}' skips them", "dialect")
    return Message(f"{lines} skipped, but look like data", "--comment none reads them", "dialect")

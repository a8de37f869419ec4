"""The layout of a delimited file, worked out from its first lines."""

import re
from collections.abc import Callable, Container, Sequence
from dataclasses import replace
from typing import NamedTuple

from distsim.options import ReadOptions
from distsim.read.columns import Sample
from distsim.read.delimited.delimiter import (
    NAMES,
    common_width,
    given_delimiter,
    guess_delimiter,
)
from distsim.read.delimited.dialect import WHITESPACE, Dialect
from distsim.read.delimited.layout import Layout
from distsim.read.delimited.preamble import Preamble, find_preamble
from distsim.read.delimited.records import Record, Recorder
from distsim.read.text import Text
from distsim.read.weights import is_number

SAMPLE_ROWS = 1000
_SAMPLE_CHARACTERS = 4 << 20
_KEPT_REMARKS = 200

Lines = list[tuple[int, str]]


class Sniffed(NamedTuple):
    layout: Layout
    sample: Sample
    preamble: Preamble
    rows: list[Record]  # the first ones, with any title and header
    remarks: list[str]  # the comments above the rows
    assumptions: list[str]
    has_joined_lines: bool  # a field in quotes runs over a line end

    def details(self) -> dict[str, str]:
        delimiter = self.layout.dialect.delimiter
        return {
            "delimiter": NAMES.get(delimiter, repr(delimiter)) if delimiter else "none",
            "header": ", ".join(self.layout.header) if self.layout.header else "none",
            "first row": f"line {self.layout.first_line}",
        }


def comment_marks(options: ReadOptions) -> str:
    if options.comment is None:
        return "#%"
    return "" if options.comment.lower() == "none" else "".join(options.comment.split())


def first_lines(text: Text, marks: str) -> Lines:
    """The first rows, with the first and the last of the remarks among them."""
    dialect, lines, rows, characters, remarks = Dialect(None, marks), [], 0, 0, 0
    for number, line in text.lines():
        is_remark = dialect.is_remark(line)
        remarks = remarks + 1 if is_remark else 0
        if remarks > _KEPT_REMARKS:
            lines.pop()
        lines.append((number, line[:10_000] if is_remark else line))
        if not is_remark:
            rows, characters = rows + 1, characters + len(line)
            if rows >= SAMPLE_ROWS or (characters > _SAMPLE_CHARACTERS and rows > 2):
                break
    return lines


def sniff(
    text: Text,
    options: ReadOptions,
    names: Sequence[str] = (),
    known: Callable[[list[str]], Container[str]] | None = None,
    one_column: bool = False,
) -> Sniffed | None:
    """None for a file without rows.

    `names` are columns that the user asked for, and `known` picks out the ids of a graph from
    some texts. Both help to tell a header from data.
    """
    marks = comment_marks(options)
    lines = first_lines(text, marks)
    dialect, assumptions = (Dialect(None, marks), []) if one_column else _dialect(lines, options)
    recorder = Recorder(text, dialect)
    records = list(recorder.records(line for line in lines if not _excel_hint(*line)))
    id_marks = "" if options.comment is not None else _id_marks(records, marks)
    rows = [record for record in records if not record.mark or record.mark in id_marks]
    if not rows:
        recorder.finish()
        return None

    remarks = [line for number, line in lines if number < rows[0].line and dialect.is_marked(line)]
    in_graph = known([cell for row in rows[:30] for cell in row.fields[:10]]) if known else ()
    preamble = find_preamble(rows, remarks, dialect, options.header, names, in_graph)
    body = [row.fields for row in rows if row.line >= preamble.first_line]
    layout = _shape(dialect, preamble, body)
    if options.comment is None:
        layout = _with_marks(layout, id_marks, preamble, body)
    if any(r.mark and r.line < rows[0].line and _is_doubtful(r, layout) for r in records):
        layout = replace(layout, first_line=records[0].line)

    fitting = [row for row in body if layout.fits(row) and tuple(row) != layout.header]
    columns = [[row[at] if at < len(row) else "" for row in fitting] for at in range(layout.width)]
    sample = Sample(text.name, layout.header, columns)
    assumptions += preamble.assumptions
    return Sniffed(layout, sample, preamble, rows, remarks, assumptions, recorder.has_joined_lines)


def _excel_hint(number: int, line: str) -> str | None:
    """Excel reads the delimiter from a first line such as `sep=;`."""
    hint = re.fullmatch(r'"?sep=([!#-~\t ])"?[,;\t]*', line, re.I) if number == 1 else None
    return hint[1] if hint else None


def choose_dialect(text: Text, options: ReadOptions) -> Dialect:
    return _dialect(first_lines(text, comment_marks(options)), options)[0]


def _dialect(lines: Lines, options: ReadOptions) -> tuple[Dialect, list[str]]:
    marks = comment_marks(options)
    if options.delimiter is not None:
        return Dialect(given_delimiter(options.delimiter), marks), []
    if lines and (hint := _excel_hint(*lines[0])):
        return Dialect(hint, marks), []
    plain = Dialect(None, marks)
    rows = [line for _, line in lines if not plain.is_remark(line)][:300]
    unmarked = [line for line in rows if not plain.is_marked(line)]
    delimiter, assumptions = guess_delimiter(unmarked or rows, marks) if rows else (None, [])
    return Dialect(delimiter, marks), assumptions


def _id_marks(records: list[Record], marks: str) -> str:
    """The marks that plainly start ids: a second field starts with one, or nearly all rows do."""

    def starts_ids(mark: str) -> bool:
        marked = [record for record in records if record.mark == mark]
        if len(marked) >= max(len(records) - 1, 2) and len({len(r.fields) for r in marked}) == 1:
            return len(marked) == len(records) or not is_number(records[-1].fields[0])
        seconds = (record.fields[1] for record in records if len(record.fields) == width > 1)
        return any(len(cell) > 1 and cell[0] == mark and cell[1] not in marks for cell in seconds)

    width = common_width([record.fields for record in records])
    return "".join(filter(starts_ids, marks))


def _shape(dialect: Dialect, preamble: Preamble, body: list[list[str]]) -> Layout:
    header = preamble.header
    width = common_width(body) or len(header or ())
    rows = [row for row in body if len(row) == width]
    filled = max(map(_filled, rows), default=0)
    if header:
        # The header rules, but for row numbers or trailing delimiters that only one side has.
        filled = max(_filled(header), min(filled, len(header)))
        width = width if width >= filled >= max(map(_filled, rows), default=0) else len(header)
        header = (*header, *[""] * width)[:width]
    return Layout(dialect, preamble.first_line, width, filled, header)


def _filled(fields: Sequence[str]) -> int:
    return max((at + 1 for at, field in enumerate(fields) if field), default=0)


def _with_marks(layout: Layout, id_marks: str, preamble: Preamble, body: list[list[str]]) -> Layout:
    """Among numeric ids a marked line is a comment; among names it could be either."""
    if body and all(is_number(row[0]) for row in body):
        return replace(layout, id_marks=id_marks)
    marks = layout.dialect.comment_marks
    doubtful = "".join(mark for mark in marks if mark not in id_marks)
    # What has a plain header and a real delimiter is an export, and exports have no comments.
    is_export = preamble.has_header_row and layout.dialect.delimiter != WHITESPACE
    return replace(layout, id_marks=marks if is_export else id_marks, doubtful_marks=doubtful)


def _is_doubtful(record: Record, layout: Layout) -> bool:
    """Whether a marked line at the top of a file without a header could be its first row."""
    return not layout.header and record.mark in layout.doubtful_marks and layout.fits(record.fields)

"""The row format of a delimited file, worked out from its first lines."""

import re
from collections.abc import Callable, Container, Sequence
from typing import NamedTuple

from distsim.read.delimited.comments import (
    about_marked_lines,
    comment_marks,
    plain_id_marks,
    with_marks,
)
from distsim.read.delimited.delimiter import NAMES, common_width, given_delimiter, guess_delimiter
from distsim.read.delimited.dialect import BRACKETED, WHITESPACE, Dialect, RowFormat
from distsim.read.delimited.preamble import Preamble, find_preamble
from distsim.read.delimited.records import Record, Recorder
from distsim.read.options import ReadOptions
from distsim.read.storage.text import Text
from distsim.read.tables.sample import SAMPLE_ROWS, Sample

_SAMPLE_CHARACTERS = 4 << 20
_KEPT_REMARKS = 200

_TUPLE = re.compile(rf"(?<![^ \t,])(?=[^)\]]{{0,200}},){BRACKETED}(?![^ \t,])")

Lines = list[tuple[int, str]]


class Sniffed(NamedTuple):
    row_format: RowFormat
    sample: Sample
    preamble: Preamble
    rows: list[Record]  # the first ones below any title, the header among them
    remarks: list[str]  # the comments above the rows
    assumptions: list[str]
    has_joined_lines: bool  # a field in quotes runs over a line end

    @property
    def body(self) -> list[list[str]]:
        return [row.fields for row in self.rows if row.line >= self.row_format.first_line]

    def details(self) -> dict[str, str]:
        delimiter = self.row_format.dialect.delimiter
        return {
            "delimiter": NAMES.get(delimiter, repr(delimiter)) if delimiter else "none",
            "header": ", ".join(self.row_format.header) if self.row_format.header else "none",
            "first row": f"line {self.row_format.first_line}",
        }


def first_lines(text: Text, marks: str) -> Lines:
    """The first rows, with the first and the last of the remarks among them."""
    dialect, rows, characters, remarks = Dialect(None, marks), 0, 0, 0
    lines: Lines = []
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
    earlier_header: tuple[str, ...] | None = None,
) -> Sniffed | None:
    """None for a file without rows.

    `names` are columns that the user asked for, and `known` picks out the ids of a graph from
    some texts. Both help to tell a header from data, as does the header of an earlier part.
    """
    marks = comment_marks(options)
    lines = first_lines(text, marks)
    dialect, assumptions = (
        (Dialect(None, marks), []) if one_column else _dialect(text, lines, options)
    )
    recorder = Recorder(text, dialect)
    records = list(recorder.records(line for line in lines if not _excel_hint(*line)))
    in_graph = known([cell for row in records[:50] for cell in row.fields[:10]]) if known else ()
    id_marks = plain_id_marks(records, in_graph) if options.comment is None else ""
    rows = [record for record in records if record.mark in id_marks]
    if not rows:
        recorder.finish()
        return None

    marked = [(number, line) for number, line in lines if dialect.is_marked(line)]
    preamble = find_preamble(rows, marked, dialect, options.header, names, in_graph, earlier_header)
    body = [row.fields for row in rows if row.line >= preamble.first_line]
    row_format = _shape(dialect, preamble, body)
    if options.comment is None:
        row_format = with_marks(row_format, id_marks, preamble.header_row.is_header, body)
    for record in records if not row_format.header else ():
        if (
            record.line < rows[0].line
            and record.mark in row_format.doubtful_marks
            and row_format.fits(record.fields)
        ):
            assumptions.append(about_marked_lines(record.mark, is_row=False))

    fitting = [row for row in body if row_format.fits(row) and tuple(row) != row_format.header]
    columns = [
        [row[at] if at < len(row) else "" for row in fitting] for at in range(row_format.width)
    ]
    sample = Sample(text.name, row_format.header, columns)
    remarks = [line for number, line in marked if number < rows[0].line]
    assumptions += preamble.assumptions
    rows = rows[preamble.title_length :]
    return Sniffed(
        row_format, sample, preamble, rows, remarks, assumptions, recorder.has_joined_lines
    )


def _excel_hint(number: int, line: str) -> str | None:
    """Excel reads the delimiter from a first line such as `sep=;`."""
    hint = re.fullmatch(r'"?sep=([!#-~\t ])"?[,;\t]*', line, re.I) if number == 1 else None
    return hint[1] if hint else None


def choose_dialect(text: Text, options: ReadOptions) -> Dialect:
    return _dialect(text, first_lines(text, comment_marks(options)), options)[0]


def _dialect(text: Text, lines: Lines, options: ReadOptions) -> tuple[Dialect, list[str]]:
    marks = comment_marks(options)
    plain = Dialect(None, marks)
    rows = [line for _, line in lines if not plain.is_remark(line)][:300]
    rows = [line for line in rows if not plain.is_marked(line)] or rows
    known = text.delimiter or (lines and _excel_hint(*lines[0])) or None
    if options.delimiter is not None:
        known = given_delimiter(options.delimiter)
    # Tuples, such as a grid's vertices, hold commas and spaces that separate no fields.
    masked = [_TUPLE.sub(lambda found: re.sub("[ ,]", "_", found[0]), row) for row in rows]
    if 2 * sum(map(str.__ne__, rows, masked)) > len(rows):
        delimiter = known or guess_delimiter(masked, marks)[0]
        if delimiter in (WHITESPACE, ","):
            return Dialect(delimiter, marks, has_tuples=True), []
    delimiter, assumptions = (known, []) if known or not rows else guess_delimiter(rows, marks)
    return Dialect(delimiter, marks), assumptions


def _shape(dialect: Dialect, preamble: Preamble, body: list[list[str]]) -> RowFormat:
    header = preamble.header
    width = common_width(body) or len(header or ())
    rows = [row for row in body if len(row) == width]
    filled = in_rows = max(map(filled_width, rows), default=0)
    if header:
        # The header rules, but for trailing delimiters that only it or only the rows have.
        filled = max(filled_width(header), min(filled, len(header)))
        width = width if width >= filled >= in_rows else len(header)
        header = (*header, *[""] * width)[:width]
    return RowFormat(dialect, preamble.first_line, width, filled, header)


def filled_width(fields: Sequence[str]) -> int:
    return next((at for at in range(len(fields), 0, -1) if fields[at - 1]), 0)

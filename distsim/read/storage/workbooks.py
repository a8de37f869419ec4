"""A sheet of an Excel workbook as delimited text, so that every rule for text holds for it.

Line n of the text is row n of the sheet. openpyxl streams .xlsx files, and xlrd reads the older
.xls. calamine is faster, but allocates the whole rectangle that a sheet's cells span.
"""

import datetime
import re
import warnings
import zipfile
from bisect import bisect
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from io import StringIO
from itertools import chain, islice
from typing import IO, Any, NamedTuple
from xml.parsers.expat import ExpatError

import openpyxl
from openpyxl.utils import range_boundaries

from distsim.errors import InputError
from distsim.read.bad_rows import Place
from distsim.read.edge_table import Reading
from distsim.read.messages import Message
from distsim.read.storage.archives import seekable
from distsim.read.storage.members import Member, Wish, choose_sheet
from distsim.read.storage.text import BATCH_BYTES, START_BYTES, Span, Text
from distsim.read.storage.xml import Element, Xml

MOST_ROWS = 1 << 20  # Excel's own limit
_ROWS_WITH_HEADER = 31  # a title may stand above it
_LAST_EMPTY_COLUMN = 100  # further right, empty columns are left out, so a stray cell costs little
_LINE_BREAK = re.compile(r"(?:_x000D_|[\r\n])+")

Row = tuple[int, dict[int, str]]  # its number, and its filled cells by column


class Worksheet(NamedTuple):
    values: Callable[[], Iterable[Sequence[Any]]]
    is_visible: bool
    merged: Iterable[tuple[int, int, int]]  # the column from 0, and the first and the last row
    formulas: Iterable[tuple[int, int, str]] = ()  # the column, the row, and the cell's name


class _Rounded(str):
    """A number of more than the 15 digits that Excel keeps."""


class Sheet(Text):
    def __init__(self, workbook: Text, wanted: str | Wish | None) -> None:
        vars(self).update(vars(workbook))
        with seekable(self.file).open() as stream, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not used
            try:
                sheets = _xlsx(stream, self.name) if self.start[:2] == b"PK" else _xls(stream)
                self.sheet = _choose(sheets, wanted, self.name)
                self.name = f"{self.name}, sheet {self.sheet.name!r}"
                self._rows = list(_filled_rows(sheets[self.sheet.name], self.name))
                self._warnings = _complete(dict(self._rows), sheets[self.sheet.name], self.name)
            except InputError:
                raise
            except Exception as error:  # each library fails in many ways of its own
                raise InputError(
                    f"{self.file.name} is damaged, needs a password, or is no Excel workbook "
                    f"({error!s:.200})"
                ) from None
        used = {column for _, cells in self._rows for column in cells} or {0}
        self._columns = sorted(used.union(range(min(used), min(max(used), _LAST_EMPTY_COLUMN))))
        # Text that was pasted into one column still has its own delimiter.
        self.delimiter = "\t" if len(used) > 1 else None
        self._given_encoding = "utf-8"
        self.start = next(iter(self._raw_chunks(None, START_BYTES)))[:START_BYTES]
        self._begin(skip_bad_rows=None)

    @property
    def can_be_cut(self) -> bool:
        return False

    @property
    def place(self) -> Place:
        return partial("{}, row {}".format, self.name)

    def described(self, reading: Reading, ids: Sequence[Any]) -> Reading:
        reading = super().described(reading, ids)
        details = {"sheet": self.sheet.name, **reading.details}
        for of_the_text in ("delimiter", "encoding"):
            details.pop(of_the_text, None)
        chosen = self.sheet.assumptions(self.file.name, "--sheet chooses another")
        long = {cell for _, row in self._rows for cell in row.values() if type(cell) is _Rounded}
        for id in sorted(long.intersection(map(str, chain(*ids))))[:1] if long else ():
            chosen.append(
                f"Excel rounds numbers of more than 15 digits, such as the id {id}, so different "
                "ids may have become one; store them as text"
            )
        return replace(reading, details=details).assuming(*chosen, *self._warnings)

    def _raw_chunks(self, span: Span | None, size: int) -> Iterable[bytes]:
        chunk, last = bytearray(), 0
        for number, cells in self._rows:
            line = "\t".join([_field(cells[at]) if at in cells else "" for at in self._columns])
            chunk += b"\n" * (number - last - 1) + line.encode(errors="replace") + b"\n"
            last = number
            if len(chunk) >= size:
                yield bytes(chunk)
                chunk.clear()
        yield from [bytes(chunk), b""] if chunk else [b""]


def _choose(sheets: dict[str, Worksheet], wanted: str | Wish | None, where: str) -> Member:
    """Hidden and empty sheets are read only if --sheet names them."""
    if isinstance(wanted, str):
        return choose_sheet(list(sheets), wanted, where, "sheets")
    tops = {
        name: top
        for name, sheet in sheets.items()
        if sheet.is_visible and (top := list(islice(_filled_rows(sheet, where), _ROWS_WITH_HEADER)))
    }
    if wanted is None or len(tops) < 2:
        return choose_sheet(list(tops) or list(sheets)[:1], None, where, "sheets")

    def fit(name: str) -> tuple[bool, bool]:
        cells = {cell.strip().casefold() for _, row in tops[name] for cell in row.values()}
        return any(each.casefold() in cells for each in wanted.columns), wanted.word in name.lower()

    best = max(tops, key=fit)
    others = tuple(name for name in tops if name != best)
    return Member(best, others, sure=fit(best) > max(map(fit, others)))


def _filled_rows(sheet: Worksheet, where: str) -> Iterator[Row]:
    for number, values in enumerate(sheet.values(), 1):
        if number > MOST_ROWS:
            raise InputError(f"{where} has more than Excel's {MOST_ROWS:,} rows")
        if cells := {at: _shown(each) for at, each in enumerate(values) if each not in (None, "")}:
            yield number, cells


def _complete(rows: dict[int, dict[int, str]], sheet: Worksheet, where: str) -> list[str]:
    """Fill merged cells downwards, and report the formulas whose result was never saved."""
    numbers = list(rows)
    for column, top, bottom in sheet.merged:
        for number in numbers[bisect(numbers, top) : bisect(numbers, bottom)]:
            if column in rows.get(top, ()):
                rows[number][column] = rows[top][column]
    unsaved = sorted(cell for cell in sheet.formulas if cell[0] not in rows.get(cell[1], ()))
    if not unsaved:
        return []
    fact = f"the formula in {unsaved[0][2]} has no saved result"
    remedy = "open the workbook in Excel and save it"
    if len({at for row in rows.values() for at in row if at < unsaved[0][0]}) < 2:  # likely an id
        raise InputError(f"{where}: {fact}; {remedy}")
    return [Message(f"{fact}, and was read as an empty cell", remedy)]


def _shown(value: Any) -> str:
    if isinstance(value, int | float) and abs(value) >= 1e15:
        return _Rounded(f"{value:.14E}" if isinstance(value, float) else value)
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return str(value).upper() if isinstance(value, bool) else str(value)


def _field(cell: str) -> str:
    if cell.isalnum():
        return cell
    cell = _LINE_BREAK.sub(" ", cell)
    return '"' + cell.replace('"', '""') + '"' if re.search(r'["\t]|\s#', cell) else cell


class _Part(Xml):
    """Held to our limits before openpyxl parses it, and searched for what that would not tell."""

    def __init__(self, archive: zipfile.ZipFile, name: str, where: str) -> None:
        super().__init__(lambda _, problem: InputError(f"{where}, {name}: {problem}"), None)
        self.merged: list[tuple[int, int, int]] = []
        self.formulas: list[tuple[int, int, str]] = []
        with archive.open(name) as content, suppress(ExpatError):  # which openpyxl reports
            self.parse(iter(partial(content.read, BATCH_BYTES), b""))

    def closed(self, element: Element, parent: Element) -> None:
        if element.tag == "mergeCell":
            column, top, _, bottom = range_boundaries(element.attributes["ref"])
            self.merged.append((column - 1, top, bottom))
        # A result that is text may be empty, and is saved all the same.
        elif (
            element.tag == "f" and "r" in parent.attributes and parent.attributes.get("t") != "str"
        ):
            column, row, _, _ = range_boundaries(parent.attributes["r"])
            self.formulas.append((column - 1, row, parent.attributes["r"]))


def _xlsx(stream: IO[bytes], where: str) -> dict[str, Worksheet]:
    with zipfile.ZipFile(stream) as archive:
        names = [name for name in archive.namelist() if not name.startswith("xl/media/")]
        parts = {name: _Part(archive, name, where) for name in names}

    def worksheet(sheet: Any) -> Worksheet:
        sheet.reset_dimensions()  # the declared size may be too small, or absurdly large
        part, values = parts[sheet._worksheet_path], partial(sheet.iter_rows, values_only=True)
        return Worksheet(values, sheet.sheet_state == "visible", part.merged, part.formulas)

    book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
    return {sheet.title: worksheet(sheet) for sheet in book.worksheets}


def _xls(stream: IO[bytes]) -> dict[str, Worksheet]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=stream.read(), logfile=StringIO(), ragged_rows=True, formatting_info=True
    )
    by_type = {
        xlrd.XL_CELL_DATE: lambda days: xlrd.xldate_as_datetime(days, book.datemode),
        xlrd.XL_CELL_BOOLEAN: bool,
        xlrd.XL_CELL_ERROR: xlrd.error_text_from_code.get,
    }

    def values(sheet: Any) -> Iterator[list[Any]]:
        for row in sheet.get_rows():
            yield [by_type[c.ctype](c.value) if c.ctype in by_type else c.value for c in row]

    def worksheet(sheet: Any) -> Worksheet:
        merged = [(column, above + 1, last) for above, last, column, _ in sheet.merged_cells]
        return Worksheet(partial(values, sheet), not sheet.visibility, merged)

    return {sheet.name: worksheet(sheet) for sheet in book}

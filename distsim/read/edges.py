"""Any input as an edge table."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from os.path import basename
from types import ModuleType
from typing import Any, NamedTuple

from distsim.errors import InputError
from distsim.read.delimited.row_reader import RowReader
from distsim.read.edge_table import EdgeTable, Reading, concatenate
from distsim.read.formats import edge_list, lookalikes
from distsim.read.formats.registry import FORMATS, detect_format, open_text, refuse_inapplicable
from distsim.read.numbers import wants_weights
from distsim.read.options import ReadOptions
from distsim.read.storage.files import InputFile, can_be_reopened, is_file_source, list_files
from distsim.read.storage.text import Span, Text


@dataclass(frozen=True)
class FileReader:
    """One file of the input, with its format known. Picklable, so that a worker can read it."""

    text: Text
    options: ReadOptions
    format: str | None  # None for a file with nothing in it
    rows: RowReader | None = None  # for the text formats that have an edge on each line
    chosen: Any = None  # the columns of Parquet

    @property
    def file(self) -> InputFile:
        return self.text.file

    @classmethod
    def of(
        cls, file: InputFile, options: ReadOptions, first: "FileReader | None" = None
    ) -> "FileReader":
        """`first` reads the first part of the same input, if this is a later one."""
        text = open_text(file, options.encoding, options.sheet)
        format, rows, model = detect_format(text, options), None, first.rows if first else None
        if format == "json" and first and first.format == "jsonl":  # a part of one line
            format = first.format
        if format == "edgelist":
            sniffed = edge_list.sniff_edges(text, options, model)
            if sniffed is None:  # by the first part's rules, its comments may still be rows
                rows = model and replace(
                    model, row_format=replace(model.row_format, first_line=1), count=None
                )
                return cls(text, options, first.format if first and rows else None, rows)
            format = (not model and lookalikes.true_format(sniffed, text, options)) or format
        applicable = ["format", *FORMATS[format].options, *["sheet"] * text.is_workbook]
        if text.delimiter:
            applicable.remove("delimiter")
        refuse_inapplicable(options, f"{text.name}, which is {format}", applicable)
        if format == "edgelist":
            assert sniffed is not None
            rows = edge_list.row_reader(sniffed, text, options, model)
        elif FORMATS[format].has_rows:
            rows = _module(format).row_reader(text, options, model)
            if rows is None and format == "jsonl":
                return cls(text, options, None)
        return cls(text, options, format, rows, first and first.chosen)

    @classmethod
    def first_of(cls, files: Sequence[InputFile], options: ReadOptions) -> "FileReader":
        """The first file that holds an edge, or failing that the last.

        Neo4j's importer keeps the header in a file of its own, which may sort anywhere.
        """
        header = None
        for file in sorted(files, key=lambda file: "header" not in basename(file.name).lower()):
            source = cls.of(file, options, header)
            if source.format == "parquet":
                chosen = _module("parquet").choose(files[files.index(file) :], options)
                return replace(source, chosen=chosen)
            if source.format and (source.rows is None or source.rows.bytes_per_row):
                break
            header = source if source.format == "edgelist" else header
        return source

    def sibling(self, file: InputFile) -> "FileReader":
        """Another part of the same input, which may lack the header that this one has."""
        if file == self.file:
            return self
        other = FileReader.of(file, self.options, self)
        if self.format and other.format and other.format != self.format:
            raise InputError(
                f"{self.file.name} is {self.format} but {file.name} is {other.format}; "
                "name the files of the edges with a pattern, such as 'folder/*.csv'"
            )
        return other

    def read(self, span: Span | None = None) -> EdgeTable:
        if self.format is None:
            return EdgeTable.empty(Reading("edgelist"), wants_weights(self.options))
        text = self.text.afresh(self.options.skip_bad_rows)
        if self.rows is not None:
            table = self.rows.read(text, span)
        elif self.chosen is not None:
            table = _module(self.format).read_groups(self.file, self.options, self.chosen)
        else:
            table = _module(self.format).read(text, self.options)
        if FORMATS[self.format].magic:
            return replace(table, reading=text.packing(table.reading))
        return replace(table, reading=text.described(table.reading, [table.source, table.target]))


def _module(format: str) -> ModuleType:
    """Imported late, as some bring a library with them."""
    return import_module(f"distsim.read.formats.{FORMATS[format].module}")


class SniffedFiles(NamedTuple):
    """Sniffing can take a pass over a whole file, so planning and reading share the outcome."""

    files: list[InputFile]
    first: FileReader

    @classmethod
    def of(cls, source: Any, options: ReadOptions) -> "SniffedFiles":
        files = list_files(source)
        return cls(files, FileReader.first_of(files, options))

    def read(self) -> EdgeTable:
        tables = [self.first.sibling(file).read() for file in self.files]
        table = concatenate(
            [each for each in tables if len(each) or each.reading.skipped.rows] or tables[:1]
        )
        if len(tables) == 1:
            return table
        details = {"files": f"{len(tables):,}", **table.reading.details}
        return replace(table, reading=replace(table.reading, details=details))


def sniff_ahead(source: Any, options: ReadOptions) -> Any:
    """`SniffedFiles` for files that can be opened again. Any other input comes back as it is."""
    check_options(options)
    is_sniffable = is_file_source(source) and can_be_reopened(source)
    return SniffedFiles.of(source, options) if is_sniffable else source


def read_edges(source: Any, options: ReadOptions) -> EdgeTable:
    """Read files, or take a graph, matrix or table of Python's."""
    check_options(options)
    if is_file_source(source):
        source = SniffedFiles.of(source, options)
    if isinstance(source, SniffedFiles):
        table = source.read()
    else:
        from distsim.read.python.objects import object_edges

        refuse_inapplicable(options, "a Python object", ["columns", "split"])
        table = object_edges(source, options)
    if table.reading.skipped.rows and not len(table):
        raise InputError(f"the graph has no edges: {table.reading.skipped.report()}")
    return replace(table, reading=table.reading.reported())


def check_options(options: ReadOptions) -> None:
    if options.combine not in ("max", "sum"):
        raise InputError(f"--combine takes max or sum, not {options.combine!r}")
    if options.combine == "sum" and options.weight is None:
        raise InputError("--combine applies only with --weight")
    if options.min_weight is not None and not math.isfinite(options.min_weight):
        raise InputError(f"--min-weight must be a finite number, not {options.min_weight}")

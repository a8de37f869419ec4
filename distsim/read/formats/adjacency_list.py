"""Adjacency lists: on each line a vertex, perhaps a colon, its neighbours."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from distsim.errors import InputError
from distsim.read.arc_list import ArcList
from distsim.read.delimited.delimiter import NAMES
from distsim.read.delimited.dialect import WHITESPACE, Dialect
from distsim.read.delimited.records import Recorder
from distsim.read.delimited.sniff import choose_dialect
from distsim.read.delimited.spaced_names import REMEDY, split_in_lists
from distsim.read.edge_table import EdgeTable, Reading
from distsim.read.formats.registry import NETWORKX_BANNER
from distsim.read.options import ReadOptions
from distsim.read.storage.text import Text
from distsim.read.tables.sample import SAMPLE_ROWS

_ATTRIBUTES = re.compile(r"[ \t,;|]\{['\"}]")


class Lists:
    """The file as one dialect reads it."""

    def __init__(self, text: Text, options: ReadOptions, dialect: Dialect) -> None:
        self.text, self.options, self.dialect = text, options, dialect
        self.is_from_networkx = bool(re.match(NETWORKX_BANNER, text.opening))
        self.arcs = ArcList(text.name, text.place, options)
        self.with_line: set[str] = set()
        self.repeat: str | None = None
        for line, (vertex, *neighbors) in islice(self.rows(), bool(options.header), None):
            if vertex in self.with_line and not self.repeat:
                self.repeat = f"{text.place(line)}: a second line starts with {vertex[:60]!r}"
            self.with_line.add(vertex)
            self.arcs.add_list(vertex, neighbors, line)

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        recorder = Recorder(self.text, self.dialect)
        # Below its banner NetworkX writes no comments, so `#tag` is a vertex there.
        has_hashtags = self.is_from_networkx and self.options.comment is None
        for line, fields, mark in recorder.records(self._lines()):
            if not mark or (has_hashtags and line > 1):
                yield line, fields if self.is_from_networkx else self._without_colon(fields, line)
        recorder.finish()

    def irregularity(self) -> str | None:
        """Where it first shows that the vertices do not have exactly one line each."""
        try:
            self.arcs.refuse_undeclared(self.with_line, "has no line of its own")
        except InputError as error:
            return str(error)
        return self.repeat

    def _lines(self) -> Iterator[tuple[int, str]]:
        for number, line in self.text.lines():
            if "{" in line and _ATTRIBUTES.search(line) and not self.dialect.is_marked(line):
                problem = "adjacency lists with attributes are not read; write GraphML"
                raise self.text.error(number, problem)
            yield number, line

    def _without_colon(self, fields: list[str], line: int) -> list[str]:
        if self.dialect.delimiter != WHITESPACE:  # as in `a: b, c`
            vertex, _, first = fields[0].removesuffix(":").partition(": ")
            return [vertex.strip(), first.strip(), *fields[1:]]
        if fields[1:2] == [":"]:
            return [fields[0], *fields[2:]]
        if not fields[0].endswith(":") and any(field.endswith(":") for field in fields[1:4]):
            raise self.text.error(line, f"several words stand before the colon; {REMEDY}")
        return [fields[0].removesuffix(":"), *fields[1:]]


def read(text: Text, options: ReadOptions) -> EdgeTable:
    lists = Lists(text, options, choose_dialect(text, options))
    if options.delimiter is None:
        lists = _with_a_line_each(lists) if lists.is_from_networkx else _reconsidered(lists)
    return lists.arcs.table(Reading("adjlist"))


def _reconsidered(guessed: Lists) -> Lists:
    """The delimiter was guessed as for a table, and short lines say little about it."""
    text, dialect = guessed.text, guessed.dialect
    has_tabs = dialect.delimiter == WHITESPACE and "\t" in text.opening
    if has_tabs and guessed.irregularity() and (tabbed := _if_regular(guessed, "\t")):
        return tabbed
    if dialect.delimiter != WHITESPACE:
        return guessed
    rows = [fields for _, fields in islice(guessed.rows(), SAMPLE_ROWS)]
    inner = [field for row in rows for field in row[1:-1]]
    if inner and all(field.endswith(",") for field in inner):
        return Lists(text, guessed.options, replace(dialect, delimiter=","))
    if name := split_in_lists(rows, guessed.with_line):
        text.assume(
            f"{name[:60]!r} was read as two vertices; {REMEDY}, and otherwise --delimiter "
            "settles it"
        )
    return guessed


def _with_a_line_each(guessed: Lists) -> Lists:
    """NetworkX gives each vertex exactly one line, which shows whether a delimiter is right."""
    text, problem = guessed.text, guessed.irregularity()
    if len(guessed.arcs) and not problem:
        return guessed
    for delimiter in NAMES:
        if delimiter != guessed.dialect.delimiter and (other := _if_regular(guessed, delimiter)):
            return other
    if not problem:
        return guessed
    if all(vertex.isdecimal() for vertex in guessed.arcs.vertices):
        text.assume(f"{problem}; the file may be cut off, or joined from several")
        return guessed
    raise InputError(
        f"{problem}, though NetworkX gives each vertex one line. If names hold spaces, write the "
        "file with delimiter='\\t'; if it was cut or edited, give --delimiter to read it as it is"
    )


def _if_regular(guessed: Lists, delimiter: str) -> Lists | None:
    """The file by another delimiter, if that gives it edges and each vertex one line."""
    try:
        other = Lists(guessed.text, guessed.options, replace(guessed.dialect, delimiter=delimiter))
    except InputError:
        return None
    return other if len(other.arcs) and not other.irregularity() else None

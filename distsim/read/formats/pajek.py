"""Pajek: numbered vertices with their labels, then sections of arcs, edges, lists or a matrix."""

import re
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from distsim.read.arc_list import ArcList, attributed_table
from distsim.read.counts import Count, vertex_number, whole_number
from distsim.read.edge_table import EdgeTable, Reading
from distsim.read.numbers import is_number, parse_number
from distsim.read.options import ReadOptions
from distsim.read.storage.text import Text

Lines = Iterator[tuple[int, str]]

# A label in quotes may hold quotes itself, so it ends at one that white space follows.
_VERTEX = re.compile(r'(\S+)\s*(?:"(.*?)"(?!\S)|(\S*))')
_ATTRIBUTE_SECTIONS = ("partition", "vector", "permutation", "cluster", "hierarchy")


class Section(NamedTuple):
    line: int
    name: str
    arguments: list[str]


class Network:
    def __init__(self, text: Text, options: ReadOptions) -> None:
        self.text, self.arcs = text, ArcList(text.name, text.place, options)
        self.labels: dict[int, str] = {}
        self.size = self.first_mode = 0
        self.has_attributes = False  # in a project file, each has a *Vertices section of its own

    def take(self, section: Section, lines: Lines) -> None:
        self.has_attributes |= section.name in _ATTRIBUTE_SECTIONS
        if section.name in _ATTRIBUTE_SECTIONS or (
            section.name == "vertices" and self.has_attributes
        ):
            return
        if section.name in ("network", "vertices") and self.size:
            raise self.text.error(section.line, "a second network starts; keep one to a file")
        if section.name in ("network", "description", "date"):  # the last two are Orange's
            return
        if section.name == "vertices":
            self._vertices(section, lines)
        elif not self.size:
            raise self.text.error(section.line, "expected *Vertices and their number first")
        elif section.name in ("arcs", "edges"):
            self._pairs(section, lines)
        elif section.name in ("arcslist", "edgeslist"):
            self._lists(section, lines)
        elif section.name == "matrix":
            self._matrix(section, lines)
        else:
            raise self.text.error(section.line, f"unknown section {section.name[:40]!r}")

    def _vertices(self, section: Section, lines: Lines) -> None:
        sizes = [whole_number(argument) for argument in [*section.arguments, "", ""]]
        if sizes[0] is None:
            raise self.text.error(section.line, "expected the number of vertices")
        self.size, self.first_mode = sizes[0], sizes[1] or 0
        for number, line in lines:
            match = _VERTEX.match(line)
            assert match
            vertex = self._vertex(match[1], number)
            if vertex in self.labels:
                raise self.text.error(number, f"vertex {vertex} is declared twice")
            if (match[3] or "").startswith('"'):
                raise self.text.error(number, "a quote opens here and is not closed")
            self.labels[vertex] = (match[2] or match[3] or "").strip()
        if 0 < len(self.labels) < self.size:
            self.text.assume(
                f"{self.text.place(section.line)} declares {self.size:,} vertices and names "
                f"{len(self.labels):,}; the others go by their numbers"
            )

    def _pairs(self, section: Section, lines: Lines) -> None:
        found = 0
        for number, line in lines:
            found += 1
            fields = re.sub(r"^\d+:\s*", "", line).split()  # the number of a relation may lead
            if len(fields) < 2:
                self.arcs.bad_rows.add(number, "expected the numbers of two vertices")
                continue
            source, target = (self._vertex(field, number) for field in fields[:2])
            has_weight = len(fields) > 2 and (len(fields) == 3 or is_number(fields[2]))
            self.arcs.add(
                source, target, fields[2] if has_weight else None, number, section.name == "arcs"
            )
        if len(section.arguments) == 1 and (declared := whole_number(section.arguments[0])):
            Count(declared, self.text.place(section.line)).check(found)

    def _lists(self, section: Section, lines: Lines) -> None:
        for number, line in lines:
            source, *targets = (self._vertex(field.lstrip("-"), number) for field in line.split())
            for target in targets:
                self.arcs.add(source, target, None, number, section.name == "arcslist")

    def _matrix(self, section: Section, lines: Lines) -> None:
        rows, columns, found = self.first_mode or self.size, self.size - self.first_mode, 0
        for number, line in lines:
            for field in line.split():
                if (value := parse_number(field)) is None:
                    raise self.text.error(number, f"{field[:60]!r} is not a number")
                row, column = divmod(found, max(columns, 1))
                found += 1
                if value:
                    self.arcs.add(row + 1, self.first_mode + column + 1, value, number)
        if found != rows * columns:
            raise self.text.error(
                section.line, f"expected {rows * columns:,} values, found {found:,}"
            )

    def _vertex(self, field: str, line: int) -> int:
        return vertex_number(field, self.size, self.text, line)


def read(text: Text, options: ReadOptions) -> EdgeTable:
    if options.weight not in (None, "weight", "3"):
        raise text.error(1, "Pajek has only one weight, named weight")
    network = Network(text, options)
    for section, lines in groupby(_sectioned_lines(text), key=lambda each: each[0]):
        network.take(section, ((number, line) for _, number, line in lines if line))
    vertices = {
        vertex: {"label": network.labels.get(vertex)}
        | ({"bipartite": vertex > network.first_mode} if network.first_mode else {})
        for vertex in network.arcs.vertices
    }
    reading = Reading("pajek", bipartite=network.first_mode > 0)
    return attributed_table(
        network.arcs, vertices, reading, options, ["label"] if network.labels else []
    )


def _sectioned_lines(text: Text) -> Iterator[tuple[Section, int, str]]:
    """Each line with its section; a heading comes as an empty line."""
    section = None
    for number, line in text.lines():
        line = line.strip()
        if line.startswith("*"):
            name, *arguments = line[1:].replace(":", " :").split() or [""]
            section = Section(number, name.lower(), arguments)
            yield section, number, ""
        elif line and line[0] not in "%#":
            if section is None:
                raise text.error(number, "expected *Vertices and their number first")
            yield section, number, line

"""RDF's N-Triples and N-Quads: an arc from subject to object. Ids keep their angle brackets."""

import re
from collections.abc import Iterator, Sequence

from distsim.errors import InputError
from distsim.read.delimited.cells import Cells, cells_of, parse_regular
from distsim.read.delimited.dialect import WHITESPACE, Dialect, RowFormat
from distsim.read.delimited.records import Record
from distsim.read.delimited.row_reader import RowReader, bytes_per_row
from distsim.read.edge_table import Reading
from distsim.read.numbers import wants_weights
from distsim.read.options import ReadOptions
from distsim.read.storage.text import Batch, Span, Text
from distsim.read.tables.columns import EdgeColumns

_TERM = r'(<[^>\s]*+>|[^\s<"]+?(?=[\s<"]|\.\s*+(?:#|$)))'
_TRIPLE = re.compile(rf'\s*+{_TERM}\s*+{_TERM}\s*+(?:".*|{_TERM}\s*+(?:{_TERM}\s*+)?)\.\s*+(#.*)?')
_ESCAPE = re.compile(r"\\(u(?![dD][89a-fA-F])[0-9a-fA-F]{4}|U00(?:0[0-9a-fA-F]|10)[0-9a-fA-F]{4})")


def row_reader(text: Text, options: ReadOptions, first: RowReader | None) -> RowReader:
    reading = Reading("ntriples", {"ids": "subjects and objects"}, directed=True)
    if options.weight == "count":
        reading = reading.counting(options)
    elif wants_weights(options):
        raise InputError(f"{text.name} has no weights")
    return RowReader(
        options=options,
        row_format=RowFormat(Dialect(WHITESPACE, "#"), first_line=1, width=4, filled=4),
        columns=EdgeColumns(0, 2, None, reading),
        bytes_per_row=bytes_per_row([[line] for line in text.opening.splitlines()]),
        can_be_cut=text.can_be_cut,
        read_cells=_read_cells,
    )


def _read_cells(
    text: Text, row_format: RowFormat, ids: Sequence[int], others: Sequence[int], span: Span | None
) -> Iterator[Cells]:
    for batch in text.batches(span):
        marks = [b'"', b"\\", b"><", *[b"_:"] * bool(text.file.part)]
        is_plain = not any(mark in batch.data for mark in marks)
        cells = parse_regular(batch, row_format, ids, others) if is_plain else None
        yield cells or cells_of(list(_records(batch, text)), ids, others)


def _records(batch: Batch, text: Text) -> Iterator[Record]:
    for number, line in batch.lines():
        if line.lstrip()[:1] in ("", "#"):
            continue
        if not (triple := _TRIPLE.fullmatch(line)):
            problem = "N-Triples has a subject, a predicate, an object and a full stop on each line"
            text.bad_rows.add(number, problem)
        elif not triple[3]:
            text.assume("triples whose object is a literal, such as a name, were left out")
        else:
            yield Record(
                number, [_vertex(term, text.file.part) for term in triple.groups()[:3]], ""
            )


def _vertex(term: str, part: int) -> str:
    """The label of a blank node holds only within its file, so among several it gets its number."""
    if term.startswith("_:"):
        return f"{term}@{part}" if part else term
    return _ESCAPE.sub(lambda escape: chr(int(escape[1][1:], 16)), term) if "\\" in term else term

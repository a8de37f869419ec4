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

_TRIPLE = re.compile(r'\s*+(\S++)\s++(\S++)\s++(".*|\S+?)(?:\s++\S+?)??\s*+\.(?:\s++#.*|\s*+)')


def row_reader(text: Text, options: ReadOptions, first: RowReader | None) -> RowReader:
    if wants_weights(options):
        raise InputError(f"{text.name} has no weights")
    reading = Reading("ntriples", {"ids": "subjects and objects"}, directed=True)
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
        cells = None if b'"' in batch.data else parse_regular(batch, row_format, ids, others)
        yield cells or cells_of(list(_records(batch, text)), ids, others)


def _records(batch: Batch, text: Text) -> Iterator[Record]:
    for number, line in batch.lines():
        if line.lstrip()[:1] in ("", "#"):
            continue
        if not (triple := _TRIPLE.fullmatch(line)):
            problem = "N-Triples has a subject, a predicate, an object and a full stop on each line"
            text.bad_rows.add(number, problem)
        elif triple[3].startswith('"'):
            text.assume("triples whose object is a literal, such as a name, were left out")
        else:
            yield Record(number, list(triple.groups()), "")

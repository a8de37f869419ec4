"""What every reader returns: the arcs as they stand in the input."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa

from distsim.core.arrays import Bools, Floats
from distsim.core.arrow import from_numpy
from distsim.errors import InputError
from distsim.read.bad_rows import Skipped
from distsim.read.ids import id_column, joined, narrowed, same_type
from distsim.read.options import ReadOptions

DIRECTEDNESS = (False, None, True)  # an input is as directed as its most directed arc
NOTHING_SKIPPED = Skipped()


@dataclass(frozen=True)
class Reading:
    """How the input was understood, for `distsim info` and for warnings."""

    format: str
    details: dict[str, str] = field(default_factory=dict)
    assumptions: tuple[str, ...] = ()
    id_names: tuple[str, str] = ("source", "target")  # prefixes, where bipartite ids collide
    bipartite: bool = False  # the input itself says that its columns are two kinds of vertex
    header_names: tuple[str, str] | None = None  # of the id columns, if the input names them
    directed: bool | None = None  # whether it declares some arc directed; None if it does not say
    skipped: Skipped = NOTHING_SKIPPED  # so far; `reported` makes it an assumption
    sums_repeats: bool = False  # the weights count rows, so those of repeated rows add up

    def showing(self, details: dict[str, str]) -> "Reading":
        return replace(self, details=self.details | details)

    def assuming(self, *assumptions: str) -> "Reading":
        """Each fact is stated once, whatever examples the parts of an input give for it."""
        by_fact: dict[str, str] = {}
        for text in self.assumptions + assumptions:
            by_fact.setdefault(getattr(text, "fact", text), text)
        return replace(self, assumptions=tuple(by_fact.values()))

    def counting(self, options: ReadOptions) -> "Reading":
        """For --weight count, where nothing in the input has that name."""
        if options.min_weight is not None:
            raise InputError("--min-weight applies to single rows, and so not to --weight count")
        return replace(self, sums_repeats=True).showing({"weight": "the number of rows"})

    def skipping(self, more: Skipped) -> "Reading":
        return replace(self, skipped=Skipped.total([self.skipped, more]))

    def reported(self) -> "Reading":
        """The reading once all the input is in, with one warning for all its bad rows."""
        if not self.skipped.rows:
            return self
        return replace(self, skipped=Skipped(self.skipped.rows)).assuming(self.skipped.report())


@dataclass(frozen=True)
class EdgeTable:
    """Arcs with repeats and self-loops still in. Both id columns are int64, or both are text."""

    source: pa.ChunkedArray
    target: pa.ChunkedArray
    weight: Floats | None  # where an option asks for it, or a matrix may hold zeros
    reading: Reading
    two_way: Bools | bool = False  # which rows the input declares undirected; --mutual keeps them

    @classmethod
    def empty(cls, reading: Reading, has_weights: bool) -> "EdgeTable":
        return cls(id_column([]), id_column([]), np.zeros(0) if has_weights else None, reading)

    def __len__(self) -> int:
        return len(self.source)

    def assuming(self, *assumptions: str) -> "EdgeTable":
        return replace(self, reading=self.reading.assuming(*assumptions))

    def with_weights(self, weight: Floats, assumptions: Sequence[str]) -> "EdgeTable":
        """NaN marks a skipped row. It goes, and with it any say in the type of the ids."""
        table, is_good = replace(self, weight=weight).assuming(*assumptions), ~np.isnan(weight)
        if is_good.all():
            return table
        mask = from_numpy(is_good)
        source, target = same_type(
            [narrowed(ids.filter(mask)) for ids in (self.source, self.target)]
        )
        two_way = self.two_way if isinstance(self.two_way, bool) else self.two_way[is_good]
        return EdgeTable(source, target, weight[is_good], table.reading, two_way)


def concatenate(tables: Sequence[EdgeTable]) -> EdgeTable:
    """One table, read as the first was. Ids are text if those of any table are."""
    if len(tables) == 1:
        return tables[0]
    source, target = same_type(
        [joined([table.source for table in tables]), joined([table.target for table in tables])]
    )
    weights = [table.weight for table in tables if table.weight is not None]
    assumptions = [text for table in tables for text in table.reading.assumptions]
    directed = max((table.reading.directed for table in tables), key=DIRECTEDNESS.index)
    skipped = Skipped.total([table.reading.skipped for table in tables])
    return EdgeTable(
        source,
        target,
        np.concatenate(weights) if weights else None,
        replace(tables[0].reading, directed=directed, skipped=skipped).assuming(*assumptions),
        np.concatenate([np.broadcast_to(table.two_way, len(table)) for table in tables])
        if any(np.any(table.two_way) for table in tables)
        else False,
    )

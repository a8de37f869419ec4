"""A warning where the two id columns seem to be two kinds of vertex that share some ids.

The evidence is the columns' names, their ranges and their self-loops. If user 7 and film 7 have
nothing to do with each other, the row 7,7 is as likely as any other. A graph of one kind has either
no self-loops or far more than that. So may two kinds whose popular ids are the same small numbers,
but then the columns' other ids have little in common.
"""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from distsim.core.arrays import Ints
from distsim.core.arrow import to_numpy
from distsim.core.selection import mask_of
from distsim.read.edge_table import EdgeTable, Reading
from distsim.read.tables.names import is_familiar, name_different_things

SURELY_A_LOOP = 3  # if chance gives this many self-loops, it gives none one time in twenty
TOO_MANY_LOOPS = 10  # times what chance gives; loose, since real degrees are uneven
SIMILAR = 0.9  # two ranges, by their ratio
FILLED = 0.8  # the share of its range that a column numbered from the start fills
FEW_IDS = 10


class RowCounts(NamedTuple):
    """Rows by how their first id compares with the second. The counts of pieces add up."""

    smaller: int
    equal: int
    larger: int

    @classmethod
    def of(cls, table: EdgeTable) -> "RowCounts":
        smaller, equal = (
            pc.sum(compare(table.source, table.target), min_count=0).as_py()
            for compare in (pc.less, pc.equal)
        )
        return cls(smaller, equal, len(table) - smaller - equal)


def warnings_about_kinds(
    reading: Reading, ids: pa.Array, source: Ints, target: Ints, rows: RowCounts
) -> list[str]:
    """`source` and `target` are the two columns as positions in `ids`, with or without repeats."""
    if reading.directed is not None or "shape" in reading.details:
        return []  # the input is declared to be a graph, or is a square matrix
    in_first, in_second = mask_of(source, len(ids)), mask_of(target, len(ids))
    in_both = in_first & in_second
    if not (shared := int(np.count_nonzero(in_both))):
        return []
    sizes = int(np.count_nonzero(in_first)), int(np.count_nonzero(in_second))
    by_chance = sum(rows) * shared / (sizes[0] * sizes[1])
    least_loops = 1 if by_chance >= SURELY_A_LOOP else 0
    has_chance_loops = least_loops <= rows.equal <= TOO_MANY_LOOPS * (by_chance + 1)
    names = reading.header_names
    is_named = names is not None and name_different_things(*names)
    if is_named and not any(map(is_familiar, names or ())):
        # Unknown words may be roles, so the ids must give a sign too.
        is_named = rows.equal > 0 or (max(sizes) >= FEW_IDS and shared < min(sizes) / 2)
    if pa.types.is_integer(ids.type):
        first, second = to_numpy(ids)[in_first], to_numpy(ids)[in_second]
        is_plain = shared < min(sizes) / 2 or all(map(is_familiar, names or ()))
        has_sign = has_chance_loops or (rows.equal > 0 and is_plain) or _end_apart(first, second)
        is_two_kinds = (is_named and has_sign) or (
            has_chance_loops and _are_numbered_apart(first, second, rows, names is not None)
        )
    else:  # texts coincide only now and then, unless they are short codes
        is_rare = shared <= max(1, (1 - SIMILAR) * min(sizes))
        is_two_kinds = is_named and (is_rare or (has_chance_loops and rows.equal > 0))
    if not is_two_kinds:
        return []
    columns = "the two id columns" if names is None else "the columns {!r} and {!r}".format(*names)
    return [
        f"{columns} seem to hold two kinds of vertex, but an id that is in both, as "
        f"{ids[int(in_both.argmax())].as_py()!r} is, was read as one vertex ({shared:,} in all); "
        "--bipartite keeps them apart"
    ]


def _end_apart(first: Ints, second: Ints) -> bool:
    ends = int(first[-1]), int(second[-1])
    return min(ends) < SIMILAR * max(ends)


def _are_numbered_apart(first: Ints, second: Ints, rows: RowCounts, has_names: bool) -> bool:
    """Whether each column counts up from 0 or 1, almost without gaps, to a maximum of its own."""
    if not (rows.smaller and rows.larger):  # a tree, or each edge written from its smaller end
        return False
    counts_up = [ids[0] in (0, 1) and len(ids) >= FILLED * ids[-1] for ids in (first, second)]
    fewest = min(len(first), len(second))
    if fewest >= FEW_IDS:  # enough self-loops make up for gaps in one column
        is_numbered = all(counts_up) or (any(counts_up) and rows.equal >= FEW_IDS)
        return is_numbered and _end_apart(first, second)
    # So few ids say little, and their maxima may agree by accident. The self-loops must tell.
    is_full_of_loops = not has_names and rows.equal < fewest and 4 * rows.equal >= sum(rows)
    return all(counts_up) and rows.equal > 1 and (_end_apart(first, second) or is_full_of_loops)

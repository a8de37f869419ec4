"""Which parts of an earlier run of the same job are reused.

The solver decides which sources share a part, and another release, or workers with other memory,
may choose another solver. Then the earlier parts stand for the sources that they list, and the
other sources are cut anew.
"""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from distsim.core.arrays import Bools, Ints
from distsim.core.arrow import distinct, from_numpy
from distsim.core.rows import Rows
from distsim.errors import RunError
from distsim.graph.ids import find
from distsim.output.checks import BrokenRule, by_index
from distsim.output.contents import Contents
from distsim.output.footer import Footer
from distsim.output.parts import Part, read_part
from distsim.output.store import Store


class Reused(NamedTuple):
    parts: dict[int, Part]
    listed: Bools | None = None  # their sources, if the missing parts must take up all the others


def reusable_parts(store: Store, found: Contents, footer: Footer, ids: pa.Array) -> Reused:
    parts = found.parts_of(footer)
    layouts = {part.footer.layout for part in parts.values()}
    is_whole = len(parts) == footer.parts and (found.has_success or len(layouts) == 1)
    if is_whole or layouts <= {footer.layout}:
        return Reused(parts)
    reused, listed = {}, np.zeros(len(ids), bool)
    for index in list(parts)[: footer.parts - 1]:  # one at least is left to take up the others
        sources = find(ids, distinct(read_part(store, index, ["source"])["source"]))
        if not listed[sources].any():
            reused[index], listed[sources] = parts[index], True
    return Reused(reused, listed)


def stored_lists(store: Store, parts: int, ids: pa.Array, sources: Ints) -> Rows:
    """The rows of these sources, in whichever parts they are."""
    named = ids.take(from_numpy(sources))
    tables = (read_part(store, index) for index in range(parts))
    found = pa.concat_tables(table.filter(pc.is_in(table["source"], named)) for table in tables)
    try:
        return by_index(found, ids, ranked=True)
    except BrokenRule as fault:
        raise RunError(f"a part in {store!r} cannot be reused, since {fault}") from None

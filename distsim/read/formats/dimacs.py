"""The DIMACS challenges' graphs: `p edge 34 78`, then `e u v`, or for shortest paths `a u v w`."""

from distsim.read.arc_list import ArcList
from distsim.read.counts import Count, vertex_number, whole_number
from distsim.read.edge_table import EdgeTable, Reading
from distsim.read.options import ReadOptions
from distsim.read.storage.text import Text


def read(text: Text, options: ReadOptions) -> EdgeTable:
    arcs, vertices, count = ArcList(text.name, text.place, options), 0, None
    for number, line in text.lines():
        kind, *fields = line.split() or ["c"]
        sizes = [whole_number(field) or 0 for field in fields[1:]] if kind == "p" else []
        if len(sizes) == 2 and count is None:
            vertices, count = sizes[0], Count(sizes[1], text.place(number))
        elif kind in ("e", "a") and count and len(fields) in (2, 3):
            source, target = (vertex_number(end, vertices, text, number) for end in fields[:2])
            arcs.add(source, target, fields[2] if fields[2:] else None, number, kind == "a")
        elif kind not in ("c", "n"):
            raise text.error(number, "expected one line `p edge VERTICES EDGES`, then `e U V`")
    if count and 2 * len(arcs) != count.rows:  # some files count each edge in both directions
        count.check(len(arcs))
    return arcs.table(Reading("dimacs"), sides={})

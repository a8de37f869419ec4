"""Adjacency lists: on each line a vertex, perhaps a colon, its neighbours."""

from distsim.options import ReadOptions
from distsim.read.arc_list import ArcList
from distsim.read.delimited.records import Recorder
from distsim.read.delimited.sniff import choose_dialect
from distsim.read.edge_table import EdgeTable, Reading
from distsim.read.text import Text


def read(text: Text, options: ReadOptions) -> EdgeTable:
    arcs = ArcList(text.name, text.place, options)
    recorder = Recorder(text, choose_dialect(text, options))
    for line, (vertex, *neighbors), mark in recorder.records(text.lines()):
        for neighbor in () if mark else filter(None, neighbors):
            if neighbor.startswith("{"):
                raise text.error(
                    line, "adjacency lists with attributes are not read; write GraphML"
                )
            arcs.add(vertex.removesuffix(":"), neighbor, None, line, two_way=False)
    recorder.finish()
    return arcs.table(text.described(Reading("adjlist")))

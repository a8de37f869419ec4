"""Cytoscape's simple interaction format: a vertex, a relation, and any number of other vertices."""

from distsim.read.arc_list import ArcList
from distsim.read.delimited.dialect import WHITESPACE, Dialect
from distsim.read.delimited.records import Recorder
from distsim.read.edge_table import EdgeTable, Reading
from distsim.read.options import ReadOptions
from distsim.read.storage.text import Text
from distsim.read.tables import names


def read(text: Text, options: ReadOptions) -> EdgeTable:
    # The format's own rule: where a file has tabs, spaces are part of the names.
    has_tabs = any("\t" in line.strip() for _, line in text.lines())
    recorder = Recorder(text, Dialect("\t" if has_tabs else WHITESPACE, ""))
    arcs = ArcList(text.name, text.place, options)
    lines = ((number, line) for number, line in text.lines() if not line.startswith("# "))
    for line, fields, _ in recorder.records(lines):
        vertex, relation, *others = [*fields, ""]
        if not len(arcs) and names.is_attribute(relation) and names.best_pair(fields):
            text.assume(f"line {line} was skipped as a header")
            continue
        if relation and not any(others):
            arcs.bad_rows.add(line, "expected a vertex, a relation and at least one more vertex")
            continue
        if has_tabs and not any(others) and len(vertex.split()) > 2:
            text.assume("a line with spaces but no tab was read as one vertex without edges")
        arcs.add_list(vertex, others, line)
    recorder.finish()
    return arcs.table(Reading("sif"))

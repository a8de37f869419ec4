"""What GraphML and GEXF share: a document of one graph, whose attributes have defaults."""

import re
from collections.abc import Sequence
from itertools import chain
from xml.parsers import expat

from distsim.read.arc_list import ArcList, attributed_table, edge_weight
from distsim.read.edge_table import EdgeTable, Reading
from distsim.read.options import ReadOptions
from distsim.read.storage.text import BATCH_BYTES, Text
from distsim.read.storage.xml import Element, Xml


class XmlGraph(Xml):
    reads_values = True

    def __init__(self, text: Text, options: ReadOptions, root: str) -> None:
        super().__init__(text.error, "utf-8")  # whatever it declares, it has been decoded
        self.text, self.options, self.root, self.graphs = text, options, root, 0
        self.arcs = ArcList(text.name, text.place, options)
        self.vertices: dict[str, dict[str, str]] = {}
        self.titles: dict[object, str] = {}  # of the attributes, by their keys
        self.defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}

    def read(self, numbered: str, names: Sequence[str]) -> EdgeTable:
        """Where all ids are `numbered`, or Cytoscape's own, the vertices go by one of `names`."""
        chunks = (data for data, _ in self.text.chunks(None, BATCH_BYTES))
        # XML allows nothing before its declaration, but editors do.
        first = re.sub(rb"\A(\s+)<\?xml[^>]*>", rb"\1", next(chunks))
        try:
            self.parse(chain([first], chunks))
        except expat.ExpatError as error:
            problem = f"the XML is cut off or damaged ({expat.ErrorString(error.code)})"
            raise self.text.error(error.lineno, problem) from None
        is_numbered = all(re.fullmatch(numbered, vertex) for vertex in self.vertices)
        is_cytoscape = self.root == "graphml" and "SUID" in self.titles.values()
        names = names if is_numbered or is_cytoscape else []
        return attributed_table(self.arcs, self.vertices, Reading(self.root), self.options, names)

    def opened_at_top(self) -> None:
        self.graphs += self.open[-1].tag == "graph"
        if self.open[0].tag != self.root:
            self.refuse(f"expected <{self.root}>, found <{self.open[0].tag[:40]}>")
        if self.graphs > 1:
            self.refuse("a second graph starts; keep one to a file")

    def id_of(self, element: Element) -> str:
        if not element.attributes.get("id"):
            raise self.text.error(element.line, f"<{element.tag}> has no id")
        return element.attributes["id"]

    def add_edge(self, edge: Element, directed: bool) -> None:
        weight = edge_weight(self.defaults["edge"] | edge.attributes | edge.data, self.options)
        source, target = (edge.attributes.get(end, "") for end in ("source", "target"))
        self.arcs.add(source, target, weight, edge.line, directed)

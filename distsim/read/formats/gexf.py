"""GEXF, Gephi's own format. A graph that changes over time is read as all its edges together."""

import re

from distsim.read.arc_list import ArcList, attributed_table, edge_weight
from distsim.read.edge_table import EdgeTable, Reading
from distsim.read.options import ReadOptions
from distsim.read.storage.text import Text
from distsim.read.storage.xml import Element, XmlGraph

_CHANGING = "changing over time"  # in place of such a value, so that it is refused as a weight


class Document:
    def __init__(self, text: Text, options: ReadOptions) -> None:
        self.options = options
        self.xml = XmlGraph(text, "gexf", self._closed)
        self.arcs = ArcList(text.name, text.place, options)
        self.vertices: dict[str, dict[str, str]] = {}
        self.titles: dict[tuple[str, str], str] = {}  # nodes and edges number their own attributes
        self.defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}

    def _closed(self, element: Element, parent: Element) -> None:
        match parent.tag, element.tag:
            case "attribute", "default":
                parent.data["default"] = element.text.strip()
            case "attributes", "attribute":
                self._attribute(element, parent.attributes.get("class", "node"))
            case "attvalues", "attvalue":
                self._value(element, owner=self.xml.open[-2])
            case "nodes", "node":
                self.vertices[self.xml.needed(element, "id")] = self._values(element)
            case "edges", "edge":
                self._edge(element, graph=self.xml.open[1])

    def _attribute(self, attribute: Element, kind: str) -> None:
        key = self.xml.needed(attribute, "id")
        title = self.titles[kind, key] = attribute.attributes.get("title", key)
        if attribute.data.get("default") and kind in self.defaults:
            self.defaults[kind][title] = attribute.data["default"]

    def _value(self, element: Element, owner: Element) -> None:
        key = element.attributes.get("for") or self.xml.needed(element, "id")  # `id` in GEXF 1.0
        title, value = self.titles.get((owner.tag, key), key), element.attributes.get("value")
        if value and owner.data.setdefault(title, value) != value:
            owner.data[title] = _CHANGING

    def _values(self, element: Element) -> dict[str, str]:
        return self.defaults[element.tag] | element.attributes | element.data

    def _edge(self, edge: Element, graph: Element) -> None:
        kind = edge.attributes.get("type", graph.attributes.get("defaultedgetype"))
        source, target = (edge.attributes.get(end, "") for end in ("source", "target"))
        weight = edge_weight(self._values(edge), self.options)
        self.arcs.add(source, target, weight, edge.line, directed=kind == "directed")


def read(text: Text, options: ReadOptions) -> EdgeTable:
    document = Document(text, options)
    document.xml.parse()
    # Gephi numbers the vertices that it makes, and keeps their names in the labels.
    is_numbered = all(re.fullmatch(r"n?\d+(\.0)?", vertex) for vertex in document.vertices)
    names, reading = ["label"] if is_numbered else [], Reading("gexf")
    return attributed_table(document.arcs, document.vertices, reading, options, names)

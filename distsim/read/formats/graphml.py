"""GraphML, as NetworkX, igraph, Gephi, Cytoscape and yEd write it."""

import re

from distsim.read.arc_list import ArcList, attributed_table, edge_weight
from distsim.read.edge_table import EdgeTable, Reading
from distsim.read.options import ReadOptions
from distsim.read.storage.text import Text
from distsim.read.storage.xml import Element, XmlGraph


class Document:
    def __init__(self, text: Text, options: ReadOptions) -> None:
        self.text, self.options = text, options
        self.xml = XmlGraph(text, "graphml", self._closed)
        self.arcs = ArcList(text.name, text.place, options)
        self.vertices: dict[str, dict[str, str]] = {}
        self.key_names: dict[str, str] = {}
        self.defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}

    def _closed(self, element: Element, parent: Element) -> None:
        if element.tag == "hyperedge":
            problem = "an edge must have two ends, and this is a hyperedge"
            raise self.text.error(element.line, problem)
        if element.tag == "data" and (value := element.text.strip()):
            key = element.attributes.get("key", "")
            parent.data[self.key_names.get(key, key)] = value
        elif element.tag == "default":
            parent.data["default"] = element.text.strip()
        elif element.tag == "NodeLabel" and (label := element.text.strip()):  # yEd's
            owners = [each for each in self.xml.open if each.tag == "node"]
            (owners[-1] if owners else parent).data.setdefault("label", label)
        elif element.tag == "key" and parent.tag == "graphml":
            self._key(element)
        elif element.tag == "node" and parent.tag == "graph":
            self.vertices[self.xml.needed(element, "id")] = self.defaults["node"] | element.data
        elif element.tag == "edge" and parent.tag == "graph":
            self._edge(element, parent)

    def _key(self, key: Element) -> None:
        name = key.attributes.get("attr.name", self.xml.needed(key, "id"))
        self.key_names[key.attributes["id"]] = name
        for kind, defaults in self.defaults.items():
            if key.data.get("default") and key.attributes.get("for", "all") in (kind, "all"):
                defaults[name] = key.data["default"]

    def _edge(self, edge: Element, graph: Element) -> None:
        by_default = "true" if graph.attributes.get("edgedefault") == "directed" else "false"
        directed = edge.attributes.get("directed", by_default) not in ("false", "0")
        weight = edge_weight(self.defaults["edge"] | edge.attributes | edge.data, self.options)
        source, target = (edge.attributes.get(end, "") for end in ("source", "target"))
        self.arcs.add(source, target, weight, edge.line, directed)


def read(text: Text, options: ReadOptions) -> EdgeTable:
    document = Document(text, options)
    document.xml.parse()
    # igraph, yEd and Neo4j number their vertices n0, n1, ... and keep the names in an attribute.
    is_numbered = all(re.fullmatch(r"n\d+(::n\d+)*", vertex) for vertex in document.vertices)
    is_cytoscape = "SUID" in document.key_names.values()  # whose ids are internal numbers too
    names = ["name", "label"] if is_numbered or is_cytoscape else []
    reading = Reading("graphml")
    return attributed_table(document.arcs, document.vertices, reading, options, names)

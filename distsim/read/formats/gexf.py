"""GEXF, Gephi's own format. A graph that changes over time is read as all its edges together."""

from distsim.read.edge_table import EdgeTable
from distsim.read.formats.xml_graph import XmlGraph
from distsim.read.options import ReadOptions
from distsim.read.storage.text import Text
from distsim.read.storage.xml import Element

_CHANGING = "changing over time"  # in place of such a value, so that it is refused as a weight


def read(text: Text, options: ReadOptions) -> EdgeTable:
    # Gephi numbers the vertices that it makes, and keeps their names in the labels.
    return Document(text, options, "gexf").read(r"n?\d+(\.0)?", ["label"])


class Document(XmlGraph):
    def closed(self, element: Element, parent: Element) -> None:
        given = element.attributes
        match parent.tag, element.tag:
            case "attribute", "default":
                parent.data["default"] = element.text.strip()
            case "attributes", "attribute":  # nodes and edges number their own
                kind, key = parent.attributes.get("class", "node"), self.id_of(element)
                title = self.titles[kind, key] = given.get("title", key)
                if element.data.get("default") and kind in self.defaults:
                    self.defaults[kind][title] = element.data["default"]
            case "attvalues", "attvalue":
                owner, key = self.open[-2], given.get("for") or self.id_of(element)  # as in 1.0
                title, value = self.titles.get((owner.tag, key), key), given.get("value")
                if value and owner.data.setdefault(title, value) != value:
                    owner.data[title] = _CHANGING
            case "nodes", "node":
                self.vertices[self.id_of(element)] = self.defaults["node"] | given | element.data
            case "edges", "edge":
                kind = given.get("type", self.open[1].attributes.get("defaultedgetype", ""))
                self.add_edge(element, kind == "directed")

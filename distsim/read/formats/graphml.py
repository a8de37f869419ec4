"""GraphML, as NetworkX, igraph, Gephi, Cytoscape and yEd write it."""

from distsim.read.edge_table import EdgeTable
from distsim.read.formats.xml_graph import XmlGraph
from distsim.read.options import ReadOptions
from distsim.read.storage.text import Text
from distsim.read.storage.xml import Element


def read(text: Text, options: ReadOptions) -> EdgeTable:
    # igraph, yEd and Neo4j number their vertices n0, n1, ... and keep the names in an attribute.
    return Document(text, options, "graphml").read(r"n\d+(::n\d+)*", ["name", "label"])


class Document(XmlGraph):
    def closed(self, element: Element, parent: Element) -> None:
        given, value = element.attributes, element.text.strip()
        match parent.tag, element.tag:
            case _, "data" if value:
                parent.data[self.titles.get(key := given.get("key", ""), key)] = value
            case "graph", "edge":
                usual = "true" if parent.attributes.get("edgedefault") == "directed" else "false"
                self.add_edge(element, given.get("directed", usual) not in ("false", "0"))
            case "graph", "node":
                self.vertices[self.id_of(element)] = self.defaults["node"] | element.data
            case _, "default":
                parent.data["default"] = value
            case _, "NodeLabel" if value:  # yEd's
                owners = [each for each in self.open if each.tag == "node"]
                (owners[-1] if owners else parent).data.setdefault("label", value)
            case "graphml", "key":
                name = self.titles[given["id"]] = given.get("attr.name", self.id_of(element))
                for kind, defaults in self.defaults.items():
                    if element.data.get("default") and given.get("for", "all") in (kind, "all"):
                        defaults[name] = element.data["default"]
            case _, "hyperedge":
                problem = "an edge must have two ends, and this is a hyperedge"
                raise self.text.error(element.line, problem)

"""GraphML, streamed through Expat, so that memory follows the edges and faults have a line."""

import re
from dataclasses import dataclass, field
from xml.parsers import expat

from distsim.options import ReadOptions
from distsim.read.arc_list import ArcList
from distsim.read.attributes import attributed_table, edge_weight
from distsim.read.edge_table import EdgeTable, Reading
from distsim.read.text import BLOCK_BYTES, LONGEST_LINE, Text

DEEPEST_NESTING = 200
_LONGEST_VALUE = 1 << 16  # names and weights are short; what is longer is a picture or a note


@dataclass
class Element:
    tag: str
    line: int
    attributes: dict[str, str]
    data: dict[str, str] = field(default_factory=dict)
    text: str = ""


class Document:
    """Expat's handlers. An element is dealt with, and forgotten, as it closes."""

    def __init__(self, text: Text, options: ReadOptions) -> None:
        self.text, self.options = text, options
        self.arcs = ArcList(text.name, text.place, options)
        self.vertices: dict[str, dict[str, str]] = {}
        self.key_names: dict[str, str] = {}
        self.defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self.open: list[Element] = []
        self.graphs = 0
        self.parser = expat.ParserCreate("utf-8")  # whatever it declares, it has been decoded
        self.parser.buffer_text = True
        self.parser.StartElementHandler, self.parser.EndElementHandler = self._start, self._end
        self.parser.CharacterDataHandler = self._characters
        self.parser.EntityDeclHandler = lambda *_: self._refuse("XML entities are not read")

    def parse(self) -> None:
        fed = 0
        try:
            for data, line in self.text.chunks(None, BLOCK_BYTES):
                if not fed:  # XML allows nothing before its declaration, but editors do
                    data = re.sub(rb"\A(\s+)<\?xml[^>]*>", rb"\1", data)
                self.parser.Parse(data, False)
                fed += len(data)
                if fed - self.parser.CurrentByteIndex > LONGEST_LINE:
                    raise self.text.error(line, f"a tag is longer than {LONGEST_LINE >> 20} MiB")
            self.parser.Parse(b"", True)
        except expat.ExpatError as error:
            problem = f"the XML is cut off or damaged ({expat.ErrorString(error.code)})"
            raise self.text.error(error.lineno, problem) from None

    def _refuse(self, problem: str) -> None:
        raise self.text.error(self.parser.CurrentLineNumber, problem)

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        self.graphs += tag == "graph" and len(self.open) == 1
        if not self.open and tag != "graphml":
            self._refuse(f"expected <graphml>, found <{tag[:40]}>")
        if self.graphs > 1:
            self._refuse("a second graph starts; keep one to a file")
        if tag == "hyperedge":
            self._refuse("an edge must have two ends, and this is a hyperedge")
        if len(self.open) >= DEEPEST_NESTING:
            self._refuse(f"elements are nested more than {DEEPEST_NESTING} deep")
        self.open.append(Element(tag, self.parser.CurrentLineNumber, attributes))

    def _characters(self, characters: str) -> None:
        if len(self.open[-1].text) < _LONGEST_VALUE:
            self.open[-1].text += characters

    def _end(self, name: str) -> None:
        element = self.open.pop()
        parent = self.open[-1] if self.open else element
        if element.tag == "data" and (value := element.text.strip()):
            key = element.attributes.get("key", "")
            parent.data[self.key_names.get(key, key)] = value
        elif element.tag == "default":
            parent.data["default"] = element.text.strip()
        elif element.tag == "NodeLabel" and (label := element.text.strip()):  # yEd's
            owners = [each for each in self.open if each.tag == "node"]
            (owners[-1] if owners else parent).data.setdefault("label", label)
        elif element.tag == "key" and parent.tag == "graphml":
            self._key(element)
        elif element.tag == "node" and parent.tag == "graph":
            self.vertices[self._needed(element, "id")] = self.defaults["node"] | element.data
        elif element.tag == "edge" and parent.tag == "graph":
            self._edge(element, parent)

    def _key(self, key: Element) -> None:
        name = key.attributes.get("attr.name", self._needed(key, "id"))
        self.key_names[key.attributes["id"]] = name
        for kind, defaults in self.defaults.items():
            if key.data.get("default") and key.attributes.get("for", "all") in (kind, "all"):
                defaults[name] = key.data["default"]

    def _edge(self, edge: Element, graph: Element) -> None:
        by_default = "true" if graph.attributes.get("edgedefault") == "directed" else "false"
        two_way = edge.attributes.get("directed", by_default) in ("false", "0")
        weight = edge_weight(self.defaults["edge"] | edge.attributes | edge.data, self.options)
        source, target = self._needed(edge, "source"), self._needed(edge, "target")
        self.arcs.add(source, target, weight, edge.line, two_way)

    def _needed(self, element: Element, attribute: str) -> str:
        if not element.attributes.get(attribute):
            raise self.text.error(element.line, f"<{element.tag}> has no {attribute}")
        return element.attributes[attribute]


def read(text: Text, options: ReadOptions) -> EdgeTable:
    document = Document(text, options)
    document.parse()
    # igraph, yEd and Neo4j number their vertices n0, n1, ... and keep the names in an attribute.
    is_numbered = all(re.fullmatch(r"n\d+(::n\d+)*", vertex) for vertex in document.vertices)
    is_cytoscape = "SUID" in document.key_names.values()  # whose ids are internal numbers too
    names = ["name", "label"] if is_numbered or is_cytoscape else []
    reading = text.described(Reading("graphml"))
    return attributed_table(document.arcs, document.vertices, reading, options, names)

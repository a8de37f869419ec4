"""XML, streamed through Expat, so that memory follows the edges and faults have a line."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import IO, NoReturn
from xml.parsers import expat

from distsim.errors import InputError
from distsim.read.storage.text import BATCH_BYTES, LONGEST_LINE, Text

DEEPEST_NESTING = 200
_NO_ENTITIES = "XML entities are not read"
_TOO_DEEP = f"elements are nested more than {DEEPEST_NESTING} deep"
_LONGEST_VALUE = 1 << 16  # names and weights are short; what is longer is a picture or a note


@dataclass
class Element:
    tag: str
    line: int
    attributes: dict[str, str]
    data: dict[str, str] = field(default_factory=dict)  # what its children have left with it
    text: str = ""


class XmlGraph:
    """A document of one graph. An element is dealt with, and forgotten, as it closes."""

    def __init__(self, text: Text, root: str, closed: Callable[[Element, Element], None]) -> None:
        """`closed` is given each element but the root, and its parent."""
        self.open: list[Element] = []
        self._text, self._root, self._closed = text, root, closed
        self._graphs = 0
        self._parser = expat.ParserCreate("utf-8")  # whatever it declares, it has been decoded
        self._parser.buffer_text = True
        self._parser.StartElementHandler, self._parser.EndElementHandler = self._start, self._end
        self._parser.CharacterDataHandler = self._characters
        self._parser.EntityDeclHandler = lambda *_: self._refuse(_NO_ENTITIES)

    def parse(self) -> None:
        fed = 0
        try:
            for data, line in self._text.chunks(None, BATCH_BYTES):
                if not fed:  # XML allows nothing before its declaration, but editors do
                    data = re.sub(rb"\A(\s+)<\?xml[^>]*>", rb"\1", data)
                self._parser.Parse(data, False)
                fed += len(data)
                if fed - self._parser.CurrentByteIndex > LONGEST_LINE:
                    raise self._text.error(line, f"a tag is longer than {LONGEST_LINE >> 20} MiB")
            self._parser.Parse(b"", True)
        except expat.ExpatError as error:
            problem = f"the XML is cut off or damaged ({expat.ErrorString(error.code)})"
            raise self._text.error(error.lineno, problem) from None

    def needed(self, element: Element, attribute: str) -> str:
        if not element.attributes.get(attribute):
            raise self._text.error(element.line, f"<{element.tag}> has no {attribute}")
        return element.attributes[attribute]

    def _refuse(self, problem: str) -> None:
        raise self._text.error(self._parser.CurrentLineNumber, problem)

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        self._graphs += tag == "graph" and len(self.open) == 1
        if not self.open and tag != self._root:
            self._refuse(f"expected <{self._root}>, found <{tag[:40]}>")
        if self._graphs > 1:
            self._refuse("a second graph starts; keep one to a file")
        if len(self.open) >= DEEPEST_NESTING:
            self._refuse(_TOO_DEEP)
        self.open.append(Element(tag, self._parser.CurrentLineNumber, attributes))

    def _characters(self, characters: str) -> None:
        if len(self.open[-1].text) < _LONGEST_VALUE:
            self.open[-1].text += characters

    def _end(self, name: str) -> None:
        element = self.open.pop()
        if self.open:
            self._closed(element, self.open[-1])


def check_limits(stream: IO[bytes], where: str) -> dict[str, list[str]]:
    """Hold a workbook's part to the same limits, before another library parses it.

    Gives what that library would not tell: the merged ranges, and the cells that have formulas.
    """
    parser, depth, last_tag, fed = expat.ParserCreate(), 0, 0, 0
    found: dict[str, list[str]] = {"merged": [], "formulas": []}
    cell: dict[str, str] = {}

    def refuse(problem: str) -> NoReturn:
        raise InputError(f"{where}: {problem}")

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal depth, last_tag, cell
        depth, last_tag, tag = depth + 1, parser.CurrentByteIndex, name.rpartition(":")[2]
        if depth > DEEPEST_NESTING:
            refuse(_TOO_DEEP)
        if tag == "c":
            cell = attributes
        elif tag == "f" and cell.get("t") != "str" and "r" in cell:  # a text result may be empty
            found["formulas"].append(cell.pop("r"))
        elif tag == "mergeCell":
            found["merged"].append(attributes.get("ref", ""))

    def end(_: str) -> None:
        nonlocal depth, last_tag
        depth, last_tag = depth - 1, parser.CurrentByteIndex

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.EntityDeclHandler = lambda *_: refuse(_NO_ENTITIES)
    with suppress(expat.ExpatError):
        while data := stream.read(BATCH_BYTES):
            parser.Parse(data, False)
            fed += len(data)
            if fed - last_tag > LONGEST_LINE:
                refuse(f"a tag or a value is longer than {LONGEST_LINE >> 20} MiB")
    return found

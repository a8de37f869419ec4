"""XML, streamed through Expat, so that memory follows the edges and faults have a line."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from xml.parsers import expat

from distsim.errors import InputError
from distsim.read.storage.text import LONGEST_LINE

DEEPEST_NESTING = 200
_LONGEST_VALUE = 1 << 16  # names and weights are short; what is longer is a picture or a note


@dataclass(slots=True)
class Element:
    tag: str
    line: int
    attributes: dict[str, str]
    data: dict[str, str] = field(default_factory=dict)  # what its children have left with it
    text: str = ""


class Xml:
    """An element is dealt with, and forgotten, as it closes. Damage is an `ExpatError`."""

    reads_values = False  # if so they may be of any length, as only their start is kept

    def __init__(self, error: Callable[[int, str], InputError], encoding: str | None) -> None:
        self.open: list[Element] = []
        self._error, self._parser, self._last_tag = error, expat.ParserCreate(encoding), 0
        self._parser.buffer_text = True
        self._parser.StartElementHandler, self._parser.EndElementHandler = self._start, self._end
        self._parser.CharacterDataHandler = self._characters if self.reads_values else None
        self._parser.EntityDeclHandler = lambda *_: self.refuse("XML entities are not read")

    def parse(self, chunks: Iterable[bytes]) -> None:
        fed = 0
        for data in chunks:
            self._parser.Parse(data, False)
            fed += len(data)
            done = self._parser.CurrentByteIndex if self.reads_values else self._last_tag
            if fed - done > LONGEST_LINE:
                self.refuse(f"a value or a tag is longer than {LONGEST_LINE >> 20} MiB")
        self._parser.Parse(b"", True)

    def refuse(self, problem: str) -> None:
        raise self._error(self._parser.CurrentLineNumber, problem)

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        if len(self.open) >= DEEPEST_NESTING:
            self.refuse(f"elements are nested more than {DEEPEST_NESTING} deep")
        self._last_tag, tag = self._parser.CurrentByteIndex, name.rpartition(":")[2]
        self.open.append(Element(tag, self._parser.CurrentLineNumber, attributes))
        if len(self.open) < 3:
            self.opened_at_top()

    def opened_at_top(self) -> None:
        """Called for the root and its children."""

    def closed(self, element: Element, parent: Element) -> None:
        """Called for each element but the root."""

    def _characters(self, characters: str) -> None:
        if len(self.open[-1].text) < _LONGEST_VALUE:
            self.open[-1].text += characters

    def _end(self, name: str) -> None:
        element = self.open.pop()
        if self.open:
            self.closed(element, self.open[-1])

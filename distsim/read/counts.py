"""The numbers of vertices and edges that a file says it holds."""

from typing import NamedTuple

from distsim.errors import InputError
from distsim.read.text import Text


class Count(NamedTuple):
    rows: int
    place: str
    binding: bool = True  # False for a comment, which users leave in place when they take a sample

    def check(self, found: int) -> list[str]:
        """Refuse a different count, or warn of it."""
        # Comments count an edge once where the rows may list it both ways.
        if found == self.rows or (not self.binding and found == 2 * self.rows):
            return []
        problem = f"{self.place} declares {self.rows:,} edges, but {found:,} follow"
        if self.binding:
            raise InputError(f"{problem}; the file is cut off, or its count is wrong")
        return [f"{problem}; the file may be cut off"]


def whole_number(text: str) -> int | None:
    """A count or a vertex number; None for anything else."""
    return int(text) if text.isascii() and text.isdecimal() and len(text) < 19 else None


def vertex_number(field: str, vertices: int, text: Text, line: int) -> int:
    number = whole_number(field)
    if number is None or not 1 <= number <= vertices:
        raise text.error(line, f"{field[:40]!r} is not a vertex number from 1 to {vertices}")
    return number

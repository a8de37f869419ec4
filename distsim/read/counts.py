"""The numbers of vertices and edges that a file says it holds."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from distsim.errors import InputError
from distsim.read.storage.text import Text


class Count(NamedTuple):
    rows: int
    place: str
    # A comment only warns, since users leave it in place when they take a sample of the rows.
    stated_in: Literal["header", "comment"] = "header"

    def check(self, found: int) -> list[str]:
        """Refuse a different count, or warn of it."""
        problem = f"{self.place} declares {self.rows:,} edges, but {found:,} follow"
        if self.stated_in == "comment":  # it counts an edge once where rows may list it both ways
            is_right = found in (self.rows, 2 * self.rows)
            return [] if is_right else [f"{problem}; the file may be cut off"]
        if found != self.rows:
            raise InputError(f"{problem}; the file is cut off, or its count is wrong")
        return []


def whole_number(text: str) -> int | None:
    """A count or a vertex number; None for anything else."""
    return int(text) if text.isascii() and text.isdecimal() and len(text) < 19 else None


def whole_numbers(fields: Sequence[str]) -> list[int]:
    """None of them unless all are."""
    numbers = [number for field in fields if (number := whole_number(field)) is not None]
    return numbers * (len(numbers) == len(fields))


def vertex_number(field: str, vertices: int, text: Text, line: int) -> int:
    number = whole_number(field)
    if number is None or not 1 <= number <= vertices:
        raise text.error(line, f"{field[:40]!r} is not a vertex number from 1 to {vertices}")
    return number

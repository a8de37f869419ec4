"""The first rows of any table, from which its columns are chosen."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from distsim.errors import InputError
from distsim.read.tables import names

SAMPLE_ROWS = 1000


@dataclass(frozen=True)
class Sample:
    where: str
    header: tuple[str, ...] | None
    columns: Sequence[Sequence[str]]
    folders: tuple[str, ...] = ()  # the last columns, which stand in the names of folders

    @property
    def has_names(self) -> bool:
        """pandas calls its columns 0, 1, 2."""
        return any(
            name and not name.isdecimal() for name in {*(self.header or ())} - {*self.folders}
        )

    def with_folders(self, folders: Mapping[str, str]) -> "Sample":
        added = {key: value for key, value in folders.items() if key not in (self.header or ())}
        if not added:
            return self
        header = self.header or [str(at + 1) for at in range(len(self.columns))]
        columns = [*self.columns, *([value] * len(self.columns[0]) for value in added.values())]
        return replace(self, header=(*header, *added), columns=columns, folders=tuple(added))

    def name(self, column: int) -> str:
        return self.header[column] if self.header else ""

    def describe(self, column: int) -> str:
        return repr(self.name(column)) if self.name(column) else f"column {column + 1}"

    def named(self, wanted: str) -> list[int]:
        return [at for at, name in enumerate(self.header or ()) if name.lower() == wanted.lower()]

    def spelt(self, column: int) -> str:
        """As an option takes it."""
        name = self.name(column)
        is_usable = name and "," not in name and not name.isdecimal() and len(self.named(name)) == 1
        return name if is_usable else str(column + 1)

    def find(self, wanted: str, flag: str, by_position: bool = True) -> int:
        """A column by its 1-based position, or by its name in any letter case."""
        wanted, width = wanted.strip(), len(self.columns)
        if by_position and re.fullmatch("[1-9][0-9]{0,8}", wanted) and int(wanted) <= width:
            return int(wanted) - 1
        for key in (str, str.casefold, names.words):
            found = [at for at, name in enumerate(self.header or ()) if key(name) == key(wanted)]
            if len(found) == 1 and key(wanted):
                return found[0]
            if found and key(wanted):
                raise InputError(
                    f"{self.where} has {len(found)} columns named {wanted!r}; give a position"
                )
        choices = f"it has no header, so give a position from 1 to {width}"
        if self.header:
            choices = f"its columns are {', '.join(map(repr, self.header[:30]))}"
        raise InputError(f"{self.where} has no column {wanted!r} for {flag}; {choices}")

    def data_columns(self) -> list[int]:
        """All but an exported index, and empty columns that have no name."""
        return [at for at in range(len(self.columns)) if not self._is_filler(at)]

    def _is_filler(self, at: int) -> bool:
        name, values = self.name(at), self.columns[at]
        if not any(values):
            return not name or names.is_unnamed(name)
        if not self.header or len(self.columns) < 3:
            return False
        return names.is_unnamed(name) or (names.is_row_number(name) and is_counter(values))


def is_counter(values: Sequence[str]) -> bool:
    """Whether the values rise as row numbers do, perhaps with some rows filtered out."""
    numeric = all(value.isdecimal() and len(value) < 19 for value in values)
    return numeric and all(int(a) < int(b) for a, b in pairwise(values))

"""Everything that must be known to parse any stretch of a delimited file."""

from dataclasses import dataclass

from distsim.read.delimited.dialect import Dialect


@dataclass(frozen=True)
class Layout:
    dialect: Dialect
    first_line: int  # of the rows, after any title and header
    width: int  # the number of fields in a row
    filled: int  # how many of them are in use; the others come from trailing delimiters
    header: tuple[str, ...] | None = None
    id_marks: str = ""  # comment marks that start an id, in a line that has the shape of a row
    doubtful_marks: str = ""  # those for which either reading of such a line needs a warning

    def fits(self, fields: list[str]) -> bool:
        """Whether a row has the right number of fields, give or take trailing delimiters."""
        if len(fields) == self.width:
            return True
        return len(fields) >= self.filled and not any(fields[self.filled :])

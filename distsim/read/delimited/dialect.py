"""How a line splits into fields, which lines are comments, and what shape the rows have."""

import re
from dataclasses import dataclass
from functools import cached_property

from distsim.read.ids import SPREADSHEET_ERROR

USUAL_MARKS = "#%"
WHITESPACE = " "  # as a delimiter: any run of spaces and tabs
DOUBLE_COLON = "::"  # the one delimiter of two characters
WIDE_PADDING = "\xa0\u2007\u2009\u200b\u202f\u3000"
PADDING = " \t\n\v\f" + WIDE_PADDING

# The rule under the header of a Markdown or SQL table, a code fence, and SQL's count of rows.
ROW_COUNT = r"\([0-9]+ rows?( affected)?\)"
_DECORATION = re.compile(rf"[-+|: \t]*---[-+|:,; \t]*|```\w*|{ROW_COUNT}")
_QUOTED = r'"((?:[^"]|"")*+)"'
_ESCAPED = r'"((?:[^"\\]|\\.)*+)"'  # as Spark and R's write.table put a quote inside quotes
BRACKETED = r"[(\[](?:[^()\[\]]|[(\[][^()\[\]]*+[)\]])*+[)\]]"  # as Python prints a tuple or list
_UNCLOSED = r'("(?:[^"]|"")*+\Z)'


def is_error(text: str) -> bool:
    """Whether the text starts with what a spreadsheet leaves of a failed formula."""
    return bool(re.match(SPREADSHEET_ERROR, text))


@dataclass(frozen=True)
class Dialect:
    delimiter: str | None  # None: each line is one field
    comment_marks: str = USUAL_MARKS
    has_tuples: bool = False  # brackets hold a field together as quotes do, but stay on it

    def split(self, line: str) -> list[str] | None:
        """The fields without quotes or padding; None if the line ends inside quotes."""
        if '"' in line or self.has_tuples:
            return self._split_quoted(line)
        if self.delimiter is None:
            return [line.strip(PADDING)]
        if "#" in line and "#" in self.comment_marks:
            line = self._trailing_comment.sub(r"\1", line)
        if self.delimiter != WHITESPACE:
            return [field.strip(PADDING) for field in line.split(self.delimiter)]
        fields = (field.strip(PADDING) for field in line.replace("\t", " ").split(" "))
        return [field for field in fields if field]

    def is_marked(self, line: str) -> bool:
        """Whether the line starts with a comment mark, as `#hashtag,b` also does."""
        line = line.lstrip(PADDING)
        return bool(line) and line[0] in self.comment_marks and not is_error(line)

    def is_remark(self, line: str) -> bool:
        """Whether the line is surely no row: blank, decoration, or a mark that stands apart."""
        line = line.strip(PADDING)
        if not line or line[0] in self.comment_marks:
            return not line[1:2].strip(PADDING + self.comment_marks)
        return line[0] in "-+|:`(" and len(line) < 10_000 and bool(_DECORATION.fullmatch(line))

    @cached_property
    def _trailing_comment(self) -> re.Pattern[str]:
        """Where ids may hold spaces, `Flat # 5` is an id, so the comment must follow a number."""
        if self.delimiter == WHITESPACE:
            return re.compile(r"(\S)[ \t]++#(?:[ \t].*)?$")
        return re.compile(rf"({re.escape(self.delimiter or '')} ?[0-9.]++)[ \t]++#(?:[ \t].*)?$")

    @cached_property
    def _field(self) -> re.Pattern[str]:
        """Groups: text quoted in two ways, an unclosed quote, bare text, and the delimiter."""
        whole = f"(?:{BRACKETED})?" * self.has_tuples
        if self.delimiter == WHITESPACE:
            return re.compile(
                rf"(?:{_QUOTED}|{_ESCAPED}|{_UNCLOSED}|({whole}[^ \t]*))(?:([ \t]+)|\Z)"
            )
        mark = re.escape(self.delimiter or "\0")
        pad = " *+" if self.delimiter == "\t" else r"[ \t]*+"
        bare = "(?:[^:]|:(?!:))*+" if self.delimiter == DOUBLE_COLON else f"[^{mark}]*"
        return re.compile(
            rf"{pad}(?:(?:{_QUOTED}|{_ESCAPED}){pad}|{_UNCLOSED}|({whole}{bare}))(?:({mark})|\Z)"
        )

    def _split_quoted(self, line: str) -> list[str] | None:
        """Quotes count only around a whole field: `"Weird Al" Yankovic` keeps its own."""
        line = line.strip(" \t") if self.delimiter == WHITESPACE else line
        fields, position = [], 0
        while match := self._field.match(line, position):
            quoted, escaped, unclosed, field, delimiter = match.groups()
            if unclosed is not None:
                return None
            if quoted is not None:
                field = quoted.replace('""', '"')
            elif escaped is not None:
                field = re.sub(r'\\(["\\])', r"\1", escaped)
            fields.append(field.strip(PADDING))
            if delimiter is None:
                break
            position = match.end()
        return fields


@dataclass(frozen=True)
class RowFormat:
    dialect: Dialect
    first_line: int  # of the rows, after any title and header
    width: int  # the number of fields in a row
    filled: int  # how many of them are in use; the others come from trailing delimiters
    header: tuple[str, ...] | None = None
    id_marks: str = ""  # comment marks that start an id, in a line that has the shape of a row
    doubtful_marks: str = ""  # those for which either reading of such a line needs a warning
    has_nodes: bool = False  # Neo4j exports its nodes as rows that have neither end

    def fits(self, fields: list[str]) -> bool:
        """Whether a row has the right number of fields, give or take trailing delimiters."""
        if len(fields) == self.width:
            return True
        return len(fields) >= self.filled and not any(fields[self.filled :])

"""NetworkX's edge lists: two vertices, then the edge's attributes as a Python dict."""

import re

from distsim.read.arc_list import ArcList, edge_weight
from distsim.read.delimited.comments import comment_marks
from distsim.read.delimited.delimiter import given_delimiter
from distsim.read.delimited.dialect import WHITESPACE, Dialect
from distsim.read.edge_table import EdgeTable, Reading
from distsim.read.numbers import wants_weights
from distsim.read.options import ReadOptions
from distsim.read.storage.text import Text

_DICT = re.compile(r"(?<=[ \t,;|])\{(?=['\"}])")
_TUPLES = re.compile(r"(\([^()]*\))[ \t,;|](\([^()]*\))")  # the vertices of a grid
_STRING = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
_TOKEN = re.compile(rf"{_STRING}|np\.\w+\([^()]*\)|[\[\](){{}},:]|[^\s\[\](){{}},:'\"]+")


def read(text: Text, options: ReadOptions) -> EdgeTable:
    arcs, dialect = ArcList(text.name, text.place, options), Dialect(None, comment_marks(options))
    given = options.delimiter and given_delimiter(options.delimiter)
    for number, line in text.lines():
        line = line.strip()
        start = _DICT.search(line) if line.endswith("}") else None
        if dialect.is_remark(line) or (dialect.is_marked(line) and not start):
            continue
        if not start:
            arcs.bad_rows.add(number, "expected two vertices and a dict, as on the first line")
            continue
        ends = _ends(line[: start.start()], given)
        if len(ends) != 2:
            remedy = "names with spaces need a tab between" if len(ends) > 2 else ""
            arcs.bad_rows.add(number, f"expected two vertices, found {len(ends)}", remedy)
            continue
        if dialect.is_marked(line):
            text.assume(f"lines that start with {line[0]} and hold an edge were read as data")
        attributes = _attributes(line[start.start() :]) if wants_weights(options) else {}
        arcs.add(ends[0], ends[1], edge_weight(attributes, options), number)
    return arcs.table(Reading("networkx"))


def _ends(text: str, delimiter: str | None) -> list[str]:
    """The character before the dict is the delimiter."""
    bare = text.rstrip(" ")
    delimiter = delimiter or (bare[-1] if bare[-1:] in ("\t", ",", ";", "|") else WHITESPACE)
    text = bare.removesuffix(delimiter)
    if tuples := _TUPLES.fullmatch(text):
        return list(tuples.groups())
    return (
        text.split() if delimiter == WHITESPACE else [end.strip() for end in text.split(delimiter)]
    )


def _attributes(literal: str) -> dict[str, str]:
    """The values of the outermost dict, as text. NumPy's `np.float64(2.5)` is no Python literal."""
    tokens, attributes, depth = _TOKEN.findall(literal), {}, 0
    for at, token in enumerate(tokens[:-1]):
        depth += (token in "([{") - (token in ")]}")
        if token == ":" and depth == 1:
            value = re.sub(r"^np\.\w+\(|\)$", "", tokens[at + 1])
            attributes[tokens[at - 1].strip("'\"")] = value.strip("'\"")
    return attributes

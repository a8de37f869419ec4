"""GML: nested lists of keys and values. Vertices go by their labels, where they have them.

NetworkX's reader refuses repeated edges, vertices without labels and text beyond ASCII, all of
which published files have.
"""

import html
import re
from collections.abc import Iterator

from distsim.read.arc_list import ArcList, attributed_table, edge_weight
from distsim.read.edge_table import EdgeTable, Reading
from distsim.read.options import ReadOptions
from distsim.read.storage.text import LONGEST_LINE, Text

DEEPEST_NESTING = 200

_TOKEN = re.compile(r'\n|#.*|"[^"]*"?|[\[\]]|[^\s\[\]"]+')
_KEY = re.compile(r"[^\W\d][\w.:-]*")
_ENTITY = re.compile(r"&#?\w{1,10};")


def read(text: Text, options: ReadOptions) -> EdgeTable:
    arcs, vertices, graphs = ArcList(text.name, text.place, options), {}, []
    for path, line, values in _lists(text):
        if path == ["graph"]:
            graphs.append(values)
            if len(graphs) > 1:
                raise text.error(line, "a second graph starts; keep one to a file")
        elif path == ["graph", "node"]:
            if "id" not in values or values["id"] in vertices:
                raise text.error(line, "each node needs an id of its own")
            vertices[values["id"]] = values
        elif path == ["graph", "edge"]:
            source, target = values.get("source", ""), values.get("target", "")
            arcs.add(source, target, edge_weight(values, options), line)
    if not graphs:
        raise text.error(1, "expected GML's `graph [`")
    if vertices:
        arcs.refuse_undeclared(vertices)
    arcs.declare_all(directed=graphs[0].get("directed", "0") != "0")
    return attributed_table(arcs, vertices, Reading("gml"), options, ["label", "name"])


def _lists(text: Text) -> Iterator[tuple[list[str], int, dict[str, str]]]:
    """Each list as it closes: the keys that lead to it, its first line, and its plain values."""
    path: list[str] = []
    open_lists: list[tuple[int, dict[str, str]]] = [(1, {})]
    tokens = _tokens(text)
    for line, key in tokens:
        if key == "]" and path:
            yield (path, *open_lists.pop())
            path.pop()
            continue
        if not _KEY.fullmatch(key):
            raise text.error(line, f"expected a key, found {key[:40]!r}")
        _, value = next(tokens, (line, "]"))
        if value == "]":
            raise text.error(line, f"{key[:40]!r} has no value; the file may be cut off")
        if value != "[":
            open_lists[-1][1][key] = _unquoted(value)
        elif len(path) < DEEPEST_NESTING:
            path.append(key.lower())
            open_lists.append((line, {}))
        else:
            raise text.error(line, f"lists are nested more than {DEEPEST_NESTING} deep")
    if path:
        raise text.error(open_lists[-1][0], f"`{path[-1]} [` is not closed; the file is cut off")


def _tokens(text: Text) -> Iterator[tuple[int, str]]:
    line, unclosed = 1, ""
    for batch in text.batches():
        source, unclosed = unclosed + batch.data.decode(), ""
        for match in _TOKEN.finditer(source):
            token = match[0]
            if token[0] == '"' and not token.endswith('"', 1):
                unclosed = token  # the string goes on in the next batch
                continue
            if token[0] not in "\n#":
                yield line, token
            line += token.count("\n")
        if len(unclosed) > LONGEST_LINE:
            break
    if unclosed:
        raise text.error(line, "a quote opens here and is not closed")


def _unquoted(value: str) -> str:
    """Only whole entities count: `html.unescape` would also find one in R&regional."""
    if value[0] != '"':
        return value
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), value[1:-1]).strip()

"""JSON: the nodes and links of NetworkX, d3 and Cytoscape, also as a dict; or a list of records."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from distsim.errors import InputError
from distsim.read.arc_list import ArcList, attributed_table, edge_weight
from distsim.read.edge_table import EdgeTable, Reading
from distsim.read.formats.json_lines import flattened
from distsim.read.ids import id_text
from distsim.read.options import ReadOptions
from distsim.read.storage.text import BATCH_BYTES, Text
from distsim.read.tables.columns import choose_columns
from distsim.read.tables.sample import SAMPLE_ROWS
from distsim.read.tables.typed import Table, table_edges

Items = Sequence[Mapping[str, Any]]
_ID_KEYS = ("id", "key")
_END_KEYS = (("source", "target"), ("from", "to"))


def read(text: Text, options: ReadOptions) -> EdgeTable:
    """The standard library parses the file, whole."""
    content = "".join(data.decode() for data, _ in text.chunks(None, BATCH_BYTES))
    try:
        document = json.loads(content, parse_float=str)  # as ids, 1.1 and 1.10 differ
    except json.JSONDecodeError as error:
        problem = f"the JSON is cut off or damaged at column {error.colno} ({error.msg})"
        if error.msg == "Extra data":
            problem = "more follows the first JSON value; for an edge a line, give --format jsonl"
        raise text.error(error.lineno, problem) from None
    except (RecursionError, ValueError):
        raise InputError(f"{text.name}: the JSON nests too deep, or a number is too long") from None
    if table := _records(document, text.name, options):
        return table_edges(table, options, "json")
    return node_link_edges(document, text.name, Reading("json"), options)


def _records(document: Any, where: str, options: ReadOptions) -> Table | None:
    """None for a list that has nodes, or whose `source` and `target` are the ids."""
    if not (isinstance(document, list) and document and all(type(x) is dict for x in document)):
        return None
    items = _items(document, where)
    if any(map(_is_link, items)) and not all(map(_is_link, items)):
        return None
    rows = [dict(flattened(item)) for item in document]
    keys = tuple(dict.fromkeys(key for row in rows[:SAMPLE_ROWS] for key in row))
    table = Table(where, keys, len(keys), lambda at, n: [row.get(keys[at]) for row in rows[:n]])
    if not _is_link(items[0]) or "," in (options.columns or "") or options.split:
        return table
    if len(keys) < 3 or options.columns:
        return None
    ids = choose_columns(table.sample(), ReadOptions(), "json").wanted
    return None if all(_is_link(dict.fromkeys(keys[at].split("."))) for at in ids) else table


def is_node_link(document: Mapping[Any, Any]) -> bool:
    """False for an adjacency dict that happens to have vertices of these names."""
    inner = document.get("elements")
    document = inner if isinstance(inner, Mapping) else document
    lists = (document.get(key) for key in ("links", "edges", "elements"))
    return any(isinstance(each, list) and each and isinstance(each[0], Mapping) for each in lists)


def node_link_edges(document: Any, where: str, reading: Reading, options: ReadOptions) -> EdgeTable:
    nodes, links = _nodes_and_links(document, where)
    arcs = ArcList(where, lambda at: f"{where}, link {at + 1}", options)
    ends = list(map(_ends, links))
    used = [end for pair in ends for end in pair if end is not None]
    keys = _node_keys(nodes, where)
    # Before its version 4, d3 had links refer to nodes by their position.
    may_be_positions = all(type(end) is int and 0 <= end < len(nodes) for end in used)
    has_ids = any(key in node for node in nodes for key in _ID_KEYS)
    if may_be_positions and not (has_ids and set(keys).issuperset(map(id_text, used))):
        if has_ids:
            reading = reading.assuming("the links' numbers were read as positions among the nodes")
        else:
            keys = list(map(str, range(len(nodes))))
        ends = [["" if end is None else keys[end] for end in pair] for pair in ends]

    declared = document.get("directed") if isinstance(document, Mapping) else None
    directed = declared if isinstance(declared, bool) else None
    for at, (link, (source, target)) in enumerate(zip(links, ends, strict=True)):
        arcs.add(id_text(source), id_text(target), edge_weight(link, options), at, directed)
    vertices = dict(zip(keys, nodes, strict=True))
    if vertices:
        arcs.refuse_undeclared(vertices)
    is_cytoscape = any("SUID" in node for node in nodes)  # whose ids are internal numbers
    names = ["name", "label"] if is_cytoscape or not has_ids else []
    return attributed_table(arcs, vertices, reading, options, names)


def _nodes_and_links(document: Any, where: str) -> tuple[Items, Items]:
    if isinstance(document, Mapping):
        document = document.get("elements", document)
    if isinstance(document, list):  # nodes and links in one list, or links alone
        items = _items(document, where)
        if links := list(filter(_is_link, items)):
            return [item for item in items if not _is_link(item)], links
    elif isinstance(document, Mapping) and len(keys := {"links", "edges"} & {*document}) == 1:
        return _items(document.get("nodes", []), where), _items(document[keys.pop()], where)
    raise InputError(
        f"{where} is JSON, but has no one list of `links` or `edges`; "
        "export it as node-link data, an edge list or GraphML"
    )


def _items(listed: Any, where: str) -> Items:
    """Cytoscape keeps each one's attributes under `data`."""
    if not isinstance(listed, list) or not all(isinstance(item, Mapping) for item in listed):
        raise InputError(f"{where}: the nodes and the links must each be a list of objects")
    return [
        {**item["data"], **item} if isinstance(item.get("data"), Mapping) else item
        for item in listed
    ]


def _is_link(item: Mapping[str, Any]) -> bool:
    """One end is enough, so that a link that lacks the other is refused and not lost."""
    return item.get("group") != "nodes" and any(key in item for keys in _END_KEYS for key in keys)


def _ends(link: Mapping[str, Any]) -> list[Any]:
    """None for one that is missing."""
    keys = max(_END_KEYS, key=lambda keys: sum(key in link for key in keys))
    # A drawing that d3 has run puts the nodes themselves in their links.
    return [
        end.get("id", end.get("index")) if isinstance(end, Mapping) else end
        for end in map(link.get, keys)
    ]


def _node_keys(nodes: Items, where: str) -> list[str]:
    """What the links call each node, unless they go by position."""
    key = next((key for key in _ID_KEYS if any(key in node for node in nodes)), None)
    keys = [id_text(node.get(key or "name")) for node in nodes]
    seen = {""}
    for at, each in enumerate(keys if key else []):
        if each in seen:
            raise InputError(f"{where}, node {at + 1}: each node needs an id of its own")
        seen.add(each)
    return keys

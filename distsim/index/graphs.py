"""The graph's part of an index, which every later release must open.

So a key that is added here needs a default, and none may change its meaning.
"""

from collections.abc import Callable
from dataclasses import fields
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from distsim.core.adjacency import Adjacency
from distsim.core.arrow import from_numpy, text_starts, to_numpy
from distsim.core.stages import Kept
from distsim.graph.direction import Split
from distsim.graph.graph import Graph
from distsim.graph.names import Names
from distsim.graph.outline import Outline
from distsim.output.footer import recorded
from distsim.read.bad_rows import Skipped
from distsim.read.edge_table import Reading
from distsim.read.options import ReadOptions

Arrays = dict[str, NDArray[Any]]

COUNTS = ("vertices", "edges", "self_loops", "repeated_edges", "arcs_without_reverse")
READING = ("format", "details", "bipartite", "directed", "sums_repeats")


def describe(graph: Graph) -> dict[str, Any]:
    outline, reading = graph.outline, graph.outline.reading
    return {
        **{name: int(getattr(outline, name)) for name in COUNTS},
        "fingerprint": outline.fingerprint,
        "direction": outline.direction,
        "options": recorded(outline.options),
        "dropped": {reason: int(count) for reason, count in outline.dropped.items()},
        "first_edges": outline.first_edges,
        "reading": {name: getattr(reading, name) for name in READING}
        | {
            "assumptions": list(map(str, reading.assumptions)),
            "id_names": reading.id_names,
            "header_names": reading.header_names,
            "skipped_rows": reading.skipped.rows,
        },
    }


def arrays_of(graph: Graph) -> Arrays:
    outline = graph.outline
    arrays = graph.adjacency._asdict() | {
        "degrees": outline.degrees,
        "sides": outline.sides,
        "counterpart": outline.counterpart,
        **column_arrays("ids", outline.ids),
    }
    if outline.split is not None:
        arrays |= column_arrays("other_ids", outline.split.other_ids)
    if graph.names is not None:
        arrays |= column_arrays("names", graph.names.texts) | {"names_order": graph.names.order}
    return {name: array for name, array in arrays.items() if array is not None}


def graph_from(about: dict[str, Any], arrays: Arrays, kept: Kept) -> Graph:
    """It reads none of the arrays."""
    adjacency = Adjacency(arrays["indptr"], arrays["indices"], arrays.get("weights"))
    ids, read = column_from("ids", arrays), about["reading"]
    split = about["direction"] and Split(
        about["direction"], len(ids), arrays["counterpart"], column_from("other_ids", arrays)
    )
    outline = Outline(
        **{name: about[name] for name in COUNTS},
        ids=ids,
        weighted=adjacency.weights is not None,
        sides=arrays.get("sides"),
        split=split,
        options=options_from(ReadOptions, about["options"]),
        reading=Reading(
            **{name: read[name] for name in READING},
            assumptions=tuple(read["assumptions"]),
            id_names=tuple(read["id_names"]),
            header_names=read["header_names"] and tuple(read["header_names"]),
            skipped=Skipped(read["skipped_rows"]),
        ),
        dropped=about["dropped"],
        first_edges=tuple(map(tuple, about["first_edges"])),
        find_degrees=partial(np.asarray, arrays["degrees"]),
        find_fingerprint=partial(str, about["fingerprint"]),
    )
    order = arrays.get("names_order")
    names = None if order is None else Names(ids, column_from("names", arrays), order)
    return Graph(outline, adjacency, kept, names)


def options_from(group: Callable[..., Any], stored: dict[str, Any]) -> Any:
    """Those of a later release are passed over."""
    known = {field.name for field in fields(group)}  # type: ignore[arg-type]
    return group(**{name: value for name, value in stored.items() if name in known})


def column_arrays(name: str, column: pa.Array) -> Arrays:
    """Integers as they are. Text as its UTF-8 bytes, and where each value starts in them."""
    if pa.types.is_integer(column.type):
        return {name: to_numpy(column)}
    starts, text = text_starts(column), column.buffers()[2]
    return {f"{name}_starts": starts, f"{name}_text": np.frombuffer(text, np.uint8)[: starts[-1]]}


def column_from(name: str, arrays: Arrays) -> pa.Array:
    if name in arrays:
        return from_numpy(arrays[name])
    starts, text = arrays[f"{name}_starts"], arrays[f"{name}_text"]
    kind = pa.large_string() if starts.itemsize == 8 else pa.string()
    return pa.Array.from_buffers(kind, len(starts) - 1, [None, *map(pa.py_buffer, (starts, text))])

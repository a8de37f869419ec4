"""Arcs gathered one at a time, by the readers of formats that declare their vertices."""

from array import array
from collections import Counter
from collections.abc import Callable, Container, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from distsim.core.arrays import Floats, Ints
from distsim.core.arrow import from_texts, taken
from distsim.errors import InputError
from distsim.read.bad_rows import BadRows
from distsim.read.edge_table import DIRECTEDNESS, EdgeTable, Reading
from distsim.read.ids import id_column, id_text
from distsim.read.numbers import checked_weights, wants_weights
from distsim.read.options import ReadOptions

Vertices = Mapping[Any, Mapping[str, Any]]  # the attributes of each vertex, by its id
_SECOND_SIDE = {"0": False, "false": False, "1": True, "true": True}


class _Value(str):
    """An edge's `value`, which is its weight only if no edge has a `weight`."""


class ArcList:
    """`place` turns the position given to `add`, such as a line number, into words."""

    def __init__(self, where: str, place: Callable[[int], str], options: ReadOptions) -> None:
        self._where, self._place, self._options = where, place, options
        self.bad_rows = BadRows(place, options.skip_bad_rows)
        self._numbers: dict[Hashable, int] = {}
        self._ends, self._positions, self._directed = array("q"), array("q"), bytearray()
        self._weights: list[str | None] | None = [] if wants_weights(options) else None

    def __len__(self) -> int:
        return len(self._positions)

    @property
    def vertices(self) -> list[Any]:
        return list(self._numbers)

    def add(
        self, source: Hashable, target: Hashable, weight: Any, at: int, directed: bool | None = None
    ) -> None:
        """`directed` is what the input declares of this arc, if anything."""
        if source == "" or target == "":
            self.bad_rows.add(at, "an id is missing")
            return
        numbers = self._numbers
        self._ends.append(numbers.setdefault(source, len(numbers)))
        self._ends.append(numbers.setdefault(target, len(numbers)))
        self._positions.append(at)
        self._directed.append(DIRECTEDNESS.index(directed))
        if self._weights is not None:
            weight = int(weight) if isinstance(weight, bool | np.bool_) else weight
            self._weights.append(weight if isinstance(weight, str | None) else str(weight))

    def add_list(self, vertex: str, neighbors: Iterable[str], at: int) -> None:
        """A line of neighbours, in which empty fields are mere padding."""
        for neighbor in filter(None, neighbors) if vertex else [""]:
            self.add(vertex, neighbor, None, at)

    def declare_all(self, directed: bool) -> None:
        self._directed = bytearray([DIRECTEDNESS.index(directed)]) * len(self)

    def refuse_undeclared(self, declared: Container[Any], fault: str = "is never declared") -> None:
        for vertex, number in self._numbers.items():
            if vertex not in declared:
                raise InputError(f"{self._first_place(number)}: the vertex {vertex!r} {fault}")

    def table(
        self,
        reading: Reading,
        labels: Mapping[Any, Any] | None = None,
        sides: Mapping[Any, Any] | None = None,
    ) -> EdgeTable:
        """`labels` become the ids if they tell all vertices apart.

        `sides` is given by formats in which an edge's two ends come in no particular order.
        """
        ids, reading = self._ids(reading, labels or {})
        ends = np.frombuffer(self._ends, np.int64).reshape(-1, 2)
        declared = np.frombuffer(self._directed, np.uint8)
        reading = replace(reading, directed=DIRECTEDNESS[declared.max(initial=0)])
        two_way = declared == DIRECTEDNESS.index(False)
        if sides is not None and (self._options.bipartite or reading.bipartite):
            ends, two_way = self._oriented(ends, sides), two_way | self._has_answer(ends)
        source, target = (taken(ids, ends[:, end]) for end in (0, 1))
        table = EdgeTable(source, target, None, reading, two_way)
        if self._options.weight == "count" and not any(self._weights or ()):
            table = replace(
                table, weight=np.ones(len(self)), reading=reading.counting(self._options)
            )
        elif self._weights is not None:
            table = table.with_weights(*self._weight_column(self._weights))
        return replace(table, reading=table.reading.skipping(self.bad_rows.skipped))

    def _ids(self, reading: Reading, labels: Mapping[Any, Any]) -> tuple[pa.ChunkedArray, Reading]:
        texts = [id_text(labels.get(vertex)) or id_text(vertex) for vertex in self._numbers]
        if labels and (clash := _repeated(texts)):
            texts = list(map(id_text, self._numbers))
            reading = reading.showing({"ids": "the vertices' own ids"}).assuming(
                f"two vertices have the name {clash!r}, so all go by their ids and not by name"
            )
        if "" in texts:
            raise InputError(f"{self._first_place(texts.index(''))}: an id is missing")
        if clash := _repeated(texts):
            raise InputError(f"{self._where} has two different vertices that print as {clash!r}")
        return id_column(texts), reading

    def _oriented(self, ends: Ints, sides: Mapping[Any, Any]) -> Ints:
        """Turn each edge to run from the first side to the second."""
        kinds = [str(sides.get(vertex)).lower() for vertex in self._numbers]
        if "none" in kinds or len(set(kinds)) > 2:
            second = np.zeros(len(kinds), np.bool_)
            second[ends[:, 1]] = True
            hint = "; give each vertex an attribute `bipartite` of 0 or 1"
        else:
            last = max(kinds, default="")
            second, hint = np.array([_SECOND_SIDE.get(k, k == last) for k in kinds], np.bool_), ""
        if (within := second[ends[:, 0]] == second[ends[:, 1]]).any():
            place = self._place(self._positions[int(within.argmax())])
            raise InputError(f"{place}: in a bipartite graph an edge must join the two sides{hint}")
        return np.where(second[ends[:, :1]], ends[:, ::-1], ends)

    def _has_answer(self, ends: Ints) -> Any:
        """Which arcs have a reverse, which --mutual could no longer see once they are turned."""
        keys = np.array([len(self._numbers), 1])
        return self._options.mutual and np.isin(ends @ keys, ends @ keys[::-1])

    def _weight_column(self, weights: list[str | None]) -> tuple[Floats, tuple[str, ...]]:
        if not all(isinstance(weight, _Value | None) for weight in weights):
            weights = [None if isinstance(weight, _Value) else weight for weight in weights]
        missing = weights.count(None)
        if missing == len(self) > 0:
            name = self._options.weight or "weight"
            raise InputError(f"{self._where}: no edge has a weight named {name!r}")
        texts = from_texts(["1" if text is None else text.strip() for text in weights])
        values, assumptions = checked_weights(
            pa.chunked_array([texts]), self._options, self.bad_rows, self._positions
        )
        if missing:
            assumptions += (f"edges without a weight ({missing:,}) were given the weight 1",)
        return values, assumptions

    def _first_place(self, number: int) -> str:
        return self._place(self._positions[self._ends.index(number) // 2])


def _repeated(texts: list[str]) -> str | None:
    return next((text for text, count in Counter(texts).items() if count > 1), None)


def edge_weight(attributes: Mapping[Any, Any], options: ReadOptions) -> Any:
    """The attribute that --weight names. A format's own is `weight`, or in older files `value`."""
    name = options.weight or "weight"
    if name in attributes:
        return attributes[name]
    by_folded_name = {str(key).casefold(): value for key, value in attributes.items()}
    if name in ("weight", "3"):
        value = by_folded_name.get("value")
        return by_folded_name.get("weight", None if value is None else _Value(value))
    return by_folded_name.get(name.casefold())


def attributed_table(
    arcs: ArcList, vertices: Vertices, reading: Reading, options: ReadOptions, names: Sequence[str]
) -> EdgeTable:
    """Vertices go by the attribute that --columns names, or else by one of `names`."""
    in_use = {key for attributes in vertices.values() for key in attributes}
    name = options.columns or _best_name(vertices, [name for name in names if name in in_use])
    if name != "id" and name not in in_use:
        choices = ", ".join(sorted({"id", *map(str, in_use)})[:20])
        raise InputError(f"here --columns takes the attribute that names the vertices: {choices}")
    side = "bipartite" if "bipartite" in in_use else "type"  # as NetworkX and igraph name it
    shown = "the vertices' own ids" if name == "id" else f"the attribute {name!r}"
    return arcs.table(
        reading.showing({"ids": shown}),
        {} if name == "id" else {vertex: each.get(name) for vertex, each in vertices.items()},
        {vertex: each.get(side) for vertex, each in vertices.items()},
    )


def _best_name(vertices: Vertices, names: list[str]) -> str:
    """The first attribute that no two vertices share: a label may be a class, and no name."""

    def is_distinct(name: str) -> bool:
        values = [str(each[name]) for each in vertices.values() if each.get(name) is not None]
        return len(set(values)) == len(values)

    return [*filter(is_distinct, names), *names, "id"][0]

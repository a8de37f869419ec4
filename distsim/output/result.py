"""What the commands that give rows return in Python."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from distsim.core.arrays import Floats, Ints
from distsim.core.arrow import distinct, taken_rows, to_numpy
from distsim.core.report import Table, as_html, as_text
from distsim.core.text import plain
from distsim.errors import InputError, RunError
from distsim.graph.ids import find
from distsim.graph.names import ID_COLUMNS, Names
from distsim.output.footer import Footer
from distsim.output.parts import Part, inspect_part, part_name, read_part
from distsim.output.store import Store

if TYPE_CHECKING:
    import scipy.sparse as sp

PREVIEW_ROWS = 10
PIECE_ROWS = 2**16


class Stored(Protocol):
    """Rows that lie in a folder."""

    @property
    def store(self) -> Store: ...

    @property
    def footer(self) -> Footer: ...


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """Rows of `source`, `target`, `score` and, except for pairs, `rank`; or those of `classify`.

    `summary` is what the command line prints with --json. A result that was written to a folder
    stays there until it is converted.
    """

    summary: dict[str, Any]
    _graph_ids: pa.Array | None  # None where the graph is not at hand
    _rows: pa.Table | Stored | None  # None after a dry run
    _names: Names | None = None

    @property
    def ids(self) -> list[Any]:
        """The id of each position in `to_scipy()` and `to_knn()`, in ascending order.

        They are the graph's vertices, but after `lookup` only those that its rows name.
        """
        return list(self._ids.to_pylist())

    def to_arrow(self) -> pa.Table:
        table = pa.concat_tables(self._parts())
        if not isinstance(self._rows, pa.Table) and {"source", "rank"} <= {*table.column_names}:
            table = taken_rows(table, to_numpy(pc.sort_indices(table["source"])))
        return _named(table, self._names)

    def to_pandas(self) -> Any:
        return self.to_arrow().to_pandas()

    def to_dask(self) -> Any:
        """A lazy Dask DataFrame, read from the folder if there is one."""
        import dask.dataframe as dd

        rows = self._rows
        if rows is None or isinstance(rows, pa.Table):
            return dd.from_pandas(self.to_pandas(), npartitions=1)
        # Not `read_parquet`, which takes a folder's name for a pattern if it holds * or [.
        meta = next(in_pieces(self))[:0].to_pandas()
        read = partial(_read_frame, store=rows.store, job=rows.footer.job, names=self._names)
        return dd.from_map(read, range(rows.footer.parts), meta=meta, label="read-part")

    def to_scipy(self) -> "sp.csr_array":
        """The scores with a row for each source and a column for each target; see `ids`.

        The one list of `together` is one row.
        """
        import scipy.sparse as sp

        table, rows, columns, height = self._by_position()
        size, known = len(self._ids), np.flatnonzero((rows >= 0) & (columns >= 0))
        places = (rows * size + columns)[known]
        once = known[np.unique(places, return_index=True)[1]]  # SciPy would add repeats
        entries = to_numpy(table["score"])[once], (rows[once], columns[once])
        return sp.csr_array(entries, shape=(height, size))

    def to_knn(self) -> tuple[Ints, Floats]:
        """Each vertex's matches as positions in `ids`, best first, and their scores.

        Both arrays have a row for each of `ids` and k columns, and are padded with −1 and 0.
        The one list of `together` is one row.
        """
        table, rows, columns, height = self._by_position()
        if "rank" not in table.column_names:
            raise InputError("the scores of pairs are not lists; use to_scipy()")
        order = np.lexsort((to_numpy(table["rank"]), rows))
        rows = rows[order]
        places = np.arange(len(rows)) - np.searchsorted(rows, rows)  # `lookup` can leave out ranks
        k = self.summary.get("k")
        shape = height, k if isinstance(k, int) else int(places.max(initial=-1)) + 1
        positions, scores = np.full(shape, -1, np.int64), np.zeros(shape)
        positions[rows, places] = columns[order]
        scores[rows, places] = to_numpy(table["score"])[order]
        return positions, scores

    def __len__(self) -> int:
        return int(self.summary["rows"])

    def __repr__(self) -> str:
        return as_text([f"<distsim result: {self._caption()}>", *self._preview()])

    def _repr_html_(self) -> str:
        return as_html([*self._preview(), self._caption()])

    @cached_property
    def _ids(self) -> pa.Array:
        return (
            ids_in(pa.concat_tables(self._parts())) if self._graph_ids is None else self._graph_ids
        )

    def _by_position(self) -> tuple[pa.Table, Ints, Ints, int]:
        """The rows, the positions of their sources and targets, and how many sources can be."""
        table = pa.concat_tables(self._parts())
        if "target" not in table.column_names:
            raise InputError("these rows hold labels and no scores; use to_pandas()")
        targets = find(self._ids, table["target"])
        if "source" not in table.column_names:
            return table, np.zeros_like(targets), targets, 1
        return table, find(self._ids, table["source"]), targets, len(self._ids)

    def _caption(self) -> str:
        rows = self._rows
        size = "a dry run" if rows is None else f"{len(self):,} rows"
        place = "" if rows is None or isinstance(rows, pa.Table) else f", in {rows.store!r}"
        return plain(f"{size} of {self.summary.get('measure', 'labels')}{place}")

    def _preview(self) -> list[Table]:
        return [] if self._rows is None else [shown(next(in_pieces(self))[:PREVIEW_ROWS])]

    def _parts(self) -> Iterator[pa.Table]:
        rows = self._rows
        if rows is None:
            raise InputError("a dry run has no rows; its plan is in `summary`")
        if isinstance(rows, pa.Table):
            return iter([rows])
        return (read_of_job(at, rows.store, rows.footer.job) for at in range(rows.footer.parts))


def in_pieces(result: Result) -> Iterator[pa.Table]:
    """The rows as they are stored, reading one part at a time. No rows are one empty piece."""
    for part in result._parts():
        for start in range(0, len(part), PIECE_ROWS):
            yield _named(part.slice(start, PIECE_ROWS), result._names)
    if not len(result):
        yield _named(part, result._names)


def shown(rows: pa.Table) -> Table:
    """For a person to read, so what is missing is blank."""
    columns = [["" if cell is None else cell for cell in each.to_pylist()] for each in rows.columns]
    return Table(rows.column_names, list(zip(*columns, strict=True)))


def ids_in(rows: pa.Table) -> pa.Array:
    """The distinct ids that the rows name, in ascending order."""
    columns = [rows[name] for name in ID_COLUMNS if name in rows.column_names]
    chunks = [chunk for column in columns for chunk in column.chunks]
    return distinct(pa.chunked_array(chunks, columns[0].type)).sort()


def require_job(index: int, store: Store, job: str) -> None:
    part = inspect_part(store, part_name(index))
    if not isinstance(part, Part) or part.footer.job != job:
        raise RunError(f"{store!r} no longer holds this result")


def read_of_job(index: int, store: Store, job: str, columns: list[str] | None = None) -> pa.Table:
    require_job(index, store, job)
    return read_part(store, index, columns)


def _named(rows: pa.Table, names: Names | None) -> pa.Table:
    return rows if names is None else names.added_to(rows)


def _read_frame(
    index: int, store: Store, job: str, names: Names | None, columns: list[str] | None = None
) -> Any:
    """Dask passes `columns` where a query needs only some."""
    if names is None:
        return read_of_job(index, store, job, columns).to_pandas()
    rows = names.added_to(read_of_job(index, store, job))
    return (rows if columns is None else rows.select(columns)).to_pandas()

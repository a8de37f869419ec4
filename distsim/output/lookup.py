"""Reading some rows of a finished result, and no more of its parts than that takes."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import compress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from distsim.core.arrays import Ints
from distsim.core.arrow import distinct, from_numpy, taken_rows, to_numpy
from distsim.errors import InputError
from distsim.graph.ids import find, number_ids
from distsim.output.checks import BrokenRule, first_footer
from distsim.output.contents import READERS, SUCCESS, list_contents
from distsim.output.dictionaries import may_hold, rows_in_part
from distsim.output.footer import Footer
from distsim.output.local_store import LocalStore
from distsim.output.parts import Part, inspect_part, part_index, part_name
from distsim.output.result import read_of_job, require_job
from distsim.output.store import Store, open_store, storage_errors
from distsim.runtime.machine import usable_cores

MOST_SOUGHT_AS_BYTES = 16  # for more ids, it is faster to decode the column of sources


@dataclass(frozen=True)
class FinishedResult:
    store: Store
    footer: Footer

    @classmethod
    def open(cls, location: Any) -> "FinishedResult":
        """Only the first footer is read. Each other one is checked when its part is."""
        store = open_store(location)
        with storage_errors("list", store):
            names = set(store.names())
        first = inspect_part(store, part_name(0)) if part_name(0) in names else None
        if isinstance(first, Part):
            parts = {name for name in names if part_index(name) is not None}
            if SUCCESS in names and parts == set(map(part_name, range(first.footer.parts))):
                return cls(store, first.footer)
        found = list_contents(store)
        if not found.own_names():
            raise InputError(f"{store!r} holds no distsim result")
        try:
            return cls(store, first_footer(found))
        except BrokenRule as fault:
            raise InputError(f"{store!r} is not a finished result: {fault}") from None

    @property
    def key(self) -> str:
        """The column by which rows are asked for. It is the first."""
        return "vertex" if self.footer.command == "classify" else "source"

    def count_rows(self) -> int:
        found = list_contents(self.store).parts_of(self.footer)
        if missing := set(range(self.footer.parts)) - set(found):
            raise InputError(f"{part_name(min(missing))} in {self.store!r} is damaged")
        return sum(part.rows for part in found.values())

    def part(self, index: int, columns: list[str] | None = None) -> pa.Table:
        return read_of_job(index, self.store, self.footer.job, columns)

    def parts(self, columns: list[str] | None = None) -> Iterator[pa.Table]:
        return (self.part(index, columns) for index in range(self.footer.parts))

    def rows_of(self, ids: pa.Array) -> pa.Table:
        """The rows of these distinct ids, in their order."""
        found, left = [], ids
        for index in self._parts_that_may_hold(ids):
            require_job(index, self.store, self.footer.job)
            found.append(rows_in_part(self.store, index, ids))
            left = left.filter(from_numpy(find(distinct(found[-1][self.key]), left) < 0))
            if not len(left) and self.footer.command != "pairs":  # a list is in one part
                break
        rows = pa.concat_tables(found or [self.part(0)[:0]])
        return taken_rows(rows, np.argsort(find(ids, rows[self.key]), kind="stable"))

    def _parts_that_may_hold(self, ids: pa.Array) -> Iterator[int]:
        """First those whose dictionary has one of the ids. That is only a hint, so if the caller
        goes on, the ids of the other parts are read."""
        others = list(range(self.footer.parts))
        if self.footer.command != "pairs" and len(ids) <= MOST_SOUGHT_AS_BYTES:
            is_local = isinstance(self.store, LocalStore)  # then no reader waits for a network
            with ThreadPoolExecutor(usable_cores() if is_local else READERS) as pool:
                for start in range(0, self.footer.parts, READERS):
                    group = range(start, min(start + READERS, self.footer.parts))
                    hints = list(pool.map(partial(may_hold, self.store, ids=ids), group))
                    for index in compress(group, hints):
                        others.remove(index)
                        yield index
        for index in others:
            if (find(distinct(self.part(index, [self.key])[self.key]), ids) >= 0).any():
                yield index


def reciprocal_rows(rows: pa.Table, lists: pa.Table) -> pa.Table:
    """Those of the rows whose target has their source in its list."""
    if not len(rows):
        return rows
    both = pa.concat_tables([each.select(["source", "target"]) for each in (rows, lists)])
    _, source, target = number_ids(both["source"], both["target"])
    turned = _pair_numbers(target[: len(rows)], source[: len(rows)])
    listed = _pair_numbers(source[len(rows) :], target[len(rows) :])
    return rows.filter(pc.is_in(from_numpy(turned), value_set=from_numpy(listed)))


def best_rows(parts: Iterator[pa.Table], count: int, is_symmetric: bool) -> pa.Table:
    """By falling score, with ties to the smaller ids. Each pair stands once, by its best row."""
    best = _best_of(next(parts), count, is_symmetric)
    for part in parts:
        if len(best) == count:
            part = part.filter(pc.greater_equal(part["score"], best["score"][-1]))
        best = _best_of(pa.concat_tables([best, part]), count, is_symmetric)
    return best


def _best_of(rows: pa.Table, count: int, is_symmetric: bool) -> pa.Table:
    if not len(rows):
        return rows
    _, source, target = number_ids(rows["source"], rows["target"])
    order = np.lexsort((target, source, -to_numpy(rows["score"])))
    if is_symmetric:
        source, target = np.minimum(source, target), np.maximum(source, target)
    firsts = np.unique(_pair_numbers(source, target)[order], return_index=True)[1]
    return taken_rows(rows, order[np.sort(firsts)[:count]])


def _pair_numbers(first: Ints, second: Ints) -> Ints:
    return first.astype(np.int64) << 32 | second

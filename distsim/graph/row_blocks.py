"""The adjacency as a Dask array of row blocks, and tasks that run beside them, step after step.

Left to itself Dask would steal the tasks and drag the blocks after them, so each block has an
owner, to which its tasks are pinned. Only the blocks have a recipe. Whatever was computed from them
is dropped with a lost worker and computed again, to the same bits.
"""

import gc
from collections.abc import Callable
from itertools import pairwise
from typing import Any
from uuid import uuid4

import dask.array as da
import numpy as np
from dask.task_spec import Task

from distsim.core import progress
from distsim.core.adjacency import Adjacency
from distsim.core.arrays import Floats, Ints
from distsim.errors import RunError
from distsim.graph.row_block import RowBlock, block_bounds
from distsim.graph.tiles import Tiles
from distsim.kernels.tile_products import add_vector
from distsim.runtime.runtime import Held, Runtime, Value, WorkerLost

MOST_LOSSES = 8  # in one piece of work


class PerBlock(list[Any]):
    """One value for each row block. As an argument, each block's task receives its own.

    Unpacked with a star instead, every block's task receives all of them.
    """


class RowBlocks:
    """Block i has the rows from bounds[i] up to bounds[i + 1], and is made by the call recipes[i].

    The chunks of `array` are `Tiles`, on which Dask's own arithmetic does not work. `start`,
    `fetch`, `notes`, `send` and `renewed` belong inside `retrying`.
    """

    def __init__(self, recipes: list[tuple[Any, ...]], bounds: Ints, runtime: Runtime) -> None:
        self.bounds, self.runtime, self.vertices = bounds, runtime, int(bounds[-1])
        self.row_slices = [slice(*rows) for rows in pairwise(bounds.tolist())]
        name = f"row-block-{uuid4().hex}"
        keys = [(name, block, 0) for block in range(len(recipes))]
        tasks = {key: Task(key, *recipe) for key, recipe in zip(keys, recipes, strict=True)}
        chunks = (tuple(np.diff(bounds).tolist()), (self.vertices,))
        self.array = runtime.persist(da.Array(tasks, name, chunks, dtype=float))
        self.blocks = PerBlock(self.array.dask[key] for key in keys)
        self.owners: list[str] = []

    @classmethod
    def cut(cls, adjacency: Adjacency, runtime: Runtime) -> "RowBlocks":
        """Of a graph that the client holds whole."""
        whole, bounds = RowBlock(0, *adjacency), block_bounds(adjacency.indptr)
        parts = (whole.between(*rows) for rows in pairwise(bounds.tolist()))
        recipes = [(Tiles.of, runtime.hold(RowBlock, *part), bounds) for part in parts]
        return cls(recipes, bounds, runtime)

    def multiply(self, vector: Floats) -> Floats:
        """A·vector. It goes by fresh keys, so no chain of steps builds up."""

        def product() -> list[Floats]:
            pieces = self.send([vector[rows] for rows in self.row_slices])
            return self.fetch(self.start(_product, self.blocks, *pieces))

        return np.concatenate(self.retrying(product))

    def neighbors(self, vertex: int) -> Ints:
        return self.neighbor_lists(np.array([vertex]))[0]

    def neighbor_lists(self, vertices: Ints) -> list[Ints]:
        by_block = self.retrying(lambda: self.fetch(self.start(_rows, self.blocks, vertices)))
        found = {vertex: row for rows in by_block for vertex, row in rows.items()}
        return [found[vertex] for vertex in vertices.tolist()]

    def retrying(self, work: Callable[[], Value]) -> Value:
        """Run `work`, and start it over whenever a worker is lost, with its blocks made again."""
        for _ in range(MOST_LOSSES):
            self.owners = self.runtime.choose_owners(self.blocks, self.owners)
            try:
                return work()
            except WorkerLost as loss:
                cause = str(loss)
                progress.current().note("A worker was lost; its row blocks are being made again.")
            gc.collect()  # the traceback held the abandoned work, which the workers can now drop
        raise RunError(f"the work was lost {MOST_LOSSES} times in a row; the last time, {cause}")

    def start(self, function: Callable[..., Any], *arguments: Any) -> PerBlock:
        """Run a task for each block. The results stay with the blocks."""
        calls = [
            [value[block] if isinstance(value, PerBlock) else value for value in arguments]
            for block in range(len(self.blocks))
        ]
        return PerBlock(self.runtime.pin(function, calls, self.owners))

    def fetch(self, values: list[Held]) -> list[Any]:
        return self.runtime.fetch(values, self.owners)

    def notes(self, values: PerBlock) -> list[Any]:
        """Fetch only the `note` attribute of each result, by one task for each owner."""
        own: dict[str, list[Held]] = {}
        for value, owner in zip(values, self.owners, strict=True):
            own.setdefault(owner, []).append(value)
        asked = [self.runtime.pin(_notes, [held], [owner])[0] for owner, held in own.items()]
        notes = dict(zip(own, map(iter, self.fetch(asked)), strict=True))
        return [next(notes[owner]) for owner in self.owners]

    def send(self, values: list[Any]) -> PerBlock:
        """Put each value beside its block."""
        return PerBlock(self.runtime.send(values, self.owners))

    def renewed(self, values: PerBlock) -> PerBlock:
        """The same values without their history, which the scheduler can then forget."""
        # A block at a time, so that the client never holds more.
        return PerBlock(
            self.runtime.send(self.fetch([value]), [owner])[0]
            for value, owner in zip(values, self.owners, strict=True)
        )


def _product(block: Tiles, *vector: Floats) -> Floats:
    return block.add_product(add_vector, vector, np.zeros(block.height))


def _rows(block: Tiles, vertices: Ints) -> dict[int, Ints]:
    own = vertices[(vertices >= block.first) & (vertices < block.first + block.height)]
    return {vertex: block.neighbors(vertex) for vertex in own.tolist()}


def _notes(*results: Any) -> list[Any]:
    return [result.note for result in results]

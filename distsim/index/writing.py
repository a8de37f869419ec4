"""Writing an index, stage by stage, so that an interrupted build can go on.

Invariant: a manifest names only arrays that are whole in the folder. An array's file never changes,
so a new index grows beside the old one, and takes its place when the manifest is replaced.
"""

import hashlib
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from distsim.core.filling import Filling
from distsim.core.mapped import PIECE_BYTES
from distsim.core.options import ScoreOptions
from distsim.core.request import ScoreSettings
from distsim.errors import InputError, RunError
from distsim.graph.graph import Graph
from distsim.index import graphs, tables
from distsim.index.arrays import Entry, bytes_of, checksum_of
from distsim.index.manifest import UNFINISHED, Manifest, is_own
from distsim.output.footer import digest, recorded
from distsim.output.store import Store, storage_errors


def scoring_digest(graph: Graph, scoring: ScoreSettings) -> str:
    return digest(graph.outline.fingerprint, recorded(scoring))


def read_manifest(store: Store, name: str) -> Manifest:
    with storage_errors("read", store), store.open(name) as file:
        return Manifest.from_json(file.read(), repr(store))


def resume(store: Store, graph: Graph, scoring: ScoreSettings) -> None:
    """Give the graph what an interrupted build of the same tables has done, if that is whole."""
    with suppress(InputError, RunError, OSError):
        manifest = read_manifest(store, UNFINISHED)
        if manifest.scoring != scoring_digest(graph, scoring):
            return
        if manifest.tables["version"] != tables.tables_version():
            return
        own = graphs.arrays_of(graph)
        arrays = {place: own[name] for name, place in manifest.graph_arrays.items() if name in own}
        for place, entry in enumerate(manifest.arrays):
            if place not in arrays:
                arrays[place] = _read(store, entry)
        if manifest.lambda1 is not None:
            graph.kept.lambda1 = manifest.lambda1[0], manifest.lambda1[1]
        stages = graph.kept.stages(scoring)
        stages.made = stages.made or tables.decode(manifest.tables, arrays.__getitem__)


def remove_all_but(store: Store, kept: set[str]) -> None:
    for name in sorted(filter(is_own, store.glance()), key=lambda name: name != UNFINISHED):
        if name not in kept:
            store.remove(name)


class IndexWriter:
    """Files are written by another thread, while the set-up goes on."""

    def __init__(
        self,
        store: Store,
        claim: str | None,
        graph: Graph,
        scores: ScoreOptions,
        scoring: ScoreSettings,
    ) -> None:
        self.store, self.claim, self.graph = store, claim, graph
        self.scores, self.scoring, self.stages = scores, scoring, graph.kept.stages(scoring)
        self._graph_arrays, self._present = graphs.arrays_of(graph), set(store.glance())
        self._written: dict[int, tuple[NDArray[Any], Entry]] = {}  # by the array's id
        self._files: dict[str, str] = {}  # by checksum
        self._aside = ThreadPoolExecutor(1)
        self._last: Future[Manifest] | None = None

    @contextmanager
    def running(self) -> Iterator[None]:
        """What was begun is written to the end, also after an interruption."""
        with self._aside:
            yield

    def save(self, name: str = UNFINISHED, summary: dict[str, Any] | None = None) -> None:
        """Start to write the stages as they are now. Raises the error of an earlier call."""
        if self._last is not None and self._last.done():
            self._last.result()
        arrays: list[tuple[str, NDArray[Any]]] = []
        places: dict[int, int] = {}

        def number(label: str, array: NDArray[Any]) -> int:
            if places.setdefault(id(array), len(arrays)) == len(arrays):
                arrays.append((label.strip("_"), array))
            return places[id(array)]

        lambda1 = self.graph.kept.lambda1
        manifest = Manifest(
            graph=graphs.describe(self.graph),
            graph_arrays={name: number(name, each) for name, each in self._graph_arrays.items()},
            lambda1=None if lambda1 is None else list(lambda1),
            scores={key: value for key, value in vars(self.scores).items() if value is not None},
            scoring=scoring_digest(self.graph, self.scoring),
            summary=summary or {},
            tables=tables.encode((*self.stages.made, *self.stages.stored), number),
            arrays=[],
        )
        self._last = self._aside.submit(self._write, name, manifest, arrays)

    def wait(self) -> Manifest:
        """For the last `save`."""
        assert self._last is not None
        return self._last.result()

    def _write(
        self, name: str, manifest: Manifest, arrays: list[tuple[str, NDArray[Any]]]
    ) -> Manifest:
        with storage_errors("write to", self.store):
            self._written = {
                id(array): self._written.get(id(array)) or (array, self._write_array(label, array))
                for label, array in arrays
            }
            manifest = manifest._replace(arrays=[entry for _, entry in self._written.values()])
            text = manifest.to_json()
            self.store.write(name, text, self.claim)
            with self.store.open(name) as file:
                is_replaced = file.read() == text
            if not is_replaced:  # some storage keeps the first file of a name
                self.store.remove(name)
                self.store.write(name, text, self.claim)
        return manifest

    def _write_array(self, label: str, array: NDArray[Any]) -> Entry:
        entry = Entry.of(label, array)
        if entry.sha256 not in self._files and not self._is_present(entry):
            self.store.write(entry.file, bytes_of(array).data, self.claim)
        return entry._replace(file=self._files.setdefault(entry.sha256, entry.file))

    def _is_present(self, entry: Entry) -> bool:
        if entry.file not in self._present:
            return False
        with self.store.open(entry.file) as file:
            if checksum_of(file) == entry.sha256:
                return True
        self.store.remove(entry.file)
        return False


def _read(store: Store, entry: Entry) -> NDArray[Any]:
    filling, digest = Filling(entry.size, [np.uint8], entry.size > PIECE_BYTES), hashlib.sha256()
    with storage_errors("read", store), store.open(entry.file) as file:
        for offset in range(0, entry.size, PIECE_BYTES):
            digest.update(piece := file.read(min(PIECE_BYTES, entry.size - offset)))
            filling.put(offset, [np.frombuffer(piece, np.uint8)])
    if digest.hexdigest() != entry.sha256:
        raise RunError(f"{entry.file} does not match its checksum")
    return entry.array_in(filling.arrays()[0])

"""The index that a long job keeps beside its output until it succeeds, for a resume.

It only saves time, so no fault in it ends the job.
"""

import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from distsim.core import progress
from distsim.core.options import ScoreOptions
from distsim.core.request import ScoreSettings
from distsim.errors import InputError, RunError
from distsim.graph.graph import Graph
from distsim.index.arrays import is_url
from distsim.index.manifest import UNFINISHED
from distsim.index.writing import IndexWriter, remove_all_but, resume
from distsim.output.store import Store, open_store, storage_errors

LEAST_SECONDS = 2.0  # a job that has taken less so far has little to lose
FAULTS = InputError, RunError, OSError


class IndexBeside:
    def __init__(self, output: Store) -> None:
        location = getattr(output, "url", repr(output))
        parent, _, name = location.rstrip("/").rpartition("/" if is_url(location) else os.sep)
        self.store: Store | None = None
        if not parent.endswith(":/"):  # nothing stands beside a bucket
            self.store = open_store(f"{parent}/.{name}.distsim-index")

    def resume(self, graph: Graph, scoring: ScoreSettings) -> None:
        if self.store is not None and UNFINISHED in self.store.glance():
            progress.current().stage("Opening the saved set-up")
            resume(self.store, graph, scoring)

    @contextmanager
    def saving(
        self, graph: Graph, scores: ScoreOptions, scoring: ScoreSettings, start: float
    ) -> Iterator[None]:
        """Each stage that ends inside it is saved, once the job that began at `start` is long."""
        stages, store = graph.kept.stages(scoring), self.store
        writers: list[IndexWriter] = []

        def save() -> None:
            if store is None or time.perf_counter() - start < LEAST_SECONDS:
                return
            try:
                with storage_errors("write to", store):
                    if not writers:
                        claim = held.enter_context(store.claimed())
                        writers.append(IndexWriter(store, claim, graph, scores, scoring))
                        held.enter_context(writers[0].running())
                    writers[0].save()
            except FAULTS:
                stages.on_new = None

        with stages.lock, ExitStack() as held:
            stages.on_new = save
            try:
                yield
            finally:
                stages.on_new = None
        try:
            for writer in writers:
                writer.wait()
        except FAULTS as fault:
            progress.current().note(f"A resume would set up again, since distsim {fault}.")
            self.remove()  # the disk may be full, and the parts need it

    def remove(self) -> None:
        store = self.store
        if store is not None and (os.path.isdir(repr(store)) or store.glance()):
            with suppress(*FAULTS), storage_errors("write to", store):
                with store.claimed():  # which clears what a killed job had staged
                    remove_all_but(store, set())
                store.remove_if_empty()

"""`distsim index`: set a graph up once, and keep that for later questions."""

import os
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from distsim.commands.summaries import describe_index
from distsim.core import progress
from distsim.core.keywords import split_options, takes
from distsim.core.options import ClusterOptions, IndexOptions, ScoreOptions
from distsim.core.report import Report
from distsim.errors import InputError
from distsim.graph.graph import Graph
from distsim.index.arrays import is_url
from distsim.index.manifest import MANIFEST, UNFINISHED, Manifest, is_own
from distsim.index.opening import PLAIN_URL, opened
from distsim.index.tables import tables_version
from distsim.index.writing import IndexWriter, read_manifest, remove_all_but, resume, scoring_digest
from distsim.job import choosing
from distsim.job.job import scores_for, start_job
from distsim.job.peak import memory_figures
from distsim.job.search import Search
from distsim.output.contents import is_from_desktop
from distsim.output.footer import digest
from distsim.output.options import ListOptions
from distsim.output.probe import prove_writable
from distsim.output.store import Store, open_store, storage_errors
from distsim.read.companions.options import NameOptions
from distsim.read.options import ReadOptions

GROUPS = (ReadOptions, ScoreOptions, ListOptions, ClusterOptions, NameOptions, IndexOptions)


@takes(*GROUPS)
def build_index(graph: Any, output: str | os.PathLike[str], **options: Any) -> Report:
    """Store the graph, its λ1 and a solver's tables in the folder `output`, a path or URL.

    Every function then takes that folder in place of the graph. The tables are tuned for lists
    with the `k` and the filters that are given here, and `names` are kept for every question.
    A second call finishes an interrupted build. It returns what `distsim index --json` prints.
    """
    reading, given, matching, cluster, naming, destination = split_options(
        options | {"output": output}, *GROUPS
    )
    store = open_store(destination.output)
    _check_place(store, graph)
    graph = opened(graph)
    scores = scores_for(graph, given)
    choosing.check_matching(matching, scores.measure)
    if isinstance(graph, Graph):  # so that the tables are for these options alone
        if graph.kept.index is not None:  # or damage would get new checksums
            graph.kept.index.check_graph()
        graph = graph.without_tables()
    with start_job(graph, reading, scores, cluster, naming) as job:
        sources = np.arange(len(job.graph.outline.ids), dtype=np.int32)
        search = Search(job, matching, sources, lists_all=False)
        whole = replace(job.graph.whole, names=job.names and job.names.sorted())
        named = [] if job.names is None else [job.names.texts.to_pylist()]
        tuned_for = digest(choosing.recorded(matching), search.targets, *named)
        identity = scoring_digest(whole, job.asked), tuned_for
        earlier = None if destination.overwrite else _same_index(store, *identity)
        if earlier is not None:
            if not destination.dry_run:  # a kill may have come just before this step
                with storage_errors("write to", store), store.claimed():
                    remove_all_but(store, earlier.files())
            job.graph.take_lambda1(earlier.summary["lambda1"])
            return _report(earlier.summary | {"built": False}, search, store, earlier)
        resume(store, whole, job.asked)
        job.graph.check()
        if destination.dry_run:
            return _report({"dry_run": True, **_plan(search, store)}, search, store, None)
        with ExitStack() as held:
            with storage_errors("write to", store):
                claim = held.enter_context(store.claimed())
            writer = IndexWriter(store, claim, whole, scores, job.asked)
            manifest = _build(search, writer, tuned_for)
        return _report(manifest.summary | {"built": True}, search, store, manifest)


def _build(search: Search, writer: IndexWriter, tuned_for: str) -> Manifest:
    with writer.running():
        writer.stages.on_new = writer.save
        writer.save()
        summary = search.served_by() | {"lambda1": search.job.graph.lambda1, "tuned_for": tuned_for}
        progress.current().stage("Writing the index")
        writer.save(MANIFEST, summary)
        manifest = writer.wait()
    with storage_errors("write to", writer.store):
        remove_all_but(writer.store, manifest.files())
    return manifest


def _plan(search: Search, store: Store) -> dict[str, Any]:
    """Only the set-up itself can tell the solver and the size of its tables, so it is done."""
    with storage_errors("write to", store), store.trial_claim() as claim, store.created():
        prove_writable(store, claim, None)
    memory = memory_figures(search.job, search.ranker, 0)
    return {"layout": search.job.graph.memory.layout, **search.served_by(), **memory}


def _check_place(store: Store, source: Any) -> None:
    """Refuses a place where the index could not be found again, or would spoil the input."""
    store.check_writable()
    _own_names(store)
    if is_url(repr(store)) and PLAIN_URL.search(repr(store).rpartition("/")[2]):
        raise InputError(f"{store!r} would be taken for a file or a pattern; give another name")
    is_folder = isinstance(source, str | os.PathLike) and os.path.isdir(source)
    if (
        is_folder
        and not is_url(repr(store))
        and Path(source).resolve() in Path(repr(store)).resolve().parents
    ):
        raise InputError(f"{store!r} is inside the input's folder; give a folder outside it")


def _own_names(store: Store) -> list[str]:
    with storage_errors("list", store):
        names = [name for name in store.names() if not is_from_desktop(name)]
    if foreign := [name for name in names if not is_own(name)]:
        raise InputError(
            f"{store!r} holds files that are no part of an index, such as {min(foreign)!r}; give "
            "a new or empty folder"
        )
    return names


def _same_index(store: Store, scoring: str, tuned_for: str) -> Manifest | None:
    """The finished index of these very options, if it is whole and current. Refuses another."""
    names = _own_names(store)
    name = next((name for name in (MANIFEST, UNFINISHED) if name in names), None)
    if name is None:
        return None
    manifest = read_manifest(store, name)
    if manifest.scoring != scoring or manifest.summary.get("tuned_for", tuned_for) != tuned_for:
        raise InputError(
            f"{store!r} holds the index of another graph, or for other options; give another "
            "folder, or replace it with --overwrite"
        )
    if name == MANIFEST and manifest.tables["version"] == tables_version():
        with storage_errors("read", store):
            if all(e.file in names and _size(store, e.file) == e.size for e in manifest.arrays):
                return manifest
    return None


def _size(store: Store, name: str) -> int:
    with store.open(name) as file:
        return file.seek(0, os.SEEK_END)


def _report(
    figures: dict[str, Any], search: Search, store: Store, manifest: Manifest | None
) -> Report:
    figures = {key: value for key, value in figures.items() if key not in ("lambda1", "tuned_for")}
    if manifest is not None:
        figures["bytes"] = manifest.size()
    summary = search.job.summary(k=search.matching.k, **figures, output=repr(store))
    return Report(summary, describe_index)

"""Finding out whether the client and every worker can write to a folder.

The files that prove it are empty and start with an underscore, so a reader of Parquet that meets
one passes it over.
"""

from contextlib import suppress
from uuid import uuid4

from distsim.errors import RunError
from distsim.output.contents import PROBE
from distsim.output.store import ClaimNotFound, Store, storage_errors
from distsim.runtime.runtime import Runtime


def prove_writable(store: Store, claim: str | None, runtime: Runtime | None) -> None:
    """A worker writes only where it finds the client's file, so none litters other storage."""
    mark = PROBE + uuid4().hex
    try:
        store.write(mark, b"", claim)
        answers = {} if runtime is None else runtime.on_every_worker(_answer, store, claim, mark)
    finally:
        with suppress(Exception):  # listings ignore them, and the next job tries again
            remove_probes(store, mark)
    for address, answer in sorted(answers.items()):
        if isinstance(answer, ClaimNotFound):
            raise other_storage(f"the worker at {address}", store)
        if answer is not None:
            raise RunError(f"the worker at {address} failed a trial: {answer}")


def remove_probes(store: Store, start: str = PROBE) -> None:
    for name in store.glance():
        if name.startswith(start):
            store.remove(name)


def other_storage(worker: str, store: Store) -> RunError:
    return RunError(
        f"{worker} does not see the same storage as this machine at {store!r}; "
        "write to a shared file system or an object store"
    )


def _answer(store: Store, claim: str | None, mark: str) -> None:
    with storage_errors("write to", store):
        if not store.has(mark):
            raise ClaimNotFound
        store.write(f"{mark}-{uuid4().hex}", b"", claim)

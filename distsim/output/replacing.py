"""How a finished draft takes the place of a folder's result.

Invariant: at every moment the folder or the draft holds a whole result with its _SUCCESS, and
neither has _SUCCESS over anything else. So a folder without that file, beside a finished draft, is
a swap that was interrupted, and `put_in_place` can simply be called again.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

from distsim.core import progress
from distsim.errors import RunError
from distsim.output.checks import BrokenRule, first_footer
from distsim.output.contents import READERS, SUCCESS, Contents, is_own, list_contents
from distsim.output.parts import part_index
from distsim.output.probe import prove_writable
from distsim.output.store import ClaimNotFound, Store, is_refusal


def open_draft(draft: Store, claim: str | None, held: ExitStack) -> bool:
    """False only if the storage forbids it. No other fault is a reason to give up a result."""
    try:
        held.enter_context(draft.created())
        prove_writable(draft, claim, None)
    except Exception as error:
        if is_refusal(error):
            return False
        raise
    return True


def is_finished(found: Contents) -> bool:
    try:
        first_footer(found)
    except BrokenRule:
        return False
    return True


def mark_finished(store: Store, claim: str | None, is_marked: bool = False) -> None:
    if not is_marked:
        store.write(SUCCESS, b"", claim)
    if not store.has_claim(claim):
        store.remove(SUCCESS)
        raise ClaimNotFound


def put_in_place(draft: Store, folder: Store, claim: str | None) -> None:
    if foreign := list_contents(folder).foreign:
        raise RunError(
            f"something else wrote {foreign[0]} to {folder!r} during the job; move it away, and "
            "the same command puts the new result in place"
        )
    progress.current().stage("Putting the new result in place")
    if not folder.has_claim(claim):
        raise ClaimNotFound
    if folder.swap(draft):
        return
    # Every old part goes first, so that even a reader who ignores _SUCCESS finds no mixture.
    _empty(folder, claim)
    parts = [name for name in draft.names() if part_index(name) is not None]
    _for_each(lambda name: folder.copy(draft, name, claim), parts)
    mark_finished(folder, claim)
    _empty(draft, claim)


def _empty(store: Store, claim: str | None) -> None:
    def remove(name: str) -> None:
        if not store.has_claim(claim):
            raise ClaimNotFound
        store.remove(name)

    remove(SUCCESS)
    _for_each(remove, [name for name in store.names() if is_own(name)])


def _for_each(action: Callable[[str], None], names: Sequence[str]) -> None:
    with ThreadPoolExecutor(READERS) as pool:
        for done, _ in enumerate(pool.map(action, names), 1):
            progress.current().advance(done, len(names))

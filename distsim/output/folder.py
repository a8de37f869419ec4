"""The life of an output folder: refuse or resume, write the missing parts, mark it finished.

Invariant: _SUCCESS exists only while the folder holds every part of one job and nothing else.
A job that replaces a result writes to a draft beside the folder; see replacing.py.
"""

import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import pyarrow as pa

from distsim.core.options import OutputOptions
from distsim.core.rows import Rows
from distsim.errors import DistsimWarning, InputError, RunError
from distsim.output.contents import SUCCESS, Contents, list_contents
from distsim.output.footer import Footer, digest
from distsim.output.mix_ups import warn_if_file_name
from distsim.output.parts import encode_part, part_name
from distsim.output.probe import other_storage, prove_writable, remove_probes
from distsim.output.replacing import is_finished, mark_finished, open_draft, put_in_place
from distsim.output.resume import Reused, reusable_parts
from distsim.output.store import MANIFEST, ClaimNotFound, Store, open_store, storage_errors
from distsim.runtime.runtime import Runtime

NOTHING = Contents({}, [], [], [], has_success=False)


@dataclass
class PartWriter:
    """All that a task needs to write its own part."""

    store: Store
    claim: str | None
    footer: Footer = field(repr=False)
    ids: pa.Array = field(repr=False)

    def write(self, index: int, rows: Rows, table: pa.Table | None = None) -> None:
        """`table`: the same rows by id, where some name no vertex of the graph."""
        masks = self.footer.masks if index == 0 else {}
        footer = replace(self.footer, part=index, checksum=rows.checksum(), masks=masks)
        data = encode_part(rows.with_ids(self.ids) if table is None else table, footer)
        with storage_errors("write to", self.store):
            self.store.write(part_name(index), data, self.claim)


class OutputFolder:
    """Refuses an unusable folder at once. Nothing is written or removed before `writing`.

    Until `finish`, the job's parts are in the writer's store, which may not be `store`.
    """

    def __init__(self, location: Any, overwrite: bool) -> None:
        self.store, self.overwrite = open_store(location), overwrite
        self.store.check_writable()
        self._draft = self.store.draft()
        self._look()
        self.reused = Reused({})  # settled by `writing`

    def earlier_part_count(self, footer: Footer) -> int | None:
        """Into how many parts an earlier run cut this job. Refuses another job's result."""
        self._refuse_other_job(footer)
        parts = [*self._earlier_work(footer)[1].parts.values(), *self._found.parts.values()]
        return next((part.footer.parts for part in parts if part.footer.job == footer.job), None)

    def finished(self, job: str) -> Footer | None:
        """A footer that speaks for all parts, if the folder holds this job's result to be kept."""
        found = self._found
        if self.overwrite or not found.has_success or not found.parts:
            return None
        footer = next(iter(found.parts.values())).footer
        runs = {(part.footer.layout, part.footer.solver) for part in found.parts.values()}
        is_whole = len(found.parts_of(footer)) == footer.parts == len(found.own_names())
        return (
            footer if footer.job == job and footer.solver and is_whole and len(runs) == 1 else None
        )

    def reusable(self, footer: Footer, ids: pa.Array) -> Reused:
        """--overwrite makes a finished result anew, but still resumes an unfinished one."""
        return reusable_parts(*self._earlier_work(footer), footer, ids)

    def try_writing(self, footer: Footer, runtime: Runtime | None = None) -> None:
        """For a dry run: fail as the job would if it cannot write. It leaves nothing behind.

        `runtime`, here and in `writing`, is where the parts are written, unless this process does.
        """
        with ExitStack() as held, storage_errors("write to", self.store):
            claim = held.enter_context(self.store.trial_claim())
            prove_writable(self._destination(footer, claim, held), claim, runtime)

    @contextmanager
    def writing(
        self, footer: Footer, ids: pa.Array, runtime: Runtime | None = None
    ) -> Iterator[PartWriter]:
        """Claim the folder, and clear the place for the parts of all but the reusable ones."""
        with ExitStack() as held:
            claim = None
            try:
                with storage_errors("write to", self.store):
                    self._refuse_other_job(footer, look_again=True)  # before its claim is revoked
                    claim = held.enter_context(self.store.claimed())
                    self._refuse_other_job(footer, look_again=True)
                    store = self._make_room(footer, ids, claim, runtime, held)
                if self.reused.listed is not None:
                    footer = replace(footer, layout=digest(footer.layout, self.reused.listed))
                yield PartWriter(store, claim, footer, ids)
            except ClaimNotFound:
                raise self._why_no_claim(claim) from None

    def confirm(self, writer: PartWriter, index: int) -> None:
        """Without a claim, only the client can tell that a worker wrote to other storage."""
        with storage_errors("read", writer.store):
            if writer.claim is None and not writer.store.has(part_name(index)):
                raise ClaimNotFound

    def finish(self, writer: PartWriter) -> int:
        """Read every footer back, make the parts the result, and return the number of rows."""
        store, found = writer.store, list_contents(writer.store)
        layouts = {index: part.footer.layout for index, part in self.reused.parts.items()}
        parts = {
            index: part
            for index, part in found.parts_of(writer.footer).items()
            if part.footer.layout == layouts.get(index, writer.footer.layout)
        }
        strays = found.foreign + sorted({*found.own_names()} - {*map(part_name, parts)})
        if strays:
            raise RunError(f"something else wrote {strays[0]} to {store!r} during the job")
        if missing := sorted(set(range(writer.footer.parts)) - set(parts)):
            raise RunError(
                f"{part_name(missing[0])} was written but is not in {store!r}: it was "
                "removed, or a worker does not see the same storage as this machine"
            )
        with storage_errors("write to", self.store):
            mark_finished(store, writer.claim, found.has_success)
            if store is not self.store:
                put_in_place(store, self.store, writer.claim)
        writer.store = self.store
        return sum(part.rows for part in parts.values())

    def _look(self) -> None:
        """After an interrupted swap, the result that the folder stands for is in the draft."""
        self._holder, self._found = self.store, _own_contents(self.store)
        self._drafted = NOTHING
        if self._draft is None or (self._found.has_success and not self.overwrite):
            return
        if self._draft.glance():
            self._drafted = _own_contents(self._draft)
        if not self._found.has_success and is_finished(self._drafted):
            self._holder, self._found, self._drafted = self._draft, self._drafted, NOTHING

    def _differences(self, footer: Footer) -> list[str]:
        others = (p.footer for p in self._found.parts.values() if p.footer.job != footer.job)
        reasons = [_difference(other, footer) for other in others]
        return reasons + ["another format version" for _ in self._found.other_format]

    def _refuse_other_job(self, footer: Footer, look_again: bool = False) -> None:
        if look_again:
            self._look()
        if (reasons := self._differences(footer)) and not self.overwrite:
            holds = "holds" if self._holder is self.store else "was being replaced by"
            raise InputError(
                f"{self.store!r} {holds} the result of another job ({reasons[0]}); "
                "give another folder, or replace it with --overwrite"
            )

    def _replaces(self, footer: Footer) -> bool:
        is_made_anew = self.overwrite and self._found.has_success and self._holder is self.store
        return is_made_anew or bool(self._differences(footer))

    def _earlier_work(self, footer: Footer) -> tuple[Store, Contents]:
        """Where an earlier run of this job would have left its parts, and what is there."""
        if self._draft is None or not self._replaces(footer):
            return self._holder, NOTHING if self._replaces(footer) else self._found
        # Just after an exchange the draft is the old result, and only its job can show that.
        may_be_old = self._drafted.has_success and not self._differences(footer)
        return self._draft, NOTHING if may_be_old else self._drafted

    def _destination(self, footer: Footer, claim: str | None, held: ExitStack) -> Store:
        """The folder for the parts, which exists for as long as `held`."""
        if self._replaces(footer):
            draft = self._draft if self.store.can_draft(claim) else None
            if draft is not None and open_draft(draft, claim, held):
                return draft
            warnings.warn(
                f"nothing can be written beside {self.store!r}, so its old result is removed "
                "before the new one is made; to keep it until then, write to a folder inside it",
                DistsimWarning,
                stacklevel=2,
            )
        held.enter_context(self.store.created())
        return self.store

    def _make_room(
        self,
        footer: Footer,
        ids: pa.Array,
        claim: str | None,
        runtime: Runtime | None,
        held: ExitStack,
    ) -> Store:
        if self._holder is not self.store:
            with self._holder.created():
                put_in_place(self._holder, self.store, claim)
        store = self._destination(footer, claim, held)
        if store is not self.store and self._drafted is NOTHING:
            self._drafted = _own_contents(store)  # a glance takes a failed listing for an empty one
        found = self._found if store is self.store else self._drafted
        if not self._replaces(footer):
            self.reused = reusable_parts(store, found, footer, ids)
        elif store is self.store:
            prove_writable(store, claim, runtime)
            self.reused = Reused({})
        else:
            self.reused = self.reusable(footer, ids)
        reused = set(map(part_name, self.reused.parts))
        stale = [name for name in found.own_names() if name not in reused]
        if found.has_success and (stale or len(reused) < footer.parts):
            store.remove(SUCCESS)
        for name in stale:
            store.remove(name)
        remove_probes(store)
        return store

    def _why_no_claim(self, claim: str | None) -> RunError:
        with storage_errors("read", self.store):
            if not self.store.has_claim(claim):
                return RunError(f"another job took over {self.store!r}, so this one stopped")
        return other_storage("a worker", self.store)


def open_folder(options: OutputOptions) -> OutputFolder | None:
    if options.output is not None:
        warn_if_file_name(options.output)
        return OutputFolder(options.output, options.overwrite)
    if options.overwrite:
        raise InputError("overwrite applies only with an output folder")
    return None


def _own_contents(store: Store) -> Contents:
    found = list_contents(store)
    if MANIFEST in found.foreign:
        raise InputError(f"{store!r} is an index; give a new or empty folder for the result")
    if found.foreign:
        raise InputError(
            f"{store!r} holds files that distsim did not write, such as "
            f"{found.foreign[0]!r}; give a new or empty folder"
        )
    return found


def _difference(theirs: Footer, ours: Footer) -> str:
    if theirs.command != ours.command:
        return f"it is from `distsim {theirs.command}`"
    for name in {**ours.options, **theirs.options}:
        if (there := theirs.options.get(name)) != (here := ours.options.get(name)):
            return f"{name} was {there}, and is now {here}"
    if theirs.fingerprint != ours.fingerprint:
        return "its graph was different"
    return "its pairs were different" if ours.command == "pairs" else "it chose other vertices"

"""Whether the client reads an input whole, or the workers read it in pieces."""

import warnings
from dataclasses import replace
from typing import Any

from distsim.core.request import ScoreSettings
from distsim.core.text import redact
from distsim.errors import DistsimWarning, RunError
from distsim.job.memory import Size, Work, copied_plan, fits, in_words, reading_plan
from distsim.read.edges import SniffedFiles, sniff_ahead
from distsim.read.options import ReadOptions
from distsim.read.pieces import Pieces, plan_pieces
from distsim.read.storage.files import InputFile, digest_of
from distsim.runtime.machine import usable_memory
from distsim.runtime.runtime import Runtime

PIECE_BYTES = 2**24
SMALL_ROWS = 2**20  # the client reads these before the workers have even started
LARGE_ROWS = 2**23  # from here on the workers read, even if the client could
WHOLE_BYTES_PER_ROW = 70  # at the peak of `read_graph` with weights; 40 without, 85 with text ids
ROWS_PER_VERTEX = 4  # a cautious guess, until the ids have been counted
ALWAYS_DIGESTED_BYTES = 2**30  # about a second's work


def pieces_for_workers(
    source: Any, options: ReadOptions, scoring: ScoreSettings, runtime: Runtime
) -> Pieces | None:
    """None where the client is to read it."""
    source = sniff_ahead(source, options)
    pieces = plan_pieces(source, options, PIECE_BYTES)
    if pieces is None:
        return None
    if not isinstance(source, SniffedFiles):  # a Dask DataFrame, perhaps on the workers already
        return pieces if runtime.is_cluster else None
    rows = pieces.estimated_rows
    if rows < SMALL_ROWS:
        return None
    fits_here = WHOLE_BYTES_PER_ROW * rows <= usable_memory()
    if fits_here and not (runtime.is_cluster and _is_large(rows, options, scoring, runtime)):
        return None
    obstacle = _obstacle(source.files[0], pieces, runtime)
    if obstacle is None:
        files = _with_digests(source.files, runtime)
        obstacle = _other_copy(files, runtime)
        if obstacle is None:
            return plan_pieces(source._replace(files=files), options, PIECE_BYTES)
    if not fits_here:
        raise RunError(
            f"{obstacle}, and reading its {rows:,} rows or so on this machine needs "
            f"{in_words(WHOLE_BYTES_PER_ROW * rows)} of the {in_words(usable_memory())} it has."
        )
    warnings.warn(f"{obstacle}, so this process reads it whole.", DistsimWarning, stacklevel=2)
    return None


def _is_large(rows: int, options: ReadOptions, scoring: ScoreSettings, runtime: Runtime) -> bool:
    if rows >= LARGE_ROWS or scoring.method == "block-jacobi":
        return True
    guess = Size(rows // ROWS_PER_VERTEX, rows, options.weight is not None, 0)
    return not fits(copied_plan(guess, Work(scoring), runtime.workers()))


def _obstacle(file: InputFile, pieces: Pieces, runtime: Runtime) -> str | None:
    plan = reading_plan(pieces.estimated_rows // len(pieces.tasks()), runtime.workers())
    if not fits(plan):
        return (
            f"One piece of the input (a compressed file or a Parquet row group cannot be split) "
            f"needs {in_words(plan.needed_bytes)} on a worker that has {in_words(plan.limit_bytes)}"
        )
    for address, size in runtime.on_every_worker(_size_of, file).items():
        if size != file.size:  # or an error, of whatever kind the storage's library raises
            cause = redact(str(size)) if isinstance(size, Exception) else "its copy differs"
            return f"The worker at {address} cannot see the input {file.name} ({cause})"
    return None


def _with_digests(files: list[InputFile], runtime: Runtime) -> list[InputFile]:
    """A copy on another host has another stamp, so only its content can vouch for it.

    A digest takes a pass over the file. A large input gets them only if some worker has a copy, and
    a small one always, for the sake of workers that join later. An object store has no copies.
    """
    local = [file for file in files if file.filesystem is None]
    is_small = sum(file.size for file in local) <= ALWAYS_DIGESTED_BYTES
    if not runtime.is_cluster or not (is_small or _other_copy(local, runtime)):
        return files
    return [file if file.filesystem else replace(file, digest=digest_of(file)) for file in files]


def _other_copy(files: list[InputFile], runtime: Runtime) -> str | None:
    """Found now, while this process can still take over. Each task checks its own file again."""
    local = [file for file in files if file.filesystem is None]
    for address, found in runtime.on_every_worker(_first_changed, local).items():
        if isinstance(found, Exception):
            return f"The worker at {address} cannot see the input ({redact(str(found))})"
        if found is not None:
            return f"The worker at {address} lacks {found}, or has a copy that differs"
    return None


def _first_changed(files: list[InputFile]) -> str | None:
    return next((file.name for file in files if not file.is_unchanged()), None)


def _size_of(file: InputFile) -> int:
    with file.open() as stream:
        return stream.seek(0, 2)

"""Telling the user what a job is waiting for, once the wait has become long."""

import threading
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from distsim.core.text import redact
from distsim.errors import DistsimWarning

PATIENCE_SECONDS = 20.0
LOOKS = 4  # in that time


class LongWait(DistsimWarning):
    """A warning and not progress, since it must show in a quiet job and from any thread."""


class Reminders:
    """Warns of each wait that has become long, and again whenever its length has tripled."""

    def __init__(self) -> None:
        self._due: dict[str, float] = {}

    def update(self, waits: dict[str, float]) -> None:
        """`waits`: all that is awaited now, and for how many seconds it has been."""
        self._due = {what: self._due.get(what, PATIENCE_SECONDS) for what in waits}
        for what, seconds in waits.items():
            if seconds >= self._due[what]:
                self._due[what] = 3 * seconds
                warnings.warn(redact(f"waited {seconds:.0f} s for {what}"), LongWait, stacklevel=2)


_lock = threading.Lock()
_begun: dict[object, tuple[str, float]] = {}
_watcher: threading.Thread | None = None


@contextmanager
def waiting_for(what: str) -> Iterator[None]:
    """Around a call that may block. Another thread does the telling."""
    global _watcher
    key = object()
    with _lock:
        _begun[key] = what, time.monotonic()
        if _watcher is None or not _watcher.is_alive():  # a fork leaves threads behind
            _watcher = threading.Thread(target=_watch, daemon=True)
            _watcher.start()
    try:
        yield
    finally:
        del _begun[key]


def current_waits() -> dict[str, float]:
    """Those of this process. Of several for the same thing, the longest stands."""
    now = time.monotonic()
    return {what: now - start for what, start in reversed(_begun.copy().values())}


def look_seconds() -> float:
    return PATIENCE_SECONDS / LOOKS


def _watch() -> None:
    global _watcher
    reminders = Reminders()
    while True:
        time.sleep(look_seconds())
        with _lock:
            if not (waits := current_waits()):
                _watcher = None
                return
        reminders.update(waits)

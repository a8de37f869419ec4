"""A worker's own copy, on its local disk, of a file that it cannot open where the client has it.

The copy lasts for as long as the client holds the task that began it. So it goes with the job, with
a killed client, and with the worker.
"""

import threading
import time
from typing import Any, BinaryIO, NamedTuple

from distsim.core.mapped import Bytes
from distsim.core.unnamed_files import Owner

LOOK_SECONDS = 0.5

_arriving: dict[str, Owner] = {}
_whole: set[str] = set()


class DeliveredFile(NamedTuple):
    label: str

    def open(self) -> BinaryIO:
        if self.label not in _whole:
            raise FileNotFoundError(self.label)
        return _arriving[self.label].file.open()


def begin(file: DeliveredFile, size: int) -> None:
    from distributed import get_worker

    worker = get_worker()
    _arriving[file.label] = Owner.on_disk(size)
    task = worker, worker.get_current_task()
    threading.Thread(target=_keep, args=(file.label, *task), daemon=True).start()


def receive(file: DeliveredFile, offset: int, piece: Bytes, is_last: bool) -> None:
    _arriving[file.label].file.write(offset, piece)
    if is_last:
        _whole.add(file.label)


def _keep(label: str, worker: Any, key: Any) -> None:
    while key in worker.state.tasks:
        time.sleep(LOOK_SECONDS)
    _whole.discard(label)
    _arriving.pop(label, None)

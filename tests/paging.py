"""Makes small jobs page their graph."""

from contextlib import contextmanager

import pytest

from distsim.core import paging
from distsim.job import memory


@contextmanager
def paged(window=2000):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(memory, "TABLE_BYTES", 2**40)
        patch.setattr(paging, "WINDOW_ENTRIES", window)
        yield

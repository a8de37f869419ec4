import signal
from pathlib import Path

import pytest

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared_data():
    """The folder of public graphs, which is not part of the repository."""
    if not SHARED_DATA.is_dir():
        pytest.skip("the public graphs are not at ../shared/data")
    return SHARED_DATA


@pytest.fixture(scope="session", autouse=True)
def children_heed_signals():
    """Under nohup or `&`, a child would inherit an ignored signal that a test then sends it.

    A handler that does nothing serves this process as well, and is not inherited.
    """
    for ending in (signal.SIGINT, signal.SIGHUP):
        if signal.getsignal(ending) == signal.SIG_IGN:
            signal.signal(ending, lambda *_: None)

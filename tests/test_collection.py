"""pytest-xdist refuses to run where its workers name the tests differently."""

import os
import subprocess
import sys
from pathlib import Path


def collected(hash_seed):
    listing = subprocess.run(
        [sys.executable, "-m", "pytest", "--collect-only", "--quiet"],
        cwd=Path(__file__).parents[1],
        env=os.environ | {"PYTHONHASHSEED": hash_seed},
        capture_output=True,
        text=True,
        check=True,
    )
    return [line for line in listing.stdout.splitlines() if "::" in line]


def test_names_of_tests_depend_on_neither_the_clock_nor_the_hash_seed():
    """A collection takes over a second, so gzip's time stamps, say, differ between the two."""
    first = collected("1")
    assert any(Path(__file__).name in name for name in first)
    assert collected("2") == first

"""What earlier versions wrote still opens. Never write these folders again; add one a format."""

import shutil
from pathlib import Path

import pytest

from distsim.output.footer import FORMAT_VERSION
from tests.running import LES_MISERABLES, rows_of, succeed

STORED = Path(__file__).with_name("stored")
JOB = ("-k", 2, "--source", "Cosette", "--source", "Javert")


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def stored(request, tmp_path):
    return shutil.copytree(STORED / f"format-{request.param}", tmp_path / "out")


def test_it_passes_verification(stored):
    assert succeed("verify", LES_MISERABLES, stored)["rows"] == 4


def test_its_job_is_recognised_and_finished(stored):
    rows = rows_of(stored)
    (stored / "_SUCCESS").unlink()
    summary = succeed("topk", LES_MISERABLES, "-o", stored, *JOB)
    assert (summary["parts_reused"], summary["parts_written"]) == (1, 0)
    assert rows_of(stored) == rows

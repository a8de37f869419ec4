"""What a release stored still opens, is still the same job, and can still be finished."""

import json
import shutil
from dataclasses import dataclass, replace

import pyarrow.parquet as pq
import pytest

from distsim.core.options import MatchOptions
from distsim.core.request import ScoreSettings
from distsim.job.ranker import Ranker
from distsim.output.footer import FORMAT_VERSION, KEY, recorded
from distsim.read.options import ReadOptions
from tests.output.stored.jobs import GENERATE, JOBS, STORED, UNFINISHED, write_inputs
from tests.running import contents, fail, rows_of, succeed

FINISHED = [name for name in JOBS if name not in UNFINISHED]


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    write_inputs(folder)
    succeed(*GENERATE.split(), "-o", folder / "hubs.parquet")
    return folder


@pytest.fixture(params=sorted(path.name for path in STORED.glob("release-*")))
def stored(request, inputs, tmp_path, monkeypatch):
    """A job's command, and a copy of its folder."""
    monkeypatch.chdir(inputs)

    def copy(name):
        out = shutil.copytree(STORED / request.param / name, tmp_path / name)
        return (*JOBS[name].split(), "-o", out), out

    return copy


def verified(job, out):
    return succeed("verify", job[1], out, "--sample", 16)


@pytest.mark.parametrize("name", FINISHED)
def test_a_finished_result_verifies_and_is_left_alone(stored, name):
    job, out = stored(name)
    before = contents(out)
    assert verified(job, out)["rows"] == pq.read_table(out).num_rows
    summary = succeed(*job)
    assert (summary["parts_written"], summary["parts_reused"]) == (0, len(before) - 1)
    assert contents(out) == before


@pytest.mark.parametrize(
    ("name", "lost"),
    [("dsd-in-parts", [0, 3, 7]), ("local-unfinished", []), ("pairs", []), ("filters", [])],
)
def test_an_unfinished_result_is_finished_however_the_sources_are_now_cut(
    stored, name, lost, monkeypatch
):
    monkeypatch.setattr(Ranker, "order", lambda _, sources: sources[::-1])
    job, out = stored(name)
    for file in ["_SUCCESS", *(f"part-{index:05d}.parquet" for index in lost)]:
        (out / file).unlink(missing_ok=True)
    before = contents(out)
    assert succeed(*job)["parts_reused"] == len(before)
    assert before.items() < contents(out).items()
    assert verified(job, out)["passed"]


def test_a_new_option_is_the_same_job_only_at_its_default(stored):
    job, _ = stored("katz-weighted")
    assert succeed(*job, "--degree-power", 0)["parts_written"] == 0
    assert "degree_power was None, and is now 0.5" in fail(2, *job, "--degree-power", 0.5)
    assert "k was 2, and is now 3" in fail(2, *job, "-k", 3)


@pytest.mark.parametrize(
    "today", [ScoreSettings("lhn", "exact", 1e-5), MatchOptions(), ReadOptions()], ids=type
)
def test_adding_an_option_changes_nothing_that_is_recorded(today):
    @dataclass(frozen=True)
    class Later(type(today)):
        added: str = "as before"

    later = Later(**vars(today))
    assert recorded(later) == recorded(today)
    assert recorded(replace(later, added="new")) == recorded(today) | {"added": "new"}


def edit_footer(out, change):
    table = pq.read_table(out / "part-00000.parquet")
    footer = json.dumps(change(json.loads(table.schema.metadata[KEY])))
    pq.write_table(table.replace_schema_metadata({KEY: footer}), out / "part-00000.parquet")


def test_a_footer_may_lack_a_field_that_has_a_default_or_hold_an_unknown_one(stored):
    job, out = stored("lhn")
    rows = rows_of(out)
    edit_footer(out, lambda old: {"added": 1, **{k: old[k] for k in old if k != "masks"}})
    assert verified(job, out)["passed"]
    assert succeed(*job)["parts_written"] == 0
    assert rows_of(out) == rows


@pytest.mark.parametrize(
    "change",
    [lambda old: old | {"format_version": FORMAT_VERSION + 1}, lambda old: {"format_version": 1}],
    ids=["later", "incomplete"],
)
def test_a_footer_that_cannot_be_understood_is_refused(stored, change):
    job, out = stored("lhn")
    edit_footer(out, change)
    assert "another format version" in fail(1, "verify", job[1], out)
    assert "another format version" in fail(2, *job)

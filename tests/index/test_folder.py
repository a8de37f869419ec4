"""An index is whole or refused, is replaced in one step, and is built on from where it stopped."""

import json
import shutil
import threading
from collections import Counter
from functools import partial, partialmethod
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import distsim
from distsim.core import progress
from distsim.index import beside, manifest, tables
from distsim.index.manifest import MANIFEST, Manifest
from distsim.output.local_store import LocalStore
from tests.running import LES_MISERABLES, contents, edge_file, fail, rows_of, stages_of, succeed

pytestmark = pytest.mark.filterwarnings("ignore:the vertex .* stands in")

STORED = Path(__file__).parent / "stored"
SET_UP = {"Finding λ1", "Setting up the solver"}


@pytest.fixture
def index(tmp_path):
    succeed("index", LES_MISERABLES, "-o", tmp_path / "index")
    return tmp_path / "index"


@pytest.fixture(scope="module")
def factored(tmp_path_factory):
    """A graph whose set-up has several stages."""
    return edge_file(tmp_path_factory.mktemp("f"), nx.barabasi_albert_graph(3000, 2, seed=1).edges)


def javert(graph, **options):
    return distsim.similar(graph, "Javert", **options).to_arrow()


class StopAt(progress.Progress):
    def __init__(self, start):
        self.start = start

    def stage(self, name):
        if name.startswith(self.start):
            raise KeyboardInterrupt


def interrupt(stage, function, *arguments, **keywords):
    with pytest.raises(KeyboardInterrupt), progress.reporting_to(StopAt(stage)):
        function(*arguments, **keywords)


def rewrite(index, change):
    old = Manifest.from_json((index / MANIFEST).read_bytes(), "")
    change(old)
    (index / MANIFEST).write_bytes(old.to_json())


def test_every_file_that_is_missing_or_cut_off_is_named(index):
    for path in sorted(index.iterdir()):
        whole = path.read_bytes()
        for damage in (partial(path.write_bytes, whole[:-1]), path.unlink):
            damage()
            assert path.name in fail(2, "similar", index, "Javert")
        path.write_bytes(whole)
    assert javert(index) == javert(LES_MISERABLES)


def test_verify_finds_a_changed_byte_in_every_file_and_overwrite_mends_it(index):
    assert succeed("verify", index)["files"] == len(contents(index))
    for path in sorted(index.iterdir()):
        changed = bytearray(path.read_bytes())
        changed[len(changed) // 2] ^= 1
        path.write_bytes(changed)
        assert path.name in fail(1, "verify", index)
        succeed("index", LES_MISERABLES, "-o", index, "--overwrite")
    assert succeed("verify", index)["passed"]
    assert "only an index" in fail(2, "verify", LES_MISERABLES)


def test_a_rerun_builds_nothing_and_other_options_need_overwrite(index):
    before = contents(index)
    assert not stages_of(distsim.build_index, LES_MISERABLES, index) & SET_UP
    for other in (("--alpha", 0.5), ("-k", 3), ("--direction", "out")):
        assert "--overwrite" in fail(2, "index", LES_MISERABLES, "-o", index, *other)
    assert succeed("index", LES_MISERABLES, "-o", index, "--overwrite", "--dry-run")["dry_run"]
    assert contents(index) == before


def test_a_dry_run_or_bad_options_leave_nothing(tmp_path):
    succeed("index", LES_MISERABLES, "-o", tmp_path / "index", "--dry-run")
    fail(2, "index", LES_MISERABLES, "-o", tmp_path / "index", "--measure", "katz", "--beta", 0.5)
    assert not list(tmp_path.iterdir())


def test_other_files_are_never_touched(index, tmp_path):
    (index / "notes.txt").write_text("mine")
    assert "notes.txt" in fail(2, "index", LES_MISERABLES, "-o", index, "--overwrite")
    (index / "notes.txt").unlink()
    assert "is an index" in fail(2, "topk", LES_MISERABLES, "-o", index, "--overwrite")
    assert "inside the index" in fail(2, "topk", index, "-o", index / "out")
    (tmp_path / "in").mkdir()
    edge_file(tmp_path / "in", "a-b")
    assert "inside the input" in fail(2, "index", tmp_path / "in", "-o", tmp_path / "in" / "index")
    assert "another name" in fail(2, "index", LES_MISERABLES, "-o", "memory://bucket/g.csv")


def test_building_from_a_damaged_graph_does_not_give_it_new_checksums(index):
    path = next(index.glob("degrees-*"))
    path.write_bytes(path.read_bytes()[::-1])
    assert path.name in fail(2, "index", index, "-o", index, "--overwrite")


def test_a_rerun_clears_what_a_kill_at_the_last_step_left(index):
    before = contents(index)
    shutil.copy(index / MANIFEST, index / manifest.UNFINISHED)
    (index.parent / ".index.distsim" / ("0" * 32)).mkdir(parents=True)
    assert not succeed("index", LES_MISERABLES, "-o", index)["built"]
    assert contents(index) == before and list(index.parent.iterdir()) == [index]


def test_it_is_old_or_new_at_every_step_of_a_replacement(index, monkeypatch):
    answers, seen = [javert(LES_MISERABLES, alpha=alpha) for alpha in (0.97, 0.5)], []
    open_graph = distsim.read_graph(index)

    def step(real, *arguments):
        real(*arguments)
        seen.append(answers.index(javert(index)))

    for name in ("write", "remove"):
        monkeypatch.setattr(
            LocalStore, name, partialmethod(partial(step, getattr(LocalStore, name)))
        )
    distsim.build_index(index, index, alpha=0.5, overwrite=True)
    assert seen == sorted(seen) and set(seen) == {0, 1}
    assert javert(open_graph) == answers[0]
    assert succeed("verify", index)["files"] == len(contents(index))


def test_an_interrupted_build_goes_on_from_its_last_stage(factored, tmp_path):
    interrupt("Writing the index", distsim.build_index, factored, tmp_path / "late")
    assert not stages_of(distsim.build_index, factored, tmp_path / "late") & SET_UP
    interrupt("Inverting", distsim.build_index, factored, tmp_path / "early")
    assert MANIFEST in fail(2, "info", tmp_path / "early")
    assert "Finding λ1" not in stages_of(distsim.build_index, factored, tmp_path / "early")
    rows = [distsim.topk(each).to_arrow() for each in (factored, *tmp_path.iterdir())]
    assert rows[0] == rows[1] == rows[2]


def test_a_long_job_resumes_without_its_set_up_and_leaves_no_index(factored, tmp_path, monkeypatch):
    monkeypatch.setattr(beside, "LEAST_SECONDS", 0)
    for damaged in (False, True):
        out = tmp_path / str(damaged) / "out"
        interrupt("Solving 3,000", distsim.topk, factored, out)
        if damaged:
            next(out.parent.glob(".out.distsim-index/inverse-*")).write_bytes(b"")
        assert bool(stages_of(distsim.topk, factored, out) & SET_UP) == damaged
        assert [path.name for path in out.parent.iterdir()] == ["out"]
    assert rows_of(tmp_path / "True" / "out") == rows_of(tmp_path / "False" / "out")


def test_so_does_one_on_an_index_whose_tables_do_not_suit(factored, tmp_path, monkeypatch):
    monkeypatch.setattr(beside, "LEAST_SECONDS", 0)
    distsim.build_index(factored, tmp_path / "index", measure="jaccard")
    job = tmp_path / "index", tmp_path / "out"
    interrupt("Solving 3,000", distsim.topk, *job, measure="katz")
    (tmp_path / "..out.distsim-index.distsim" / ("0" * 32)).mkdir(parents=True)
    assert not stages_of(distsim.topk, *job, measure="katz") & SET_UP
    assert sorted(tmp_path.iterdir()) == list(job)


def test_a_short_job_writes_no_index_and_its_rerun_sets_nothing_up(tmp_path, monkeypatch):
    monkeypatch.setattr(beside, "IndexWriter", None)
    job = (LES_MISERABLES, tmp_path / "out")
    first = distsim.topk(*job, method="local").summary
    assert not stages_of(distsim.topk, *job, method="local") & SET_UP
    again = distsim.topk(*job, method="local").summary
    changed = {key for key in first if first[key] != again[key]}
    assert changed - {"seconds"} == {"parts_written", "parts_reused"}


def test_a_full_disk_beside_the_output_does_not_end_the_job(factored, tmp_path, monkeypatch):
    def write(store, name, *rest, real=LocalStore.write):
        if name.startswith("inverse"):
            raise OSError(28, "No space left on device")
        real(store, name, *rest)

    monkeypatch.setattr(beside, "LEAST_SECONDS", 0)
    monkeypatch.setattr(LocalStore, "write", write)
    assert len(distsim.topk(factored, tmp_path / "out")) == 30_000
    assert [path.name for path in tmp_path.iterdir()] == ["out"]


@pytest.mark.parametrize(
    "kind", ["os:system", "distsim.job.placed:Graph", "distsim.core.progress:Progress"]
)
def test_a_manifest_can_name_nothing_but_tables(index, kind):
    rewrite(index, lambda old: old.tables["records"][0].update(kind=kind))
    with pytest.warns(distsim.DistsimWarning, match="sets up again"):
        assert javert(index) == javert(LES_MISERABLES)


@pytest.mark.parametrize("change", [{"file": "../x-0123456789abcdef.array"}, {"dtype": "|O"}])
def test_an_array_is_numbers_in_the_folder(index, change):
    rewrite(index, lambda old: old.arrays.append(old.arrays[0]._replace(**change)))
    assert MANIFEST in fail(2, "info", index)


def test_a_later_format_is_refused(index, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(manifest, "FORMAT_VERSION", 2)
        rewrite(index, lambda old: None)
    assert "upgrade distsim" in fail(2, "info", index)


@pytest.mark.parametrize("name", ["version-1-sides", "version-1-directed"])
def test_a_stored_index_of_every_version_opens_and_can_be_renewed(name, tmp_path):
    """stored/README.md says how they were made."""
    expected = json.loads((STORED / f"{name}.json").read_text())
    index = shutil.copytree(STORED / name, tmp_path / "index")
    assert succeed("verify", index)["passed"]
    with pytest.warns(distsim.DistsimWarning, match="another version"):
        graph = distsim.read_graph(index)
    info = json.loads(json.dumps(distsim.info(graph)))
    assert {key: info[key] for key in expected["info"]} == expected["info"]
    distsim.build_index(graph, index, overwrite=True)
    for asked, is_stored in ((graph, False), (index, True)):
        result = distsim.topk(asked, k=2)
        assert result.summary["from_index"] == is_stored
        rows = result.to_arrow().to_pydict()
        np.testing.assert_allclose(rows.pop("score"), expected["rows"]["score"], rtol=1e-5)
        assert rows == {key: each for key, each in expected["rows"].items() if key != "score"}


def test_the_tables_version_follows_the_code(monkeypatch, tmp_path):
    shutil.copytree(tables.PACKAGE / "solvers", tmp_path / "solvers")
    monkeypatch.setattr(tables, "PACKAGE", tmp_path)
    before = tables.tables_version.__wrapped__()
    (tmp_path / "solvers" / "push.py").write_text("")
    assert tables.tables_version.__wrapped__() != before


def test_an_index_at_a_url_is_fetched_once(index, tmp_path, monkeypatch):
    requests = Counter()

    class Counting(SimpleHTTPRequestHandler):
        def log_request(self, *_):
            requests[self.path.rpartition("/")[2]] += self.command == "GET"

    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Counting, directory=tmp_path)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/index"
        try:
            assert javert(url) == javert(url + "/") == javert(index)
            assert requests.pop(MANIFEST) == 2 and set(requests.values()) == {1}
            (damaged := next(index.glob("degrees-*"))).write_bytes(b"")
            assert damaged.name in fail(1, "verify", url)
        finally:
            server.shutdown()


def test_an_index_can_be_built_at_a_url(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    url = f"memory://{tmp_path.name}/index"
    for alpha in (0.3, 0.5):
        distsim.build_index(LES_MISERABLES, url, alpha=alpha, overwrite=True)
        assert javert(url) == javert(LES_MISERABLES, alpha=alpha)

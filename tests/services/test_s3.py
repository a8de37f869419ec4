"""Input and output on S3, against a real server on loopback."""

import signal
import warnings
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import dask
import pyarrow.parquet as pq
import pytest
from aiobotocore.client import AioBaseClient
from botocore.exceptions import ClientError

import distsim
from distsim.core import retry, waiting
from distsim.job import reading, search
from distsim.output.remote_store import RemoteStore
from distsim.read.options import ReadOptions
from distsim.read.pieces import plan_pieces
from tests.real_cluster import RealCluster, wait_until
from tests.replacing import Snapshots, check_every_state
from tests.running import LES_MISERABLES, edge_file, fail, run, succeed
from tests.services.conftest import SECRET

GRAPH = "s3://bucket/graph.csv"
FLAGS = ("--method", "dsd", "--alpha", 0.5)

# Worker code: leave word on reaching its second part, and then hang.
HANG = """
import pathlib, time
from distsim.output.remote_store import RemoteStore
def dask_setup(worker):
    write, parts = RemoteStore.write, []
    def hang(store, name, *arguments):
        if name.startswith("part-"):
            parts.append(name)
        if len(parts) > 1:
            pathlib.Path({mark!r}).touch()
            time.sleep(300)
        write(store, name, *arguments)
    RemoteStore.write = hang
"""


@pytest.fixture(scope="module", autouse=True)
def graph(s3, environment):
    environment.setattr(search, "block_count", lambda *_: 3)
    environment.setattr(retry, "PAUSES", [0] * len(retry.PAUSES))
    s3.pipe_file(GRAPH, LES_MISERABLES.read_bytes())


@pytest.fixture
def intercept(monkeypatch):
    """Has `decide(operation, key)` see every request. It may return the code of an error reply."""

    def arrange(decide):
        async def call(client, operation, parameters):
            if code := decide(operation, parameters.get("Key", "")):
                error = {"Code": "400" if code == "Bad Request" else code, "Message": code}
                raise ClientError({"Error": error}, operation)
            return await real(client, operation, parameters)

        monkeypatch.setattr(AioBaseClient, "_make_api_call", call)

    real = AioBaseClient._make_api_call
    return arrange


def test_from_s3_to_s3_with_a_worker_killed_and_then_again_over_the_result(s3, tmp_path):
    def run_and_kill(*flags):
        """Returns what the folder held while the job was half done."""
        mark = tmp_path / f"hangs{len(cluster.processes)}"
        (doomed,) = cluster.add_workers(HANG.format(mark=str(mark)))
        before = stored("bucket/live")
        succeed(*job, *flags, "--dry-run")
        assert stored("bucket/live") == before
        running = aside.submit(succeed, *job, *flags)
        wait_until(lambda: mark.exists() or running.done())
        meanwhile = stored("bucket/live/out")
        cluster.kill(doomed)
        cluster.add_workers("")
        running.result()
        cluster.kill_workers()
        return meanwhile

    def stored(folder):
        return {path: s3.cat_file(path) for path in s3.find(folder) if path != folder}

    def assert_holds(k):
        names = ["_SUCCESS", *(f"part-0000{index}.parquet" for index in range(3))]
        assert s3.find("bucket/live") == [f"bucket/live/out/{name}" for name in names]
        table = pq.read_table("bucket/live/out", filesystem=s3).sort_by("source")
        assert table == distsim.topk(LES_MISERABLES, method="dsd", alpha=0.5, k=k).to_arrow()

    with ThreadPoolExecutor(1) as aside, RealCluster(tmp_path / "cluster") as cluster:
        job = ("topk", GRAPH, "-o", "s3://bucket/live/out", *FLAGS, "--scheduler", cluster.address)
        assert len(run_and_kill("-k", 1)) == 1
        assert_holds(k=1)
        old = stored("bucket/live")
        assert run_and_kill("--overwrite") == old
        assert_holds(k=10)
    assert succeed("verify", GRAPH, "s3://bucket/live/out", "--sample", 3)["rows"] == 770
    logs = [process.log.read_text() for process in cluster.processes]
    assert SECRET not in f"{stored('bucket/live')}{logs}"


def test_an_index_is_built_asked_and_replaced(s3):
    def asked(graph, *flags):
        return succeed("similar", graph, "Valjean", "Cosette", *flags)["matches"]

    url = "s3://bucket/kept/index"
    succeed("index", GRAPH, "-o", url)
    assert asked(url) == asked(LES_MISERABLES)
    succeed("index", GRAPH, "-o", url, "--alpha", 0.5, "--overwrite")
    assert asked(url) == asked(LES_MISERABLES, "--alpha", 0.5) != asked(LES_MISERABLES)
    succeed("verify", url)
    assert succeed("topk", url, "-o", "s3://bucket/kept/out", "--workers", 1)["rows"] == 770
    assert succeed("verify", GRAPH, "s3://bucket/kept/out", "--sample", 3)["passed"]


def test_a_kill_at_any_step_of_a_replacement_loses_nothing(s3, tmp_path, monkeypatch):
    snapshots = Snapshots(s3, "bucket/steps")
    snapshots.after(monkeypatch, RemoteStore, "write", "remove", "copy", "_new_claim", "_release")
    job = ("topk", edge_file(tmp_path, "a-b b-c c-a c-d"), "-o", "s3://bucket/steps/out")
    assert check_every_state(snapshots, monkeypatch, job) >= 3


@pytest.mark.parametrize("code", ["AccessDenied", "InternalError", "ExpiredToken"])
def test_only_a_refusal_of_the_draft_lets_the_old_result_go_first(s3, intercept, code):
    job = ("topk", GRAPH, "-o", f"s3://bucket/beside/{code}", *FLAGS)
    succeed(*job, "-k", 1)
    old = s3.cat(s3.find(f"bucket/beside/{code}"))
    intercept(lambda operation, key: operation == "PutObject" and ".distsim" in key and code)
    outcome, is_refusal = run(*job, "--overwrite"), code == "AccessDenied"
    assert ("nothing can be written beside" in outcome.err) == is_refusal
    assert outcome.status == (0 if is_refusal else 1)
    assert (s3.cat(s3.find(f"bucket/beside/{code}")) == old) != is_refusal


def test_resuming_refusing_and_replacing(s3):
    job = ("topk", GRAPH, "-o", "s3://bucket/b/", *FLAGS)
    succeed(*job)
    whole = s3.cat_file("bucket/b/part-00001.parquet")
    s3.pipe_file("bucket/b/part-00001.parquet", whole[:500])
    assert succeed(*job)["parts_reused"] == 2
    assert s3.cat_file("bucket/b/part-00001.parquet") == whole
    assert "another job" in fail(2, *job, "-k", 1)
    assert succeed(*job, "-k", 1, "--overwrite")["rows"] == 77
    s3.pipe_file("bucket/b/notes.txt", b"mine")
    assert "notes.txt" in fail(2, *job, "--overwrite")


def test_the_root_of_a_bucket(s3):
    s3.mkdir("whole")
    assert len(distsim.topk(GRAPH, "s3://whole", method="dsd", alpha=0.5).to_pandas()) == 770
    assert len(s3.ls("whole")) == 4
    with pytest.warns(distsim.DistsimWarning, match="nothing can be written beside"):
        assert len(distsim.topk(GRAPH, "s3://whole", method="dsd", k=1, overwrite=True)) == 77
    assert len(s3.ls("whole")) == 4


def test_a_job_whose_claim_was_taken_stops(s3, monkeypatch):
    write = RemoteStore.write
    monkeypatch.setattr(RemoteStore, "write", lambda *a: a[0]._new_claim() and write(*a))
    assert "another job took over" in fail(1, "topk", GRAPH, "-o", "s3://bucket/c", *FLAGS)
    assert not s3.exists("bucket/c")


def test_unusable_urls(s3, intercept):
    asked = set()  # unlike Amazon's, this server makes the bucket that an upload names
    intercept(lambda operation, _: asked.add(operation) or "NoSuchBucket")
    assert "s3://absent/out" in fail(1, "topk", LES_MISERABLES, "-o", "s3://absent/out", *FLAGS)
    assert "CreateBucket" not in asked
    intercept(lambda *_: None)
    assert "it is a file" in fail(2, "topk", GRAPH, "-o", GRAPH)
    message = fail(2, "topk", GRAPH, "-o", f"nosuch://user:{SECRET}@127.0.0.1/out")
    assert "nosuch://***@127.0.0.1/out" in message


@pytest.mark.parametrize("code", ["ExpiredToken", "RequestTimeout", "InternalError"])
def test_every_kind_of_request_may_fail_twice(s3, intercept, code):
    job = ("topk", GRAPH, "-o", f"s3://bucket/{code}", *FLAGS)
    succeed(*job)
    finished = s3.cat(s3.find(f"bucket/{code}"))
    s3.rm_file(f"bucket/{code}/part-00001.parquet")
    asked = Counter()
    intercept(lambda *request: asked.update([request]) or (asked[request] <= 2 and code))
    assert succeed(*job)["parts_reused"] == 2
    assert {"GetObject", "PutObject", "ListObjectsV2"} <= {operation for operation, _ in asked}
    assert asked["GetObject", "graph.csv"] > 2
    intercept(lambda *_: None)
    assert s3.cat(s3.find(f"bucket/{code}")) == finished


def test_a_part_that_cannot_be_read_is_not_taken_for_damaged(s3, intercept):
    job = ("topk", GRAPH, "-o", "s3://bucket/d", *FLAGS)
    succeed(*job)
    unreadable = ("GetObject", "d/part-00001.parquet")
    intercept(lambda *request: request == unreadable and "ExpiredToken")
    assert "cannot read part-00001.parquet in s3://bucket/d: ExpiredToken" in fail(1, *job)
    intercept(lambda *_: None)
    assert succeed(*job)["parts_reused"] == 3


def test_an_expired_token_is_named_though_a_head_request_gives_no_reason(s3, intercept):
    intercept(lambda operation, _: "Bad Request" if operation[:4] == "Head" else "ExpiredToken")
    assert "token has expired" in fail(2, "info", GRAPH)
    assert "ExpiredToken" in fail(1, "topk", LES_MISERABLES, "-o", "s3://bucket/e", *FLAGS)


def test_a_frozen_server_is_named_and_the_job_goes_on_once_it_thaws(s3, s3_server, monkeypatch):
    def thaw(message, *_):
        said.append(str(message))
        s3_server.send_signal(signal.SIGCONT)

    said = []
    monkeypatch.setattr(waiting, "PATIENCE_SECONDS", 0.5)
    with warnings.catch_warnings():
        warnings.simplefilter("always", waiting.LongWait)
        warnings.showwarning = thaw
        s3_server.send_signal(signal.SIGSTOP)
        try:
            assert len(distsim.topk(GRAPH, "s3://bucket/thawed", method="dsd", alpha=0.5)) == 770
        finally:
            s3_server.send_signal(signal.SIGCONT)
    assert said[0].endswith(" s for the storage at s3://bucket/thawed to answer")


@pytest.mark.parametrize("code", ["AccessDenied", "NotSaidAsS3SaysIt"])
def test_a_policy_for_one_prefix_costs_no_listing_for_each_part(s3, intercept, monkeypatch, code):
    def listings(parts):
        monkeypatch.setattr(search, "block_count", lambda *_: parts)
        asked, prefix = Counter(), f"{code}/{parts}/"

        def decide(operation, key):
            asked[operation] += 1
            return operation == "PutObject" and not key.startswith(prefix) and code

        intercept(decide)
        assert succeed("topk", LES_MISERABLES, "-o", f"s3://bucket/{prefix}", *FLAGS)["rows"] == 770
        return asked["ListObjectsV2"]

    assert listings(2) == listings(6)


def test_an_object_that_changes_under_a_job_is_named(s3):
    edges = b"u,v\n" + b"1,2\n" * 100
    s3.pipe({f"bucket/edges/{name}.csv": edges for name in "ab"})
    tasks = plan_pieces("s3://bucket/edges", ReadOptions()).tasks()
    assert sum(map(len, dask.compute(*tasks, scheduler="sync"))) == 200
    s3.pipe_file("bucket/edges/b.csv", edges.replace(b"2", b"3"))
    with pytest.raises(distsim.RunError, match=r"does not have s3://bucket/edges/b\.csv as it was"):
        dask.compute(*tasks, scheduler="sync")


def test_a_worker_without_credentials_leaves_the_input_to_the_client(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "SMALL_ROWS", 0)
    monkeypatch.setattr(reading, "LARGE_ROWS", 0)
    forget = (
        "import os, distsim.core.retry as retry; retry.PAUSES = ()\n"
        "assert os.environ['AWS_EC2_METADATA_DISABLED'] == 'true'\n"
        "for name in 'AWS_ACCESS_KEY_ID', 'AWS_SECRET_ACCESS_KEY': os.environ.pop(name, None)"
    )
    with RealCluster(tmp_path / "cluster") as cluster:
        cluster.add_workers(forget)
        outcome = run("topk", GRAPH, "-o", tmp_path / "out", *FLAGS, "--scheduler", cluster.address)
    assert outcome.status == 0, outcome.err
    assert f"cannot see the input {GRAPH}" in outcome.err
    assert "Unable to locate credentials" in outcome.err

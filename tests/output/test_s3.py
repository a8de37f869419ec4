"""Input and output on S3, against moto's server on loopback."""

import os

import fsspec
import pyarrow.parquet as pq
import pytest
import s3fs
from moto.server import ThreadedMotoServer

import distsim
from distsim.commands import topk as topk_module
from distsim.output.remote_store import RemoteStore
from tests.running import LES_MISERABLES, fail, run, succeed

SECRET = "dummy-secret-0123"
GRAPH = "s3://bucket/graph.csv"
FLAGS = ("--method", "dsd", "--alpha", 0.5)


@pytest.fixture(scope="module", autouse=True)
def s3():
    server = ThreadedMotoServer("127.0.0.1", port=0, verbose=False)
    server.start()
    environment = {
        "AWS_ENDPOINT_URL": f"http://127.0.0.1:{server.get_host_and_port()[1]}",
        "AWS_ACCESS_KEY_ID": "dummy-key",
        "AWS_SECRET_ACCESS_KEY": SECRET,
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": os.devnull,
        "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
        "no_proxy": "127.0.0.1",
    }
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith(("AWS_", "FSSPEC_"))]:
            patch.delenv(name)
        for name, value in environment.items():
            patch.setenv(name, value)
        patch.setitem(fsspec.config.conf, "s3", {})
        patch.setattr(topk_module, "block_count", lambda *_: 3)
        s3fs.S3FileSystem.clear_instance_cache()
        files = s3fs.S3FileSystem(use_listings_cache=False)
        files.mkdir("bucket")
        files.pipe_file(GRAPH, LES_MISERABLES.read_bytes())
        yield files
    s3fs.S3FileSystem.clear_instance_cache()
    server.stop()


def test_workers_write_to_s3_and_no_credential_shows(s3, capfd):
    outcome = run("topk", GRAPH, "-o", "s3://bucket/a/out", *FLAGS, "--workers", 1)
    assert outcome.status == 0, outcome.err
    stored = s3.cat(s3.find("bucket/a"))
    names = ["_SUCCESS", *(f"part-0000{index}.parquet" for index in range(3))]
    assert sorted(stored) == [f"bucket/a/out/{name}" for name in names]
    assert SECRET not in f"{stored}{outcome}{capfd.readouterr()}"
    table = pq.read_table("bucket/a/out", filesystem=s3).sort_by("source")
    assert table == distsim.topk(LES_MISERABLES, method="dsd", alpha=0.5).to_arrow()
    assert succeed("verify", GRAPH, "s3://bucket/a/out", "--sample", 3)["rows"] == 770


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


def test_a_job_whose_claim_was_taken_stops(s3, monkeypatch):
    write = RemoteStore.write
    monkeypatch.setattr(RemoteStore, "write", lambda *a: a[0]._new_claim() and write(*a))
    assert "another job took over" in fail(1, "topk", GRAPH, "-o", "s3://bucket/c", *FLAGS)
    assert not s3.exists("bucket/c")


def test_unusable_urls(s3):
    assert "s3://absent/out" in fail(1, "topk", GRAPH, "-o", "s3://absent/out", *FLAGS)
    assert not s3.exists("absent")
    assert "it is a file" in fail(2, "topk", GRAPH, "-o", GRAPH)
    message = fail(2, "topk", GRAPH, "-o", f"nosuch://user:{SECRET}@127.0.0.1/out")
    assert "nosuch://***@127.0.0.1/out" in message

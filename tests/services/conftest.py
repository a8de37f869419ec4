"""A real SLURM and a real S3 server. `make test-services` installs them and runs these tests."""

import getpass
import json
import os
import socket
import subprocess
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path

import fsspec
import pytest

from tests.real_cluster import wait_until
from tests.services.daemons import HOST, assert_on_loopback, daemon, family, free_ports, installed

if "DISTSIM_SERVICES" not in os.environ:
    collect_ignore_glob = ["test_*.py"]

KEY, SECRET = "dummy-key", "dummy-secret-0123"
# The node claims more than the machine may have, so that two jobs can run at once.
SLURM_CONF = """
ClusterName=test
SlurmctldHost={name}({host})
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={folder}/munge.socket
PluginDir={plugins}
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
NodeName={name} NodeAddr={host} CPUs=2 RealMemory=4096
PartitionName=main Nodes=ALL Default=YES
PartitionName=closed Nodes=ALL State=DOWN
"""


@pytest.fixture(scope="module")
def folder():
    """Not under `tmp_path`, whose name can be too long for a Unix socket."""
    with tempfile.TemporaryDirectory(prefix="distsim-") as name:
        yield Path(name)


@pytest.fixture(scope="module")
def environment():
    with pytest.MonkeyPatch.context() as patch:
        for name in list(os.environ):
            if name.startswith(("AWS_", "FSSPEC_", "SLURM_", "SBATCH_", "SQUEUE_")):
                patch.delenv(name)
        yield patch


@pytest.fixture(scope="module")
def slurm(folder, environment):
    """Its commands are on the path."""
    usr = installed() / "debian" / "usr"
    (plugins,) = usr.glob("lib/*/slurm-wlm")
    name, user = socket.gethostname().split(".")[0], getpass.getuser()
    settings = {"name": name, "user": user, "folder": folder, "plugins": plugins}
    (folder / "slurm.conf").write_text(
        SLURM_CONF.format(host=HOST, ports=free_ports(2), **settings)
    )
    (folder / "munge.key").touch(0o600)
    (folder / "munge.key").write_bytes(os.urandom(128))
    environment.setenv("SLURM_CONF", str(folder / "slurm.conf"))
    environment.setenv("DASK_CONFIG", str(folder / "dask"))  # for dask-jobqueue's template
    environment.setenv("PATH", str(usr / "bin"), prepend=os.pathsep)
    environment.setenv("LD_LIBRARY_PATH", f"{plugins}:{plugins.parent}", prepend=os.pathsep)
    files = {"socket": "socket", "key-file": "key", "pid-file": "pid", "seed-file": "seed"}
    munge = [f"--{flag}={folder}/munge.{ending}" for flag, ending in files.items()]

    def program(name):
        return next((usr / "sbin").glob(f"{name}*"))  # Debian 12 adds -wlm

    def is_idle():
        return "idle" in subprocess.run(["sinfo", "-ho%T"], capture_output=True, text=True).stdout

    with ExitStack() as running:
        running.enter_context(daemon(folder, program("munged"), "--foreground", "--force", *munge))
        wait_until((folder / "munge.socket").exists)
        started = [
            running.enter_context(daemon(folder, program("slurmctld"), "-D")),
            running.enter_context(
                daemon(folder, program("slurmd"), "-D", "-d", program("slurmstepd"))
            ),
        ]
        wait_until(is_idle, 60)
        assert_on_loopback([each for process in started for each in family(process)])
        yield
        subprocess.run(["scancel", f"--user={user}"], check=True)
        wait_until(lambda: not subprocess.check_output(["squeue", "--noheader"]))


@pytest.fixture(scope="module")
def s3_server(folder, environment):
    """Its process. Every client finds it."""
    servers = [
        f"{s}.port{kind}" for s in ("s3", "master", "volume", "filer") for kind in ("", ".grpc")
    ]
    ports = dict(zip(servers, free_ports(len(servers)), strict=True))
    credentials = [{"accessKey": KEY, "secretKey": SECRET}]
    identity = {"name": "tests", "credentials": credentials, "actions": ["Admin"]}
    (folder / "s3.json").write_text(json.dumps({"identities": [identity]}))
    flags = ports | {
        "ip": HOST,
        "ip.bind": HOST,
        "dir": folder,
        "master.telemetry": "false",
        "master.volumeSizeLimitMB": 64,
        "volume.max": 100,
        "volume.minFreeSpace": "100MiB",
        "filer.localSocket": folder / "filer.socket",
        "s3.localSocket": folder / "s3.socket",
        "s3.config": folder / "s3.json",
        "s3.port.iceberg": 0,
    }
    for name, value in {
        "AWS_ENDPOINT_URL": f"http://{HOST}:{ports['s3.port']}",
        "AWS_ACCESS_KEY_ID": KEY,
        "AWS_SECRET_ACCESS_KEY": SECRET,
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": os.devnull,
        "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
        "no_proxy": HOST,
        "XDG_CACHE_HOME": str(folder / "cache"),  # where an index at a URL is fetched to
    }.items():
        environment.setenv(name, value)
    environment.setitem(fsspec.config.conf, "s3", {})

    def is_listening():
        with suppress(OSError), socket.create_connection((HOST, ports["s3.port"])):
            return True

    weed = installed() / "conda" / "bin" / "weed"
    with daemon(folder, weed, "server", "-s3", *(f"-{k}={v}" for k, v in flags.items())) as server:
        wait_until(is_listening, 60)
        assert_on_loopback(family(server))
        yield server


@pytest.fixture(scope="module")
def s3(s3_server):
    """The file system, with an empty bucket named "bucket"."""
    import s3fs

    s3fs.S3FileSystem.clear_instance_cache()
    files = s3fs.S3FileSystem(use_listings_cache=False)
    files.mkdir("bucket")
    yield files
    s3fs.S3FileSystem.clear_instance_cache()

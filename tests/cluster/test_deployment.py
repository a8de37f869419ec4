"""The files in cluster/, each as far as it can be checked without its platform."""

import logging
import os
import shlex
import subprocess
import sys
import tomllib
from itertools import chain
from pathlib import Path

import psutil
import pytest
import yaml
from dask.utils import parse_bytes
from distributed.cli import dask_scheduler, dask_worker
from distributed.system import MEMORY_LIMIT
from distributed.worker_memory import parse_memory_limit

import distsim
from tests.running import LES_MISERABLES, fail, rows_of, succeed

ROOT = Path(__file__).resolve().parents[2]
CLUSTER = ROOT / "cluster"
ON_PATH = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}


def dask_flags(words):
    """Parsed by Dask's own command line, which refuses what it does not know."""
    program, command, *flags = words
    assert program == "dask"
    parser = {"scheduler": dask_scheduler.main, "worker": dask_worker.main}[command]
    return parser.make_context(command, flags).params


def test_the_local_script_runs_a_job_on_loopback_and_leaves_nothing(tmp_path):
    command = [CLUSTER / "local.sh", "1", "1GiB", "0"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, env=os.environ | ON_PATH
    ) as script:
        try:
            flags = script.stdout.readline().decode().split()
            succeed("topk", LES_MISERABLES, "-o", tmp_path / "out", *flags, "--timeout", 120)
            started = psutil.Process(script.pid).children(recursive=True)
            sockets = [socket for process in started for socket in process.net_connections()]
        finally:
            script.terminate()
    assert {socket.laddr.ip for socket in sockets} == {"127.0.0.1"}
    left = psutil.wait_procs(started, timeout=30)[1]
    assert [process for process in left if process.status() != psutil.STATUS_ZOMBIE] == []
    succeed("topk", LES_MISERABLES, "-o", tmp_path / "alone")
    assert rows_of(tmp_path / "out") == rows_of(tmp_path / "alone")


def test_the_local_scripts_workers_share_all_the_memory(tmp_path):
    stand_in = 'if [ "$1" = worker ]; then echo "$@"; else echo tcp://127.0.0.1:1 >"${@: -1}"; fi'
    (tmp_path / "dask").write_text(
        f"#!/usr/bin/env bash\n{stand_in}\n[ $1 = worker ] || exec sleep 60\n"
    )
    (tmp_path / "dask").chmod(0o755)
    environment = os.environ | {"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}"}
    printed = subprocess.check_output([CLUSTER / "local.sh", "4"], env=environment, text=True)
    flags = dask_flags(
        ["dask", *next(w for w in map(str.split, printed.splitlines()) if w[0] == "worker")]
    )
    limit = parse_memory_limit(flags["memory_limit"], 1, 64, logger=logging.getLogger())
    assert limit == MEMORY_LIMIT // 4


@pytest.mark.parametrize("arguments", [["0"], ["two"], ["1", "1GiB", "port"]])
def test_the_local_script_refuses_bad_arguments(arguments):
    done = subprocess.run([CLUSTER / "local.sh", *arguments], capture_output=True, text=True)
    assert (done.returncode, done.stderr[:6]) == (2, "usage:")


def test_the_image_gets_all_that_the_package_is_built_from():
    lines = [line.split() for line in (CLUSTER / "Dockerfile").read_text().splitlines()]
    copied = {name for line in lines if line[:1] == ["COPY"] for name in line[1:-1]}
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    packages = project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
    assert copied == {"pyproject.toml", project["project"]["readme"], *packages}
    let_through = (CLUSTER / "Dockerfile.dockerignore").read_text().split()
    assert {f"!{name}" for name in copied} <= set(let_through)


def test_the_compose_services_find_each_other_and_publish_on_loopback_only():
    services = yaml.safe_load((CLUSTER / "compose.yaml").read_text())["services"]
    port, build = (
        dask_flags(services["scheduler"]["command"])["port"],
        services["scheduler"]["build"],
    )
    assert (CLUSTER / build["context"] / build["dockerfile"]).is_file()
    limit = services["worker"]["deploy"]["resources"]["limits"]["memory"]
    flags = dask_flags(services["worker"]["command"])
    assert parse_bytes(flags["memory_limit"]) == parse_bytes(f"{limit}iB")  # Docker's G is GiB
    for service in services.values():
        assert service["environment"]["DASK_SCHEDULER_ADDRESS"] == f"tcp://scheduler:{port}"
        assert service["volumes"][0].endswith(":" + service["working_dir"])
        assert all(published.startswith("127.0.0.1:") for published in service.get("ports", []))


def test_the_dask_job_is_consistent(tmp_path):
    manifest = yaml.safe_load((CLUSTER / "daskjob.yaml").read_text())
    assert (manifest["apiVersion"], manifest["kind"]) == ("kubernetes.dask.org/v1", "DaskJob")
    cluster = manifest["spec"]["cluster"]["spec"]
    pods = (
        manifest["spec"]["job"]["spec"],
        cluster["worker"]["spec"],
        cluster["scheduler"]["spec"],
    )
    job, worker, scheduler = (pod["containers"][0] for pod in pods)
    assert pods[0]["restartPolicy"] == "Never"
    assert job["image"] == worker["image"] == scheduler["image"]
    assert job["image"].endswith(f":{distsim.__version__}")

    limit = parse_bytes(dask_flags(worker["args"])["memory_limit"])
    assert limit == parse_bytes(worker["resources"]["limits"]["memory"] + "B")
    dask_flags(scheduler["args"])
    service = cluster["scheduler"]["service"]
    assert service["selector"]["dask.org/cluster-name"] == manifest["metadata"]["name"]
    named = {port["name"] for port in scheduler["ports"]}
    assert {port["targetPort"] for port in service["ports"]} == named

    waiting, command = job["args"][0].splitlines()
    assert f"wait_for_workers({cluster['worker']['replicas']}," in waiting
    here = shlex.split(command.replace("s3://your-bucket", str(tmp_path)))[1:]
    assert "no such file" in fail(2, *here)  # and so every flag was accepted


@pytest.fixture
def slurm(tmp_path):
    """No SLURM is on the path, and dask-jobqueue's template does not go to the home folder."""
    environment = os.environ | {"PATH": str(tmp_path), "DASK_CONFIG": str(tmp_path / "config")}

    def run(*arguments):
        command = [sys.executable, CLUSTER / "slurm.py", *map(str, arguments)]
        return subprocess.run(command, capture_output=True, text=True, env=environment)

    return run


def test_the_batch_script_starts_one_process_with_all_the_cores(slurm):
    script = slurm("--interface", "ib0", "--cores", 12, "--queue", "long", "--print-script")
    lines = script.stdout.strip().splitlines()
    assert {"#SBATCH -p long", "#SBATCH --cpus-per-task=12", "#SBATCH --mem=32G"} <= set(lines)
    flags = dask_flags(["dask", "worker", *shlex.split(lines[-1])[3:]])
    assert (flags["nthreads"], flags["n_workers"], flags["interface"]) == (12, None, "ib0")


@pytest.mark.skipif(sys.platform != "linux", reason="the loopback interface is named as on Linux")
@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ((LES_MISERABLES, "--alhpa", 0.5), "--alhpa"),
        (("absent.csv",), "absent.csv: no such file"),
        ((LES_MISERABLES.with_name("les-m*.csv"),), "sbatch"),
    ],
)
def test_the_command_is_checked_before_anything_is_submitted(slurm, tmp_path, words, cause):
    done = slurm("--interface", "lo", "--", "topk", *words, "-o", tmp_path / "out")
    (message,) = done.stderr.splitlines()
    assert done.returncode == 2
    assert cause in message


def test_all_that_a_user_installs_has_a_floor():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    for_users = [extras[name] for name in extras if name not in ("test", "lint", "bench")]
    assert [name for name in chain(project["dependencies"], *for_users) if ">=" not in name] == []

"""Run a distsim command on SLURM: the scheduler here, and one worker in each batch job.

    python cluster/slurm.py --interface ib0 --jobs 8 -- topk /shared/edges -o /shared/similar

It needs dask-jobqueue, and this Python at the same path on the compute nodes.
"""

import argparse
import getpass
import glob
import io
import os
import signal
import subprocess
import sys
import threading
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr
from typing import Any

import dask.config
from dask_jobqueue.slurm import SLURMCluster, SLURMJob
from distributed import Status

from distsim.cli.main import BAD_INPUT, FAILED, INTERRUPTED, run_command_line
from distsim.cli.table import COMMANDS, INPUT
from distsim.cli.terminal import complain
from distsim.errors import InputError, RunError

LOOK_SECONDS = 30  # between two questions to SLURM's controller, which the whole site shares
FIRST_LOOK_SECONDS = 2
REMIND_SECONDS = 600
ENDINGS = {
    "TIMEOUT": "reached its walltime; give a longer --walltime",
    "OUT_OF_MEMORY": "ran out of memory; give more --memory",
    "CANCELLED": "was cancelled",
    "PREEMPTED": "was preempted",
    "NODE_FAIL": "lost its node",
    "BOOT_FAIL": "lost its node",
    "DEADLINE": "missed its deadline",
    "FAILED": "failed; see slurm-{id}.out",
    "COMPLETED": "ended early; see slurm-{id}.out",
}


def parse(words: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("--interface", required=True, help="the network that joins the nodes, such as ib0")
    add("--jobs", type=int, default=4, help="batch jobs (default: %(default)s)")
    add("--cores", type=int, default=16, help="for each job (default: %(default)s)")
    add("--memory", default="32GiB", help="for each job (default: %(default)s)")
    add("--walltime", default="04:00:00", help="for each job (default: %(default)s)")
    add("--queue", help="the partition")
    add("--account", help="the account to charge")
    add("--wait", type=float, default=3600, help="seconds for the queue (default: %(default)s)")
    add("--print-script", action="store_true", help="show the batch script and submit nothing")
    add("command", nargs="*", help="after --, the arguments of distsim")
    arguments = parser.parse_args(words)
    if not (arguments.command or arguments.print_script):
        parser.error("give the arguments of distsim after --")
    if min(arguments.jobs, arguments.cores) < 1:
        parser.error("--jobs and --cores must be at least 1")
    return arguments


def job_settings(arguments: argparse.Namespace) -> dict[str, Any]:
    shared = ("interface", "cores", "memory", "walltime", "queue", "account")
    return {name: getattr(arguments, name) for name in shared} | {
        "job_name": "distsim",
        "processes": 1,  # each process would hold its own copy of the graph
        "worker_extra_args": ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"],
    }


def check_command(command: list[str]) -> int | None:
    """The exit status of a command that ends before it needs a cluster, as for a mistyped flag.

    distsim checks its options before it connects, so one that is refused only for the empty
    address has passed.
    """
    with redirect_stderr(io.StringIO()) as said:
        status = run_command_line([*command, "--scheduler", ""])
    if "--scheduler needs an address" not in said.getvalue():
        sys.stderr.write(said.getvalue())
        return status
    name, graph = command[:2]
    if name in COMMANDS and COMMANDS[name].arguments[0] is INPUT and _is_missing(graph):
        complain("error", f"{graph}: no such file or folder")
        return BAD_INPUT
    return None


def _is_missing(word: str) -> bool:
    """False for a flag, standard input and a URL, which are left to distsim."""
    if word.startswith("-") or "://" in word:
        return False
    path = os.path.expanduser(word)
    return not (os.path.exists(path) or any(glob.iglob(path, recursive=True)))


class Batch:
    """The jobs that were submitted, and what has become of them."""

    def __init__(self) -> None:
        self.ids: list[str] = []
        self.refusals: list[str] = []
        self.ended: set[str] = set()

    def job_class(self) -> type[SLURMJob]:
        """dask-jobqueue submits in the background, where an error would only be logged."""
        batch = self

        class Job(SLURMJob):
            async def start(self) -> None:
                try:
                    await super().start()
                    batch.ids.append(self.job_id)
                except (RuntimeError, OSError, ValueError) as error:
                    batch.refusals.append(" ".join(str(error).split("stderr:")[-1].split()))
                    self.status = Status.running  # anything else fails an assertion in Dask

            async def close(self) -> None:
                await super().close()
                self.status = Status.closed

        return Job

    def look(self) -> str:
        """Reports each job that has ended since the last look, and sums up the others."""
        question = ["squeue", "--noheader", "--states=all", "--format=%i|%T|%r"]
        try:
            answer = subprocess.check_output(
                [*question, f"--user={getpass.getuser()}"], text=True, timeout=LOOK_SECONDS
            )
        except (OSError, subprocess.SubprocessError):
            return "squeue does not answer"
        states = Counter[str]()
        for id, state, reason in (line.split("|", 2) for line in answer.splitlines()):
            if id not in self.ids or id in self.ended:
                continue
            # A job is COMPLETING for a while, whatever ended it.
            if ending := ENDINGS.get("TIMEOUT" if reason == "TimeLimit" else state):
                self.ended.add(id)
                complain("warning", f"SLURM job {id} {ending.format(id=id)}")
            else:
                states[state.lower() + (f" ({reason})" if state == "PENDING" else "")] += 1
        return ", ".join(f"{count} {state}" for state, count in sorted(states.items()))

    @contextmanager
    def watched(self) -> Iterator[None]:
        def watch() -> None:
            while not over.wait(LOOK_SECONDS):
                self.look()

        over = threading.Event()
        threading.Thread(target=watch, daemon=True).start()
        try:
            yield
        finally:
            over.set()


def wait_for_workers(cluster: SLURMCluster, batch: Batch, count: int, seconds: float) -> None:
    """For all of them, because the planner counts the workers that have joined."""
    start = last_said = time.monotonic()
    next_look, said = FIRST_LOOK_SECONDS, None
    while (joined := len(cluster.scheduler.workers)) < count:
        if batch.refusals:
            raise InputError(f"the job could not be submitted: {batch.refusals[0]}")
        if (waited := time.monotonic() - start) >= min(next_look, seconds):
            next_look = waited + min(waited, LOOK_SECONDS)
            state = f"{joined} of {count} workers have joined; SLURM jobs: {batch.look() or 'none'}"
            if batch.ended:
                raise RunError("a SLURM job ended before all the workers had joined")
            if waited >= seconds:
                raise RunError(f"not every job started within {seconds:g} s: {state}")
            if state != said or time.monotonic() - last_said > REMIND_SECONDS:
                print(f"Waiting for SLURM: {state}", file=sys.stderr)
                said, last_said = state, time.monotonic()
        time.sleep(0.1)


def run_on_slurm(arguments: argparse.Namespace) -> int:
    is_encrypted, batch = dask.config.get("distributed.comm.require-encryption", None), Batch()
    try:
        cluster = SLURMCluster(
            job_cls=batch.job_class(),
            protocol="tls://" if is_encrypted else "tcp://",
            scheduler_options={"dashboard_address": "127.0.0.1:0"},
            **job_settings(arguments),
        )
    except (ValueError, RuntimeError) as error:  # as for an unknown interface
        raise InputError(str(error)) from None
    with cluster:  # leaving it cancels the jobs
        cluster.scale(jobs=arguments.jobs)
        wait_for_workers(cluster, batch, arguments.jobs, arguments.wait)
        with batch.watched():
            address = cluster.scheduler_address
            status = run_command_line([*arguments.command, "--scheduler", address])
        if status == FAILED:
            batch.look()
        return status


def main(words: list[str]) -> int:
    arguments = parse(words)
    if arguments.print_script:
        print(SLURMJob("SCHEDULER", name="WORKER", **job_settings(arguments)).job_script())
        return 0
    if (status := check_command(arguments.command)) is not None:
        return status
    for ending in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(ending) != signal.SIG_IGN:  # as under nohup
            signal.signal(ending, signal.default_int_handler)
    try:
        return run_on_slurm(arguments)
    except (InputError, RunError) as error:
        complain("error", str(error))
        return BAD_INPUT if isinstance(error, InputError) else FAILED
    except KeyboardInterrupt:
        complain("interrupted", "the SLURM jobs are cancelled")
        return INTERRUPTED


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

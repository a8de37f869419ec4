"""Run a distsim command on SLURM: the scheduler here, and one worker in each batch job.

    python cluster/slurm.py --interface ib0 --jobs 8 -- topk /shared/edges -o /shared/similar

It needs dask-jobqueue, and this Python at the same path on the compute nodes.
"""

import argparse
import sys
from typing import Any

import dask.config
from dask_jobqueue.slurm import SLURMCluster, SLURMJob

from distsim.cli.main import run_command_line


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
    return arguments


def job_settings(arguments: argparse.Namespace) -> dict[str, Any]:
    shared = ("interface", "cores", "memory", "walltime", "queue", "account")
    return {name: getattr(arguments, name) for name in shared} | {
        "job_name": "distsim",
        "processes": 1,  # each process would hold its own copy of the graph
        "worker_extra_args": ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"],
    }


def main(words: list[str]) -> int:
    arguments = parse(words)
    settings = job_settings(arguments)
    if arguments.print_script:
        print(SLURMJob("SCHEDULER", name="WORKER", **settings).job_script())
        return 0
    is_encrypted = dask.config.get("distributed.comm.require-encryption", None)
    with SLURMCluster(
        protocol="tls://" if is_encrypted else "tcp://",
        scheduler_options={"dashboard_address": "127.0.0.1:0"},
        **settings,
    ) as cluster:
        cluster.scale(jobs=arguments.jobs)
        try:  # the planner counts the workers that have joined
            cluster.wait_for_workers(arguments.jobs, timeout=arguments.wait)
        except TimeoutError:
            print(f"not every job started within {arguments.wait:g} s", file=sys.stderr)
            return 1
        return run_command_line([*arguments.command, "--scheduler", cluster.scheduler_address])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

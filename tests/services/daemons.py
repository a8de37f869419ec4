"""Starting servers on free ports of loopback, and stopping them."""

import os
import socket
import subprocess
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil

HOST = "127.0.0.1"


def installed():
    """The folder that install.sh filled."""
    return Path(os.environ["DISTSIM_SERVICES"])


def free_ports(count):
    with ExitStack() as held:
        sockets = [held.enter_context(socket.create_server((HOST, 0))) for _ in range(count)]
        return [each.getsockname()[1] for each in sockets]


def family(process):
    root = psutil.Process(process.pid)
    return [root, *root.children(recursive=True)]


def assert_on_loopback(processes):
    addresses = set()
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            for each in process.net_connections():
                addresses |= {
                    end.ip.removeprefix("::ffff:") for end in (each.laddr, each.raddr) if end
                }
    assert addresses <= {HOST}


@contextmanager
def daemon(folder, program, *arguments):
    """Its log is `folder/PROGRAM.log`, and is printed for a test that fails."""
    log = folder / f"{program.name}.log"
    with log.open("w") as file:
        command = [program, *map(str, arguments)]
        process = subprocess.Popen(command, stdout=file, stderr=file, cwd=folder)
    try:
        yield process
        assert_on_loopback(family(process))
    finally:
        if process.poll() is None:
            for each in family(process):
                with suppress(psutil.NoSuchProcess):
                    each.kill()
        process.wait()
        print(log.read_text()[-3000:])

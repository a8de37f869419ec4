"""Getting a Dask client: for a cluster of our own on loopback, or for the user's scheduler."""

import logging
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import dask.config
from distributed import Client, LocalCluster

from distsim.core.text import redact
from distsim.core.waiting import waiting_for
from distsim.errors import InputError, RunError

HOST = "127.0.0.1"
# Dask's defaults serve dashboards on every interface, and probe a public address to find their own.
LOOPBACK = {
    "protocol": "tcp://",
    "host": HOST,
    "dashboard_address": f"{HOST}:0",
    "worker_dashboard_address": None,
    "scheduler_port": 0,
}
# Dask samples its own stacks and event loop many times a second, on the cores that the tasks need.
LESS_SAMPLING = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.system-monitor.interval": "2s",
}


@contextmanager
def loopback_cluster(**shape: Any) -> Iterator[Client]:
    settings = LOOPBACK | shape
    if dask.config.get("distributed.comm.require-encryption", None):
        settings["protocol"] = "tls://"
    with (
        tempfile.TemporaryDirectory(prefix="distsim-", ignore_cleanup_errors=True) as spill,
        dask.config.set(LESS_SAMPLING | {"temporary-directory": spill}),
        LocalCluster(silence_logs=logging.CRITICAL, **settings) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@contextmanager
def existing_scheduler(address: str | None, timeout: float) -> Iterator[Client]:
    """With no address, Dask's configuration names the scheduler."""
    named = redact(address or "the address in Dask's configuration")
    try:
        with waiting_for(f"the scheduler at {named} to accept a connection"):
            client = Client(address, timeout=timeout, set_as_default=False)
    except (ValueError, TypeError) as error:
        raise InputError(f"cannot use the scheduler at {named}: {error}") from error
    except (OSError, RuntimeError) as error:
        cause = error.__cause__ or error
        raise RunError(
            f"cannot reach the scheduler at {named} within {timeout:g} s ({cause}); check that "
            "it is running, and the address and any TLS settings"
        ) from error
    try:
        yield client
    finally:
        client.close()

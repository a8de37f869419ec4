"""Whether a cluster can run distsim's tasks. Dask itself would wait for ever where it cannot."""

import threading
import time
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from distributed import Client

from distsim.core.waiting import Reminders, current_waits, look_seconds, waiting_for
from distsim.errors import DistsimWarning, RunError
from distsim.runtime.adaptive import asking_for_cores
from distsim.runtime.runtime import WorkerLost
from distsim.version import __version__

PAUSE_SECONDS = 120  # a worker that spilling has not freed by then will never resume
LIBRARIES = ("numpy", "scipy", "numba", "pyarrow")
WHY_WORKERS_DIE = (
    "A worker dies if it runs out of memory, or joins late and cannot import distsim; see its log"
)
IS_PAUSED = "which is paused for lack of memory"
IS_SILENT = (
    "which gives no sign of life: it may be frozen, swapping or cut off. Kill it, or the scheduler "
    "gives its tasks to others, by default after 5 to 10 minutes"
)


class Health:
    """Fails once the scheduler, or every worker, has been out of action for `timeout` seconds.

    Until then, and where Dask will mend the fault itself, it says what the job is waiting for.
    """

    def __init__(self, client: Client, timeout: float) -> None:
        self.client, self.timeout = client, timeout
        self.address = client.scheduler.address if client.scheduler else "its address"
        self.last_good, self.had_workers = time.monotonic(), False
        self._reminders, self._stalls = Reminders(), _Stalls(client)

    def ask_scheduler(self, question: str, **arguments: Any) -> Any:
        try:
            if self.client.status == "running":
                request = getattr(self.client.scheduler, question)
                with waiting_for(f"the scheduler at {self.address} to answer"):
                    return self.client.sync(request, callback_timeout=self.timeout, **arguments)
        except (OSError, RuntimeError, AttributeError) as error:
            raise self._lost_scheduler() from error
        raise self._lost_scheduler()

    def workers(self) -> dict[str, dict[str, Any]]:
        """The workers by address, as soon as there is one."""
        self.start_waiting()
        if not (workers := self.check()):
            with asking_for_cores(self.client, 1):
                while not (workers := self.check()):
                    time.sleep(0.1)
        return workers

    def wait_for_workers(self, count: int) -> None:
        """Gives up once `timeout` seconds have passed without a new one."""
        workers = self.workers()
        threads = max(worker["nthreads"] for worker in workers.values())
        most, last_joined = len(workers), time.monotonic()
        with (
            asking_for_cores(self.client, count * threads),
            waiting_for(f"the cluster to grow to {count} workers, which the graph needs"),
        ):
            while most < count and time.monotonic() - last_joined < self.timeout:
                time.sleep(0.1)
                if (joined := len(self.check())) > most:
                    most, last_joined = joined, time.monotonic()

    def start_waiting(self) -> None:
        self.last_good = time.monotonic()

    def check(self, owners: Sequence[str] = ()) -> dict[str, dict[str, Any]]:
        """Work that is pinned to `owners` needs each of them; other work needs any one worker."""
        # `Client.scheduler_info` has no timeout, and in Dask 2026.8 it can miss every worker.
        workers: dict[str, Any] = self.ask_scheduler("identity", n_workers=-1)["workers"]
        self.had_workers |= bool(workers)
        if gone := set(owners) - set(workers):
            raise WorkerLost(f"the worker at {min(gone)} is gone, perhaps for lack of memory")
        paused = {address for address, worker in workers.items() if worker["status"] == "paused"}
        waited = time.monotonic() - self.last_good
        waits = self._stalls.among(workers)
        if not workers:
            waits[f"a worker to join the cluster at {self.address}"] = waited
        self._reminders.update(waits)
        if stuck := paused.intersection(owners):
            if waited > PAUSE_SECONDS:
                raise RunError(f"the worker at {min(stuck)} stays paused for lack of memory")
        elif len(paused) < len(workers):
            self.start_waiting()
        elif waited > self.timeout:
            raise RunError(self._why_no_work(are_paused=bool(workers)))
        return workers

    def check_installations(self) -> None:
        """The scheduler unpickles every task, so it needs the package just as the workers do."""
        probe = _version_probe()
        found = {f"the scheduler at {self.address}": self.client.run_on_scheduler(probe)}
        answers = self.client.run(probe, on_error="ignore")  # a worker may die meanwhile
        found |= {f"the worker at {address}": answer for address, answer in answers.items()}
        for place, versions in found.items():
            if versions["distsim"] != __version__:
                raise wrong_installation(place, versions["distsim"], __version__)
        ours = probe()
        if differing := [n for n in LIBRARIES if any(v[n] != ours[n] for v in answers.values())]:
            warnings.warn(
                f"some workers have other versions of {', '.join(differing)} than this machine",
                DistsimWarning,
                stacklevel=2,
            )

    def _why_no_work(self, are_paused: bool) -> str:
        seconds = f"{self.timeout:g} s"
        if are_paused:
            return f"every worker has been paused for {seconds} for lack of memory; give them more"
        absence = f"the cluster at {self.address} has had no workers for {seconds}"
        if self.had_workers:
            return f"{absence}: all have left or died. {WHY_WORKERS_DIE}"
        return f"{absence}; start some, or wait longer with --timeout"

    def _lost_scheduler(self) -> RunError:
        return RunError(f"lost the connection to the scheduler at {self.address}")


class _Stalls:
    """Workers that are frozen or paused, or that are themselves waiting, as for the storage."""

    def __init__(self, client: Client) -> None:
        self._client, self._asked = client, time.monotonic()
        self._since: dict[tuple[str, Any], float] = {}  # when a worker was first seen in a state
        self._asking: threading.Thread | None = None
        self._answers: dict[str, dict[str, float]] = {}

    def among(self, workers: dict[str, dict[str, Any]]) -> dict[str, float]:
        """Seconds by cause. They are counted here, as the scheduler's clock may differ."""
        now = time.monotonic()
        states = [(address, worker["last_seen"]) for address, worker in workers.items()]
        states += [(address, "paused") for address, w in workers.items() if w["status"] == "paused"]
        self._since = {state: self._since.get(state, now) for state in states}
        waits = {}
        for (address, state), since in self._since.items():
            why = IS_PAUSED if state == "paused" else IS_SILENT
            waits[f"the worker at {address}, {why}"] = now - since
        self._ask_aside(now)
        for address, answer in self._answers.items():
            if address in workers:
                waits |= {f"{what}, on the worker at {address}": s for what, s in answer.items()}
        return waits

    def _ask_aside(self, now: float) -> None:
        """On another thread, since a frozen worker holds the question up."""

        def ask() -> None:
            with suppress(Exception):  # `check` finds out what is wrong with the cluster
                self._answers = self._client.run(current_waits, on_error="ignore")

        if now - self._asked > look_seconds() and not (self._asking and self._asking.is_alive()):
            self._asked, self._asking = now, threading.Thread(target=ask, daemon=True)
            self._asking.start()


def wrong_installation(place: str, found: str | None, needed: str) -> RunError:
    has = "cannot import distsim" if found is None else f"has distsim version {found}"
    return RunError(f"{place} {has}; install version {needed} on the scheduler and every worker")


def _version_probe() -> Callable[[], dict[str, str | None]]:
    """A nested function is pickled whole, so it runs where distsim is not installed."""
    libraries = LIBRARIES

    def probe() -> dict[str, str | None]:
        from contextlib import suppress
        from importlib import import_module, metadata

        versions: dict[str, str | None] = dict.fromkeys(["distsim", *libraries])
        with suppress(ImportError, AttributeError):
            versions["distsim"] = import_module("distsim.version").__version__
        for name in libraries:
            with suppress(ImportError):
                versions[name] = metadata.version(name)
        return versions

    return probe

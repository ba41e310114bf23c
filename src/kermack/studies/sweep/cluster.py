"""Batches on a Dask cluster.

The plan, with its network, travels as a worker plugin. The scheduler hands it once to each worker,
also to those that join or restart later, and a task is then a few numbers that can go anywhere.
"""

import secrets
import threading
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor, Future
from contextlib import contextmanager, suppress
from typing import Any

from distributed import KilledWorker, WorkerPlugin, get_worker

from kermack.errors import InputError
from kermack.studies.sweep.batches import Batch, Workers, work
from kermack.studies.sweep.plans import Plan
from kermack.version import __version__

_PREFIX = "kermack-sweep/"
_TASKS_PER_THREAD = 2  # one runs while the next travels
_FEWEST_TASKS = 8  # which is what makes an adaptive cluster start its workers


class _Sweep(WorkerPlugin):  # type: ignore[misc]
    def __init__(self, plan: Plan, threads: int) -> None:
        self.plan, self.threads, self.release = plan, threads, __version__

    def setup(self, worker: Any) -> None:
        self.stop = threading.Event()

    def teardown(self, worker: Any) -> None:
        if worker.status.name in ("running", "paused"):  # a closing worker's tasks go to others
            self.stop.set()


def sweep_batch(name: str, first: int, last: int, seconds: float) -> Batch:
    sweep = get_worker().plugins[name]
    if sweep.release != __version__:
        raise InputError(
            f"A worker has Kermack {__version__}, and the sweep was started with {sweep.release}, "
            "so their runs could differ. Install the same release everywhere."
        )
    return work(sweep.plan, range(first, last), seconds, sweep.threads, sweep.stop)


class _Cluster:
    def __init__(self, client: Any) -> None:
        self.client = client
        self.executor: Executor = client.get_executor(pure=False)
        self.name = f"{_PREFIX}{client.id}/{secrets.token_hex(4)}"
        self._threads, self._counted = 0, -float("inf")

    def capacity(self) -> int:
        if time.monotonic() > self._counted + 1:  # workers come and go
            self._threads, self._counted = sum(self.client.nthreads().values()), time.monotonic()
        return _TASKS_PER_THREAD * self._threads or _FEWEST_TASKS

    def submit(self, rows: range, seconds: float) -> Future[Batch]:
        return self.executor.submit(sweep_batch, self.name, rows.start, rows.stop, seconds)


@contextmanager
def on_cluster(plan: Plan, threads: int, client: Any) -> Iterator[Workers]:
    cluster = _Cluster(client)
    try:
        for name in client.run_on_scheduler(_abandoned):
            _forget(client, name)
        client.register_plugin(_Sweep(plan, threads), name=cluster.name)
        yield cluster
    except KilledWorker:
        raise InputError(
            "Several workers died on the same batch, perhaps for lack of memory. Give each more "
            "memory or fewer threads, and start again: with a store, only what is missing is done."
        ) from None
    except (CancelledError, OSError) as error:
        raise InputError(
            f"The cluster was lost ({error!r}). Start it and the sweep again: with a store, only "
            "what is missing is done."
        ) from None
    finally:
        if client.status == "running":
            cluster.executor.shutdown(wait=False)
            _forget(client, cluster.name)


def _abandoned(dask_scheduler: Any) -> list[str]:
    """The plans of clients that were killed, which would otherwise fill the workers' memory."""
    names = [name for name in dask_scheduler.worker_plugins if name.startswith(_PREFIX)]
    return [name for name in names if name.split("/")[1] not in dask_scheduler.clients]


def _forget(client: Any, name: str) -> None:
    with suppress(KeyError, OSError, ValueError):  # the plan or a worker has gone already
        client.unregister_worker_plugin(name)

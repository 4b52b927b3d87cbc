"""Runs on a Dask cluster. A job carries its files, so the workers need share no disk."""

from __future__ import annotations

import functools
import logging
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from ssgopt.errors import InputError, SsgoptError
from ssgopt.study.machine import Machine, Record, Visit, new_record
from ssgopt.study.pools import Outcome, Pool
from ssgopt.study.runs import digest
from ssgopt.study.supervisor import Abandoned, Job

_CONNECT_SECONDS = 10

log = logging.getLogger("ssgopt")


class ClusterPool(Pool):
    """The scheduler gives a lost worker's job to another worker by itself."""

    def __init__(self, visit: Visit, address: str, jobs: int | None) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("--scheduler needs Dask: pip install 'ssgopt[cluster]'") from None
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"cannot reach a Dask scheduler at {address!r} ({error}); "
                "give the address that `dask scheduler` prints"
            ) from None
        self._visit, self._jobs = visit, jobs
        self._futures: set[Any] = set()  # Dask cancels a future that nothing refers to
        self._is_waiting = False
        self._installed: list[dict[str, Any]] = []

    def versions(self) -> list[dict[str, Any]]:
        while not self._installed:
            self._installed = self._ask_workers()
        return self._installed

    def _ask_workers(self) -> list[dict[str, Any]]:
        with self._connected():
            if not self.slots():
                self._client.wait_for_workers(1)
            submit = functools.partial(self._client.submit, pure=False, allow_other_workers=True)
            workers = self._client.nthreads()
            futures = [submit(_versions, self._visit, workers=[worker]) for worker in workers]
            return [future.result() for future in futures]

    def slots(self) -> int:
        with self._connected():
            threads = sum(self._client.nthreads().values())
        if not threads and not self._is_waiting:
            log.warning("the scheduler has no workers; waiting for one")
        self._is_waiting = not threads
        return min(threads, self._jobs or threads)

    def submit(self, job: Job, files: list[Path], done: Callable[[Outcome], None]) -> None:
        # Files of one folder stay together, as a .tra needs its .lab beside it.
        packed = {str(f): (f"{digest(str(f.parent))}/{f.name}", f.read_bytes()) for f in files}
        with self._connected(), warnings.catch_warnings():
            # Dask advises scattering large data, but scattered data dies with its worker.
            warnings.filterwarnings("ignore", "Sending large graph")
            job = replace(job, files=packed)
            future = self._client.submit(_perform, self._visit, job, pure=False)
        self._futures.add(future)
        future.add_done_callback(lambda _: done(functools.partial(self._record, future)))

    def close(self) -> None:
        # A client that is closed while it tries to reconnect logs a traceback.
        dask_log = logging.getLogger("distributed.client")
        was_disabled, dask_log.disabled = dask_log.disabled, True
        try:
            self._client.close()
        finally:
            dask_log.disabled = was_disabled

    def _record(self, future: Any) -> Record:
        from distributed import KilledWorker

        self._futures.discard(future)
        with self._connected():
            try:
                return future.result()
            except KilledWorker:
                return new_record("crashed", "Every Dask worker that tried this run died.")

    @contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            if self._client.status != "running":
                raise OSError(f"the client is {self._client.status}")
            yield
        except (OSError, CancelledError, RuntimeError, ImportError) as error:
            raise SsgoptError(
                f"the cluster failed ({error}); once its scheduler and workers are up and "
                "have ssgopt, the same command goes on from here"
            ) from None


_machines = functools.lru_cache(maxsize=16)(Machine)
_lock = threading.Lock()


def _machine(visit: Visit) -> Machine:
    """The one `Machine` that all threads of a worker share."""
    with _lock:
        return _machines(visit)


def _versions(visit: Visit) -> dict[str, Any]:
    return _machine(visit).versions(lambda: False)


def _perform(visit: Visit, job: Job) -> Record:
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    try:
        # Dask cannot stop a thread. It marks the task, also when the client was killed.
        return _machine(visit).perform(
            job, lambda: task.state == "cancelled" or worker.status.name in ("closing", "closed")
        )
    except Abandoned:
        return new_record("crashed", "The Dask worker gave the run up.")

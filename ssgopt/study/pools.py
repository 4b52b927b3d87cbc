"""Where runs are carried out: in processes of this machine, or on a Dask cluster."""

from __future__ import annotations

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from ssgopt.study.machine import Machine, Record, Visit
from ssgopt.study.supervisor import Job

Outcome = Callable[[], Record]
"""Gives a finished job's record, or raises what kept it from having one."""


class Pool(ABC):
    @abstractmethod
    def versions(self) -> list[dict[str, Any]]:
        """What each of its machines has installed."""

    @abstractmethod
    def slots(self) -> int:
        """How many jobs it can run at once, as of now."""

    @abstractmethod
    def submit(self, job: Job, files: list[Path], done: Callable[[Outcome], None]) -> None:
        """Start a job that reads these files. `done` is called from another thread."""

    @abstractmethod
    def close(self) -> None:
        """End the jobs that are still running."""


class LocalPool(Pool):
    """Its threads only wait for processes."""

    def __init__(self, visit: Visit, jobs: int) -> None:
        self._machine, self._jobs = Machine(visit), jobs
        self._threads, self._closed = ThreadPoolExecutor(jobs), threading.Event()

    def versions(self) -> list[dict[str, Any]]:
        return [self._machine.versions(self._closed.is_set)]

    def slots(self) -> int:
        return self._jobs

    def submit(self, job: Job, files: list[Path], done: Callable[[Outcome], None]) -> None:
        future = self._threads.submit(self._machine.perform, job, self._closed.is_set)
        future.add_done_callback(lambda _: done(future.result))

    def close(self) -> None:
        self._closed.set()
        self._threads.shutdown(cancel_futures=True)

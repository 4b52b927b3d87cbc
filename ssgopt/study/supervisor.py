"""The supervisor of one run. It enforces the limits on all of the run's processes together.

The supervisor is a worker process of `isolation`. If the study or the Dask worker that started it
is killed, it lives on long enough to end the run and to remove the run's temporary files.
"""

from __future__ import annotations

import functools
import json
import math
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import psutil

from ssgopt.study import START_MARK
from ssgopt.support.compiler import COMPILE_MARK
from ssgopt.support.interrupts import Stop, current_stop
from ssgopt.support.isolation import Watcher, isolated_once

_TICK = 0.05
_TICKS_PER_CENSUS = 5  # looking for new processes costs far more than measuring the known ones
_LOG_BYTES = 8_000

Reason = Literal["time_limit", "memory_limit", "compiling"]


@dataclass(frozen=True)
class Job:
    arguments: list[str]
    """For the Python interpreter."""
    seconds: float | None = None
    megabytes: float | None = None
    files: dict[str, tuple[str, bytes]] = field(default_factory=dict)
    """For a machine that lacks them: by path, a name in a scratch folder and the contents."""
    may_compile: bool = True
    """If not, the job is stopped as soon as Numba starts to compile a kernel."""
    startup: float = 0.0
    """`seconds` count from when the job makes its start mark, or at the latest after this long."""


@dataclass(frozen=True)
class Ending:
    code: int | None
    output: str = ""
    log: str = ""
    """The end of standard error."""
    stopped: Reason | None = None
    seconds: float = 0.0
    megabytes: float | None = None
    cpu_seconds: float | None = None
    has_compiled: bool = False


class Abandoned(Exception):
    """Nobody waits for this job any more."""


class _Waiting(Watcher):
    def __init__(self, is_abandoned: Callable[[], bool]) -> None:
        self._is_abandoned = is_abandoned

    def has_enough(self) -> bool:
        return self._is_abandoned()

    def grace(self) -> float:
        return math.inf  # only the supervisor knows all of the run's processes


def supervised(job: Job, is_abandoned: Callable[[], bool]) -> Ending:
    """Run a job under a supervisor. Nothing of it is left when this returns or raises.

    Raises:
        Abandoned: `is_abandoned` said so.
        Crash: The supervisor itself died.
    """
    ending = isolated_once(functools.partial(_perform, job), _Waiting(is_abandoned))
    if is_abandoned():
        raise Abandoned
    return ending


def _perform(job: Job) -> Ending:
    scratch, stop = Path(tempfile.mkdtemp()), current_stop.get()
    signal.signal(signal.SIGTERM, lambda *_: threading.Thread(target=stop.request).start())
    copies = {path: _unpacked(scratch / name, data) for path, (name, data) in job.files.items()}
    output, log, mark = scratch / "output", scratch / "log", scratch / "compiling"
    started = scratch / "started"
    with output.open("wb") as stdout, log.open("wb") as stderr:
        tree = _Tree(
            [sys.executable, "-P", "-X", "utf8", *(copies.get(w, w) for w in job.arguments)],
            stdin=subprocess.DEVNULL,
            stdout=stdout,
            stderr=stderr,
            env=os.environ
            | {"TMPDIR": str(scratch), COMPILE_MARK: str(mark), START_MARK: str(started)},
        )
    stopped = _watch(job, tree, mark, started, stop)
    texts = output.read_text("utf-8", "replace"), _tail(log)
    for path, copy in copies.items():  # messages should name the user's file, not our copy
        texts = texts[0].replace(_in_json(copy), _in_json(path)), texts[1].replace(copy, path)
    used = tree.seconds, tree.peak / 1e6, tree.cpu_seconds
    return Ending(tree.code, *texts, stopped, *used, mark.exists())


def _watch(job: Job, tree: _Tree, mark: Path, started: Path, stop: Stop) -> Reason | None:
    stopped, start = None, tree.start + job.startup
    with stop.by(tree.end):
        try:
            while not (stopped or tree.ended.wait(_TICK)):
                if started.exists():
                    start = min(start, time.perf_counter())
                stopped = _reason_to_stop(job, tree, mark, start)
        finally:
            tree.end()
    return stopped


def _reason_to_stop(job: Job, tree: _Tree, mark: Path, start: float) -> Reason | None:
    if tree.sample() / 1e6 > (job.megabytes or math.inf):
        return "memory_limit"
    if time.perf_counter() - start > (job.seconds or math.inf):
        return "time_limit"
    return "compiling" if not job.may_compile and mark.exists() else None


def _unpacked(path: Path, data: bytes) -> str:
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(data)
    return str(path)


def _in_json(text: str) -> str:
    return json.dumps(text)[1:-1]


def _tail(path: Path) -> str:
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - _LOG_BYTES))
        return file.read().decode(errors="replace")


class _Tree:
    """A process and all that it starts, even those that leave its session or outlive it."""

    def __init__(self, command: list[str], **streams: Any) -> None:
        self.start, self.seconds, self.peak = time.perf_counter(), 0.0, 0
        self.code: int | None = None
        self.cpu_seconds = 0.0
        self._cpu_of: dict[psutil.Process, float] = {}
        self.ended = threading.Event()
        self._root = subprocess.Popen(command, **streams)
        self._members, self._ticks = {psutil.Process(self._root.pid)}, 0
        threading.Thread(target=self._wait, daemon=True).start()

    def _wait(self) -> None:
        self.code = self._root.wait()
        self.seconds = time.perf_counter() - self.start
        self.ended.set()

    def sample(self) -> int:
        """Record what the members have used so far, and return the bytes that they hold now."""
        self._ticks += 1
        if self._ticks % _TICKS_PER_CENSUS == 0:
            self._census()
        total = 0
        for member in self._members:
            with suppress(psutil.Error):
                total += member.memory_info().rss
                self._cpu_of[member] = sum(member.cpu_times()[:2])
        self.cpu_seconds = max(self.cpu_seconds, sum([*self._cpu_of.values()]))
        self.peak = max(self.peak, total)
        return total

    def _census(self) -> None:
        known = {member for member in self._members if member.is_running()}
        found: set[psutil.Process] = set()
        for member in sorted(known, key=lambda member: member.pid):
            if member not in found:
                with suppress(psutil.Error):
                    found.update(member.children(recursive=True))
        self._members = known | found

    def end(self) -> None:
        """Kill them all. Any thread may call this."""
        self._census()
        self.sample()
        for member in self._members:
            with suppress(psutil.Error):
                member.kill()
        self.ended.wait()
        if sys.platform != "win32":
            import resource

            # Samples miss what happens between them. The system's figures miss processes that
            # nobody waited for, and its peak is that of one process. So the larger one is nearer.
            used = resource.getrusage(resource.RUSAGE_CHILDREN)
            self.peak = max(self.peak, used.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
            self.cpu_seconds = max(self.cpu_seconds, used.ru_utime + used.ru_stime)

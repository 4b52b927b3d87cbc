"""Carry out runs on the machine that this code is on: the user's own, or a Dask worker."""

from __future__ import annotations

import json
import logging
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from ssgopt.errors import SsgoptError
from ssgopt.study.supervisor import Ending, Job, supervised
from ssgopt.support import isolation
from ssgopt.support.worker import Crash

Record = dict[str, Any]
"""What is stored of a run: `status`, `message`, `seconds`, `peak_mb`, `result` and so on."""

ERRORS = {"too_large": "too_large", "input": "bad_input", "solver": "no_solver"}
_COMPILE = "from ssgopt.pipeline.prepare import compile_kernels; compile_kernels()"
_SEVERAL = (
    "An instance has one query and one value for each constant. Choose the query with `property`, "
    "and write several as a list, as in const = { N = [1, 2, 3] }."
)
_VERSIONS_SECONDS = 300

log = logging.getLogger("ssgopt")


@dataclass(frozen=True)
class Visit:
    """Identifies a study to a machine, which looks up its software versions once for each study."""

    token: str
    tools: tuple[str, ...]


class Machine:
    def __init__(self, visit: Visit) -> None:
        self._tools = visit.tools
        self._lock = threading.Lock()
        self._versions: dict[str, Any] = {}
        self._compiled = False

    def versions(self, is_abandoned: Callable[[], bool]) -> dict[str, Any]:
        with self._lock:
            if not self._versions:
                job = Job(["-m", "ssgopt.study.versions", *self._tools], _VERSIONS_SECONDS)
                ending = supervised(job, is_abandoned)
                self._versions = last_object(ending.output)
                if not self._versions:
                    raise SsgoptError(f"cannot start a run: {how_it_ended(ending)}")
        return self._versions

    def perform(self, job: Job, is_abandoned: Callable[[], bool]) -> Record:
        versions = self.versions(is_abandoned)
        try:
            record = record_of(self._run(job, is_abandoned))
        except Crash as crash:
            record = new_record("crashed", f"Its supervisor failed: {crash}")
        return record | {"versions": versions}

    def _run(self, job: Job, is_abandoned: Callable[[], bool]) -> Ending:
        """Run a job. If it starts to compile kernels, compile them apart and run it again."""
        ending = supervised(replace(job, may_compile=self._compiled), is_abandoned)
        if ending.stopped == "compiling":
            self._compile(is_abandoned)
            ending = supervised(job, is_abandoned)
        if ending.has_compiled:  # it needed one more kernel, which it has now cached
            ending = supervised(job, is_abandoned)
        return ending

    def _compile(self, is_abandoned: Callable[[], bool]) -> None:
        with self._lock:
            if not self._compiled:
                log.warning("compiling kernels for this machine, outside any run's time")
                supervised(Job(["-c", _COMPILE]), is_abandoned)
                self._compiled = True


def new_record(status: str, message: str) -> Record:
    """A record with no result and no measurements yet."""
    blank: Record = {"result": {}, "seconds": 0.0, "peak_mb": None, "versions": {}}
    return {"status": status, "message": message, "finished": time.time(), **blank}


def record_of(ending: Ending) -> Record:
    result = last_object(ending.output)
    measured: Record = {"seconds": ending.seconds, "cpu_seconds": ending.cpu_seconds}
    measured |= {"peak_mb": ending.megabytes, "log": ending.log}
    if ending.stopped:
        limit = ending.stopped.replace("_", " ")
        return new_record(ending.stopped, f"It was killed for passing the {limit}.") | measured
    if "error" in result:
        return new_record(ERRORS.get(result["kind"], "crashed"), result["error"]) | measured
    if "results" in result:
        return new_record("bad_input", _SEVERAL) | measured
    if "status" not in result or ending.code not in (0, 1):
        return new_record("crashed", how_it_ended(ending)) | measured
    if result.get("interrupted"):
        return new_record("crashed", "It was interrupted from outside.") | measured
    notes = result["notes"] + ["Its time includes compiling kernels."] * ending.has_compiled
    return new_record(result["status"], " ".join(notes)) | measured | {"result": result}


def last_object(output: str) -> dict[str, Any]:
    """The JSON on the last line. A user's encoding may have printed before it."""
    try:
        found = json.loads(output.strip().rpartition("\n")[2])
    except ValueError:
        return {}
    return found if isinstance(found, dict) else {}


def how_it_ended(ending: Ending) -> str:
    return isolation.ending(ending.code, ending.log.strip().rpartition("\n")[2])

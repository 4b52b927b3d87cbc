"""The process in which solvers and supervisors run. `isolation` starts it, and says why.

It reads pickled messages on standard input and answers on what was standard output:

    in:   a Call, and then at any time STOP
    out:  STARTED; any number of Incumbents, each answered by True (stop there) or False;
          then an Outcome
"""

from __future__ import annotations

import os
import pickle
import queue
import shutil
import signal
import sys
import tempfile
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import IO, TYPE_CHECKING, Any, NamedTuple

from ssgopt.errors import SolverError, SsgoptError
from ssgopt.support import clock
from ssgopt.support.interrupts import Stop, current_stop

if TYPE_CHECKING:
    from ssgopt.support.arrays import Floats

STOP = "stop"
STARTED = "started"


class Call(NamedTuple):
    function: Callable[[], Any]
    seconds: float
    environment: dict[str, str]
    folder: str


class Incumbent(NamedTuple):
    values: Floats


class Outcome(NamedTuple):
    result: Any = None
    error: BaseException | None = None


class Crash(SolverError):
    """The solver died, or failed in a way that its backend does not know."""


def send(stream: IO[bytes], message: object) -> None:
    stream.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
    stream.flush()


def received(stream: IO[bytes]) -> Iterator[Any]:
    """The messages from our other process, until it ends."""
    with suppress(EOFError, OSError, pickle.UnpicklingError), stream:
        while True:
            yield pickle.load(stream)


def end_family(leader: int) -> None:
    """Kill a worker and every process that it started."""
    if sys.platform == "win32":
        import psutil

        with suppress(psutil.Error):
            for process in [*psutil.Process(leader).children(True), psutil.Process(leader)]:
                process.kill()
    else:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(leader, signal.SIGKILL)


class _Server:
    def __init__(self) -> None:
        # The pipes move to descriptors of their own, where no solver reads or prints.
        self._requests = os.fdopen(os.dup(0), "rb")
        self._replies = os.fdopen(os.dup(1), "wb")
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        self._calls: queue.SimpleQueue[tuple[Call, Stop]] = queue.SimpleQueue()
        self._verdicts: queue.SimpleQueue[bool] = queue.SimpleQueue()
        self._showing = threading.Lock()

    def serve(self) -> None:
        threading.Thread(target=self._listen, daemon=True).start()
        while True:
            call, stop = self._calls.get()
            with suppress(OSError):  # the listener is about to end this process
                send(self._replies, STARTED)
                send(self._replies, _perform(call, stop))

    def show(self, values: Floats) -> bool:
        with self._showing, suppress(OSError):
            send(self._replies, Incumbent(values))
            return self._verdicts.get()
        return True

    def _listen(self) -> None:
        stop = Stop()
        try:
            for message in received(self._requests):
                if isinstance(message, Call):
                    stop = Stop()
                    self._calls.put((message, stop))
                elif message == STOP:
                    stop.request()
                else:
                    self._verdicts.put(message)
        except Exception:
            traceback.print_exc()
        # The pipe closes however the parent ends, so even a killed parent leaves nothing behind.
        with suppress(Exception):
            stop.request()  # the call may know of processes that have left the family
        shutil.rmtree(tempfile.gettempdir(), ignore_errors=True)
        end_family(os.getpid())


def _perform(call: Call, stop: Stop) -> Outcome:
    current_stop.set(stop)
    try:
        os.environ.update(call.environment)
        os.chdir(call.folder)
        with clock.limit(call.seconds):
            return Outcome(call.function())
    except (SsgoptError, clock.OutOfTime) as error:
        return Outcome(error=error)
    except Exception as error:
        traceback.print_exc()
        return Outcome(error=Crash(f"{type(error).__name__}: {error}"))


_server: _Server


def show_incumbent(values: Floats) -> bool:
    """`Settings.accept` inside the worker: it asks the parent."""
    return _server.show(values)


def main() -> None:
    global _server
    tempfile.tempdir = sys.argv[1]
    _server = _Server()
    _server.serve()

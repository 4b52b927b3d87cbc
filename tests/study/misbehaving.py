"""Encodings that do to a run what real solvers do only on large games, and never on cue."""

import json
import os
import socket
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace

from ssgopt.encodings.hop import qp
from ssgopt.encodings.milp import milp


def _start_detached(script=""):
    """A process in a session of its own, which never ends by itself."""
    script += "\nimport threading; threading.Event().wait(300)"
    return subprocess.Popen([sys.executable, "-c", script], start_new_session=True)


def wait_at_gate():
    """Report to the test's gate, and wait with a helper process until the gate opens."""
    address = ("127.0.0.1", int(os.environ["STUDY_GATE"]))
    with suppress(ConnectionError), socket.create_connection(address) as gate:
        helper = _start_detached()
        try:
            note = {"pids": [os.getpid(), helper.pid], "arguments": sys.argv}
            gate.sendall(json.dumps(note).encode() + b"\n")
            gate.recv(1)
        finally:
            helper.kill()


def gated(request):
    """Ignores its time limit for as long as a gate is shut."""
    if "STUDY_GATE" in os.environ:
        wait_at_gate()
    return qp(request)


def greedy(request):
    """Three processes of 150 MB: each is within the limit of the tests, but not their sum."""
    for process in [_start_detached("held = b'x' * 150_000_000") for _ in range(3)]:
        process.wait()


def dying(request):
    os._exit(9)


def without_start(request):
    return milp(replace(request, guess=None))

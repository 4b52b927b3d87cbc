import json
import socket

import pytest

from tests.study.helpers import PATIENCE


class Gate:
    """Holds up the runs of `misbehaving.gated`, each of which connects to it."""

    def __init__(self):
        self._server, self._held = socket.create_server(("127.0.0.1", 0)), []
        self._server.settimeout(PATIENCE)
        self.port = self._server.getsockname()[1]

    def arrival(self):
        """Wait for the next run, and return what it says of itself."""
        self._held.append(self._server.accept()[0])
        with self._held[-1].makefile() as said:
            return json.loads(said.readline())

    def open(self):
        for connection in (self._server, *self._held):
            connection.close()


@pytest.fixture
def gate(monkeypatch):
    gate = Gate()
    monkeypatch.setenv("STUDY_GATE", str(gate.port))
    yield gate
    gate.open()


@pytest.fixture(scope="module")
def quick_studies():
    """For tests of the runs: draw no plots, and look the same versions up only once."""
    from ssgopt.study.machine import Machine
    from ssgopt.study.report import plots

    look_up, known = Machine.versions, {}

    def versions(machine, is_abandoned):
        if machine._tools not in known:
            known[machine._tools] = look_up(machine, is_abandoned)
        return known[machine._tools]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(plots, "gallery", lambda *_, **__: plots.Gallery([], [], [], [], [], []))
        patch.setattr(Machine, "versions", versions)
        yield

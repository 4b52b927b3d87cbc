"""Any executable that speaks AMPL's protocol, MINOS among them. AMPL itself is not needed.

It is started as `NAME stub -AMPL`, reads `stub.nl` and the variable `NAME_options`, and writes
`stub.sol`.
"""

from __future__ import annotations

import collections
import os
import re
import signal
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from ssgopt.errors import InputError, SolverError
from ssgopt.program.formats.nl import Layout
from ssgopt.program.program import Program
from ssgopt.program.solutions import NoPointError, read_solution
from ssgopt.solvers.ampl_protocol import NO_RESULT, ProtocolSolver, Reply
from ssgopt.solvers.base import Answer, Feature, Settings
from ssgopt.support.interrupts import current_stop
from ssgopt.support.isolation import ending, isolated
from ssgopt.support.worker import Crash

_KEPT_LINES = 200  # of the solver's output; its summary and its complaints come last
_VERSION_SECONDS = 10


class Asl(ProtocolSolver):
    def __init__(self, executable: str) -> None:
        super().__init__(f"asl:{executable}", executable)
        if self.stem == "scip":
            self.features |= Feature.SOS1  # which .nl has, and the .mod of `ampl:` has not

    def version(self) -> str:
        return isolated(self._version)

    def search(self, program: Program, settings: Settings) -> Answer:
        sos1 = Feature.SOS1 in self.features
        with tempfile.TemporaryDirectory() as folder:
            stub = Path(folder, "program")
            written = program.write(
                stub.with_suffix(".nl"),
                extrema="native",
                complementarity="sos1" if sos1 else "native",
            )
            layout = Layout(written, sos1)
            if self.stem == "scip" and self._banner().startswith("SCIP version"):
                exit_status, output = self._execute_scip(stub, program, settings)
            else:
                exit_status, output = self._execute(
                    stub, settings, self.directives(program, settings)
                )
            if stub.with_suffix(".sol").exists():
                reply = _read(stub.with_suffix(".sol"), layout, output)
            else:
                how = ending(exit_status, output.strip().rpartition("\n")[2])
                reply = Reply(NO_RESULT, None, f"it wrote no solution, and {how}", output)
        return self.answer(program, settings, reply)

    def _version(self) -> str:
        banner = self._banner()
        if banner.startswith("HiGHS version"):  # AMPL's driver for it begins otherwise
            raise SolverError(
                f"{self.name} is HiGHS's own executable, which does not speak AMPL's protocol; "
                "use --solver highs"
            )
        number = re.search(r"\d+(\.\d+)+", banner)
        return number[0] if number else "unknown"

    def _banner(self) -> str:
        try:
            done = subprocess.run(
                [self.path(), "-v"], capture_output=True, timeout=_VERSION_SECONDS, check=False
            )
        except subprocess.TimeoutExpired:
            return ""
        except OSError as error:
            raise SolverError(f"{self.name} cannot be started: {error.strerror}") from None
        return (done.stdout + done.stderr).decode(errors="replace").strip()

    def _execute_scip(self, stub: Path, program: Program, settings: Settings) -> tuple[int, str]:
        """SCIP's own executable ignores the variable, and reads scip.set in its working folder."""
        from ssgopt.solvers import scip

        ours = scip.PROFILE.parameters(program, replace(settings, accept=None))
        scip.write_settings(stub.parent, ours | scip.checked_options(settings.options))
        return self._execute(stub, settings, "", stub.parent)

    def _execute(
        self, stub: Path, settings: Settings, directives: str, folder: Path | None = None
    ) -> tuple[int, str]:
        # Left to itself, Ipopt's linear algebra spends most of its time in threads that wait.
        threads = settings.threads or os.environ.get("OMP_NUM_THREADS", 1)
        variables = {f"{self.stem}_options": directives, "OMP_NUM_THREADS": str(threads)}
        lines: collections.deque[str] = collections.deque(maxlen=_KEPT_LINES)
        with subprocess.Popen(
            [self.path(), stub, "-AMPL"],
            env=os.environ | variables,
            cwd=folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            errors="replace",
        ) as process:
            # Some solvers answer this signal by writing their best point.
            polite = signal.SIGTERM if sys.platform == "win32" else signal.SIGINT
            with current_stop.get().by(lambda: process.send_signal(polite)):
                for line in process.stdout or ():
                    lines.append(line)
                    print(line, end="")
        return process.returncode, "".join(lines)


class Minos(Asl):
    def __init__(self) -> None:
        super().__init__("minos")
        self.name = "minos"


def _read(path: Path, layout: Layout, output: str) -> Reply:
    try:
        solution = read_solution(path)
    except NoPointError as empty:
        code, message, values = empty.solve_result_num, empty.message, None
    except InputError as error:
        raise Crash(f"its solution cannot be read: {error.cause}") from None
    else:
        if solution.positional is None or len(solution.positional) != len(layout.columns):
            raise Crash("its solution does not have a value for each variable")
        code, message = solution.solve_result_num, solution.message
        values = layout.values(solution.positional)
    return Reply(NO_RESULT if code is None else code, values, message, output)

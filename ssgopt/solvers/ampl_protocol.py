"""What is common to solvers that speak AMPL's protocol, whether we or AMPL start them."""

from __future__ import annotations

import functools
import importlib.util
import os
import re
import shutil
import sysconfig
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ssgopt.errors import InputError, SolverError
from ssgopt.program.builder import ProgramBuilder
from ssgopt.program.program import AT_LEAST, Affine, Family, Products, Program
from ssgopt.solvers import ampl_output
from ssgopt.solvers.ampl_profiles import ALIASES, LOCAL, PROFILES
from ssgopt.solvers.base import Answer, Feature, Settings, SizeLimit, Status
from ssgopt.solvers.isolated_solver import IsolatedSolver
from ssgopt.solvers.parameters import Value
from ssgopt.solvers.profile import TOLERANCE
from ssgopt.support import clock
from ssgopt.support.arrays import Floats

NO_RESULT = -1
_PROBE_SIZE = 2001  # above every demo licence of AMPL


class Reply(NamedTuple):
    """What came back from a solver."""

    code: int
    """AMPL's `solve_result_num`, or NO_RESULT."""
    values: Floats | None
    message: str
    output: str
    """What it printed on the way."""


class ProtocolSolver(IsolatedSolver):
    """A solver executable, known by its name."""

    def __init__(self, name: str, executable: str) -> None:
        self.name, self.executable = name, executable
        stem = Path(executable).name.removesuffix(".exe")
        self.stem = ALIASES.get(stem, stem)
        self.profile = PROFILES.get(self.stem, LOCAL)
        self.features, self.has_objective = self.profile.features, self.profile.has_objective

    def size_limit(self, nonlinear: bool) -> SizeLimit | None:
        return _probed_limit(self, nonlinear and Feature.QUADRATIC in self.features)

    def run(self, program: Program, settings: Settings) -> Answer:
        self.profile.require_objective(self.name, program)
        return super().run(program, settings)

    def path(self) -> str:
        """Where the executable is. A `SolverError` says how to get a missing one."""
        if (path := _find_executable(self.executable)) is None:
            raise _missing(self.name, self.executable)
        return path

    def directives(self, program: Program, settings: Settings) -> str:
        """The value of NAME_options: ours, then what that variable held, then the user's."""
        ours = self.profile.parameters(program, settings)
        inherited = os.environ.get(f"{self.stem}_options", "")
        return " ".join([_assignments(ours), inherited, _assignments(settings.options)]).strip()

    def answer(self, program: Program, settings: Settings, reply: Reply) -> Answer:
        """What a reply amounts to.

        Raises:
            InputError: The solver refuses an option of the user's.
            UnlicensedError: It gave no result, and speaks of its licence.
        """
        output = f"{reply.output}\n{reply.message}"
        status = ampl_output.status_of(self.profile, reply.code)
        if status == "failed":
            ours = self.profile.parameters(program, settings)
            if refusal := ampl_output.refusal(self.name, output, ours, settings.options):
                return refusal
        if reply.code < 0 and (complaint := ampl_output.licence_complaint(output)):
            raise ampl_output.unlicensed(self.name, complaint)
        values = reply.values if reply.values is None else reply.values[: len(program.variables)]
        message = ampl_output.one_line(reply.message) or f"solve_result_num {reply.code}"
        pivots, nodes = ampl_output.work_done(output)
        return Answer(status, own_point(program, status, values), pivots, nodes, message)


def own_point(program: Program, status: Status, values: Floats | None) -> Floats | None:
    """The values, unless the solver got nowhere and wrote back the point that it was given."""
    if values is None or status in ("global_optimum", "local_optimum"):
        return values
    given = program.start.values if program.start else 0.0
    # An interior-point method nudges the start off its bounds before its first step.
    unmoved = np.allclose(values, given, rtol=0, atol=10 * TOLERANCE)
    return None if unmoved or status == "infeasible" else values


def _assignments(options: Mapping[str, Value]) -> str:
    for key, value in options.items():
        if not re.fullmatch(r"[^\s\0]+=[^\s\0]+", f"{key}={value}"):
            raise InputError(f"the option {key!r} needs a value, and no space in it")
    return " ".join(f"{key}={value}" for key, value in options.items())


@functools.cache
def _probed_limit(solver: ProtocolSolver, nonlinear: bool) -> SizeLimit | None:
    """A demo licence names its limits when it refuses a program."""
    builder = ProgramBuilder(zero_optimum=False)
    numbers = np.arange(_PROBE_SIZE)
    x = Affine.of_variables(builder.add_variables(Family("x", numbers, "a probe")))
    builder.add_rows(Family("pair", numbers, "a probe"), x + x[np.roll(numbers, 1)] - 1, AT_LEAST)
    if nonlinear:
        builder.add_products(Products(x[np.zeros(2, np.int64)], np.array([0, 2])))
    answer = solver.run(builder.build(), Settings())
    if answer.status == "interrupted":
        raise KeyboardInterrupt
    clock.check()
    return ampl_output.size_limit_in(answer.message)


def _find_executable(name: str) -> str | None:
    """Look on PATH, among this Python's scripts, and among AMPL's modules."""
    script = shutil.which(name, path=sysconfig.get_path("scripts"))
    found = shutil.which(name) or script
    if name == "pounce" and found == script and (package := importlib.util.find_spec(name)):
        # The script takes half a second to start the binary that lies in its package.
        found = shutil.which(name, path=Path(package.origin or "").parent / "bin") or found
    if found is None:
        with suppress(ImportError):
            from amplpy import modules

            found = shutil.which(name, path=modules.path())
    return None if found is None else str(Path(found).absolute())


def _missing(name: str, executable: str) -> SolverError:
    remedy = "give its whole path"
    if executable == "pounce":
        remedy = "install the extra ssgopt[nlp], or run: pip install pounce-solver"
    elif executable in PROFILES:
        module = "coin" if executable in ("ipopt", "bonmin", "couenne") else executable
        command = f"pip install amplpy && python -m amplpy.modules install {module}"
        remedy = f"it needs the extra ssgopt[ampl] and a module; run: {command}"
    return SolverError(f"{name} is missing: there is no executable {executable!r}; {remedy}")

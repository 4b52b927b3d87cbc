"""What every backend takes and gives."""

from __future__ import annotations

import enum
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal

from ssgopt.errors import SolverError
from ssgopt.program.program import Program
from ssgopt.support.arrays import Floats, Ints

Status = Literal[
    "global_optimum",
    "local_optimum",
    "accepted",  # we stopped it, at a point that passed our check or is at the known optimum
    "limit_reached",
    "interrupted",
    "infeasible",
    "stalled",  # the program's numbers defeat the method; there may be a point
    "licence_too_small",
    "failed",  # an error, which an easier program would not have cured
]


class UnlicensedError(SolverError):
    """The solver is installed, but has no usable licence."""


class Feature(enum.Flag):
    """What a backend takes as it is. Anything else is lowered for it, or refused."""

    BINARIES = enum.auto()
    QUADRATIC = enum.auto()
    """A non-convex objective of degree 2."""
    POLYNOMIAL = enum.auto()
    """An objective of any degree."""
    EXTREMA = enum.auto()
    """Max and min constraints."""
    COMPLEMENTARITY = enum.auto()
    """Complementarity constraints as they stand."""
    SOS1 = enum.auto()
    GLOBAL = enum.auto()
    """Given time, it finds the global optimum of whatever it takes."""
    QUADRATIC_ROWS = enum.auto()
    """Constraints of degree 2."""
    ROOTS = enum.auto()
    """Constraints with a square root."""


NONLINEAR_ROWS = Feature.QUADRATIC_ROWS | Feature.ROOTS


@dataclass(frozen=True)
class Settings:
    """How to run a solver. Its time limit is `clock.remaining()`."""

    threads: int | None = None
    seed: int = 0
    options: Mapping[str, str] = field(default_factory=dict)
    """The solver's own parameters, which override ours."""
    log: bool = False
    """Whether to copy the solver's log to standard error."""
    accept: Callable[[Floats], bool] | None = None
    """Shown each incumbent, by a solver that can; True stops the search there."""
    proves_optimum: bool = False
    """Whether the solver is to run until it ends by itself, even where the optimum is known."""


@dataclass(frozen=True, eq=False)
class Answer:
    """The solver's own word, which nobody has checked yet."""

    status: Status
    values: Floats | None = None
    """A value for each variable, or None where the solver has no point to offer."""
    pivots: int = 0
    """Simplex pivots, or the iterations of a solver that has none."""
    nodes: int = 0
    message: str = ""
    """The solver's own words, on one line. An answer that `failed` always has some."""
    steps: int = 0
    """Newton steps along a path."""
    tight: Ints | None = None
    """For each variable, the row that determines it, from a solver that knows. It breaks the
    ties that the digits of `values` leave open."""
    gap: float | None = None
    """The objective of `values` less the solver's own lower bound, where it has both."""
    sweeps: int = 0
    """Gauss-Seidel sweeps, by a solver that makes some between its steps."""


@dataclass(frozen=True)
class SizeLimit:
    """The largest program that the user's licence allows."""

    variables: int
    constraints: int
    total: int | None = None
    """A limit on the sum of the two."""

    def allows(self, program: Program) -> bool:
        """Whether a program is within the limits.

        Args:
            program: As the solver is to get it.
        """
        width, height = len(program.variables), program.constraints
        fits_sum = self.total is None or width + height <= self.total
        return width <= self.variables and height <= self.constraints and fits_sum

    def __str__(self) -> str:
        if self.total is not None:
            return f"{self.total:,} variables and constraints together"
        return f"{self.variables:,} variables and {self.constraints:,} constraints"


class Solver(ABC):
    """A backend. Making one is cheap and imports no solver."""

    name: str
    features: Feature
    picks_least: bool = False
    """Whether its method leads to the least of several complementary points without branching, so
    that it is best given no rows for end components."""
    has_objective: bool = True
    """False for a solver of equations, which would ignore an objective."""

    @property
    def takes_least(self) -> bool:
        """Whether it takes an objective beside complementarity, as `--mec least` needs."""
        exact_forms = Feature.COMPLEMENTARITY | Feature.SOS1 | Feature.BINARIES
        return self.has_objective and bool(exact_forms & self.features)

    @property
    def batch(self) -> int:
        """The most states of small SCCs to hand it together. A backend may set its own.

        Branching multiplies the work of a batch's SCCs, where a local method adds it up.
        """
        return 100 if Feature.GLOBAL in self.features else 2_000

    @abstractmethod
    def version(self) -> str:
        """The solver's version. If it is missing, a `SolverError` says how to get it."""

    def size_limit(self, nonlinear: bool) -> SizeLimit | None:
        """What the licence allows for a linear or a non-linear program; None is any size."""
        return None

    @abstractmethod
    def run(self, program: Program, settings: Settings) -> Answer:
        """Solve a program that needs no more than `features`, from its start if it has one."""

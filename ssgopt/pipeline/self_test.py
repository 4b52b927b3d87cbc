"""Does a backend work? It solves a few tiny games cold, and nothing repairs its answers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from ssgopt.errors import SolverError, SsgoptError
from ssgopt.game.builder import GameBuilder
from ssgopt.game.game import Game
from ssgopt.pipeline.solve import solve
from ssgopt.result import Result
from ssgopt.solvers import Feature, Solver
from ssgopt.solvers.base import UnlicensedError
from ssgopt.support.worker import Crash

Outcome = Literal["solved", "refused", "missed", "failed"]

_SECONDS = 30
_RAW_ERROR = 1e-4


class _Example(NamedTuple):
    """A game between the states "max" and "min", which belong to the players of those names."""

    name: str
    choices: Mapping[str, Sequence[Mapping[str, float]]]
    values: tuple[float, float]
    has_local_optima: bool

    def game(self) -> Game:
        builder = GameBuilder(players=list(self.choices))
        for state in self.choices:
            builder.state(state, state)
        builder.state("won")
        builder.state("lost")
        for state, distributions in self.choices.items():
            for distribution in distributions:
                builder.choice(state, distribution)
        return builder.reach("won", maximizers=["max"]).build(initial="max")


_QUIT = {"won": 0.25, "lost": 0.75}
_MAX_PLAYS = {"min": 0.5, "won": 0.5}
_MIN_PLAYS = {"max": 0.5, "lost": 0.5}
_MIN_QUITS = {"won": 0.75, "lost": 0.25}

_TWO_CHOICES = _Example(
    "two choices",
    {"max": [_QUIT, _MAX_PLAYS], "min": [_MIN_QUITS, _MIN_PLAYS]},
    (2 / 3, 1 / 3),
    has_local_optima=False,
)
_THREE_CHOICES = _Example(
    "three choices",
    {"max": [_QUIT, _MAX_PLAYS, {"min": 0.5, "lost": 0.5}], "min": [_MIN_QUITS, _MIN_PLAYS]},
    (2 / 3, 1 / 3),
    has_local_optima=True,
)
_END_COMPONENT = _Example(
    "end component",
    {"max": [{"min": 1}, _QUIT, _MIN_PLAYS], "min": [{"max": 1}, _MIN_QUITS]},
    (1 / 4, 1 / 4),
    has_local_optima=True,
)

_CASES = (
    (_TWO_CHOICES, "lcp", "auto"),
    (_TWO_CHOICES, "qp", "auto"),
    (_TWO_CHOICES, "milp", "auto"),
    (_THREE_CHOICES, "hop", "auto"),
    (_END_COMPONENT, "lcp", "least"),
    (_END_COMPONENT, "lcp", "progress"),
    (_END_COMPONENT, "qp", "progress"),
    (_END_COMPONENT, "qp", "enumerate"),
    (_END_COMPONENT, "milp", "auto"),
    (_THREE_CHOICES, "smooth", "auto"),
)
"""Each is a game, an encoding and a way with end components."""


@dataclass(frozen=True)
class Trial:
    """One game in one encoding."""

    game: str
    encoding: str
    mec: str
    outcome: Outcome
    """`refused` is a program that the backend does not take. `missed` is a local optimum on a game
    that has such, which is no fault of a local solver's."""
    detail: str


def self_test(solver: Solver) -> list[Trial]:
    """Have a backend solve each tiny game, and compare its own points with the known values.

    Args:
        solver: A backend whose solver is installed.

    Returns:
        A trial for each game and encoding. `works` sums them up.
    """
    return [
        Trial(example.name, encoding, mec, *_try(solver, example, encoding, mec))
        for example, encoding, mec in _CASES
    ]


def works(trials: Sequence[Trial]) -> bool:
    """Whether the backend solved something, and failed at nothing."""
    outcomes = {trial.outcome for trial in trials}
    return "solved" in outcomes and "failed" not in outcomes


def _try(solver: Solver, example: _Example, encoding: str, mec: str) -> tuple[Outcome, str]:
    try:
        result = solve(
            example.game(),
            encoding=encoding,
            mec=mec,
            solver=solver.name,
            warm_start="none",
            repair=False,
            time_limit=_SECONDS,
        )
    except SsgoptError as error:
        is_unfit = isinstance(error, SolverError) and not isinstance(error, Crash | UnlicensedError)
        return "refused" if is_unfit else "failed", str(error)
    if "interrupted" in result.solver_statuses:
        raise KeyboardInterrupt
    if _is_right(result, example):
        return "solved", f"raw error {result.solver_error:.1g}"
    may_miss = example.has_local_optima and Feature.GLOBAL not in solver.features
    is_error = "failed" in result.solver_statuses
    return "missed" if may_miss and not is_error else "failed", _trouble(result)


def _is_right(result: Result, example: _Example) -> bool:
    """Rounding can turn a poor point into the right strategies, so the point is compared too."""
    is_near = result.solver_error is not None and result.solver_error <= _RAW_ERROR
    return is_near and np.allclose(result.values[:2], example.values, rtol=0, atol=1e-6)


def _trouble(result: Result) -> str:
    if result.solver_error is None and result.work.notes:
        return result.work.notes[0]
    said = ", ".join(result.solver_statuses).replace("_", " ")
    return f"its point is not the game's value ({said})"

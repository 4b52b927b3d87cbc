"""The crossover: from a point to a vertex, at which each variable equals one of its rows.

That row is called *tight*. A row's *regret* is how much worse it is than its variable's best row.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ssgopt.solvers.newton.blocks import hub_of
from ssgopt.solvers.newton.equations import Equations
from ssgopt.solvers.newton.leaving import ending_rows, leaving_rows, rows_towards
from ssgopt.solvers.newton.linear_solver import LinearSolver
from ssgopt.support.arrays import Floats, Ints, offsets_of
from ssgopt.support.elimination import System

_TIE = 1e-15
"""Rows count as equal if their difference is below this, relative to their value."""
_FLAT = 1e-13
_UNDERFLOW = 1e-290
_SOLVED = 1e-13
_HUGE = 1e200
_OVERSHOOT = 1e-3
"""The rounding of an exit of 1e-12 can put a solution this far beyond its bounds, relatively."""


@dataclass(frozen=True, eq=False)
class Vertex:
    """The point at which these rows are tight. They lead out, so they form no end component."""

    x: Floats
    rows: Ints
    regret: Floats
    """For each row, how far it is from the max or min. It is 0 within rounding errors."""
    error: float
    """The largest residual of the equations, relative to the largest value."""

    @property
    def violated(self) -> int:
        """How many variables have a better row than their tight one."""
        return int(np.count_nonzero(self.regret[self.rows]))

    @property
    def has_ties(self) -> bool:
        """Whether some variable has several rows that seem best."""
        return int(np.count_nonzero(self.regret == 0)) > len(self.rows)

    @property
    def is_solution(self) -> bool:
        """Whether this is the least solution, up to rounding."""
        return not self.violated and self.error <= _SOLVED


def vertex_of(
    equations: Equations, linear: LinearSolver, preferences: Floats, guess: Floats
) -> Vertex:
    """The vertex of the rows whose preference is 0, or as low as leading out allows."""
    rows = leaving_rows(equations, preferences)
    guess = np.clip(np.nan_to_num(guess), equations.lower, equations.upper)
    x = linear.precisely(equations.chosen(rows), guess)
    if not (
        x <= np.minimum(2 * np.abs(equations.upper), _HUGE)
    ).all():  # the rows may form a cycle that gains
        ending = ending_rows(equations, rows, preferences)
        if (ending != rows).any():
            rows, x = ending, linear.precisely(equations.chosen(ending), guess)
    clipped = np.fmax(np.fmin(x, equations.upper), equations.lower)
    regret, error = _regret_and_error(equations, rows, clipped)
    if np.isfinite(x).all() and (x != clipped).any():
        # Clipping makes different values equal, and so would hide which rows are better.
        regret, unclipped_error = _regret_and_error(equations, rows, x)
        if np.allclose(x, clipped, rtol=_OVERSHOOT, atol=0):
            error = min(error, unclipped_error)
    return Vertex(clipped, rows, regret, error)


def _regret_and_error(equations: Equations, rows: Ints, x: Floats) -> tuple[Floats, float]:
    excess = equations.precise_excess(x)
    regret, misfit = equations.regret(excess), np.abs(excess[rows])
    tie = _TIE * (np.abs(x) + np.abs(equations.constant[rows])) + _UNDERFLOW
    largest = max(np.abs(x).max(), _UNDERFLOW)
    error = float((regret[rows] + misfit).max() / largest)
    # An iterative method leaves errors in the values that are far below the largest.
    noise = min(10 * misfit[misfit > tie].max(initial=0.0), _TIE * largest)
    regret *= regret > np.maximum(tie, noise)[equations.subject]
    return regret, error


def sharpened(equations: Equations, linear: LinearSolver, vertex: Vertex) -> Vertex:
    """The same vertex, with more precise regrets.

    In a long play many values are equal up to their last digit, and a smaller gain than that can
    still add up. So this solves for the differences between the values and that of the hub.
    """
    system, x = equations.chosen(vertex.rows), vertex.x
    hub = hub_of(system)
    x = np.where(np.abs(x - x[hub]) <= _FLAT * abs(x[hub]), x[hub], x)
    rest = system._replace(constant=system.residual(x))
    heights = linear.precisely(_held_at_zero(rest, hub), np.zeros(len(x)))
    moves, own = equations.moves(x) + equations.moves(heights), (x + heights)[equations.subject]
    regret = equations.regret(equations.row_sums(moves) + equations.constant - equations.exit * own)
    sizes = equations.row_sums(np.abs(moves)) + np.abs(equations.constant)
    sizes = equations.total(sizes + equations.exit * np.abs(own)) + np.abs(heights)
    regret *= regret > (_FLAT * sizes + _UNDERFLOW)[equations.subject]
    return replace(vertex, regret=regret) if np.isfinite(regret).all() else vertex


def _held_at_zero(system: System, variable: int) -> System:
    is_held, kept = np.arange(len(system.exit)) == variable, system.rows() != variable
    return System(
        offsets_of(kept)[system.starts],
        system.columns[kept],
        system.coefficients[kept],
        np.where(is_held, 1.0, system.exit),
        np.where(is_held, 0.0, system.constant),
    )


def preferences_at(equations: Equations, x: Floats) -> Floats:
    """Prefer the rows with the smallest slacks at a point."""
    regret = equations.regret(equations.precise_excess(np.nan_to_num(x)))
    return np.where(regret > _TIE * np.abs(x)[equations.subject], regret, 0.0)


def preferences_after(equations: Equations, vertex: Vertex) -> Floats:
    """Prefer the rows of a Newton step at temperature 0.

    Among tied rows it takes one that leads to a variable that gains. Otherwise, where neighbouring
    values are equal, an improvement would spread by only one variable in each step.
    """
    is_best, is_tight = vertex.regret == 0, np.zeros(len(vertex.regret), np.bool_)
    is_tight[vertex.rows] = True
    gains = is_best & ~is_best[vertex.rows][equations.subject]
    wanted = gains | (is_best & is_tight)
    for side in (equations.under_max, ~equations.under_max):
        if (side & gains).any() and (side & is_best & ~wanted).any():
            allowed = np.where(side, is_best, wanted)
            rows = rows_towards(equations, np.flatnonzero(side & gains), allowed)
            wanted &= ~(side & (rows >= 0)[equations.subject])
            wanted[rows[rows >= 0]] = True
    return np.where(wanted, 0.0, vertex.regret + _UNDERFLOW)


def min_variables_first(equations: Equations, vertex: Vertex, preferences: Floats) -> Floats:
    """Keep the rows of the max variables while a min variable can improve, as SI does."""
    if not vertex.regret[vertex.rows][~equations.is_max].any():
        return preferences
    is_tight = np.zeros(len(preferences), np.bool_)
    is_tight[vertex.rows] = True
    return np.where(equations.under_max, np.where(is_tight, 0.0, preferences + 1), preferences)

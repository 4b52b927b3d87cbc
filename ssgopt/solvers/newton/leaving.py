"""Picks a row for each variable, such that the solution of those rows can be the least one.

A solution is not the least if some variables only refer to each other, in an end component. So a
max variable must take a row that *leads out*: whatever rows the min variables take, a path leads
from it to a row with an exit.
"""

from __future__ import annotations

import numpy as np

from ssgopt.solvers.newton.equations import Equations
from ssgopt.support.arrays import Bools, Floats, Ints


def leaving_rows(equations: Equations, regret: Floats) -> Ints:
    """A row that leads out for each variable. Every variable must have one.

    It is a row of regret 0 where that is possible, and otherwise one of small regret. Every
    variable must also have a row of regret 0.
    """
    if (equations.is_max & equations.has_a_choice).any() and equations.has_end_components:
        return attracted_rows(equations, regret)
    rows, best = equations.offsets[:-1].copy(), np.flatnonzero(regret == 0)
    rows[equations.subject[best]] = best
    return rows


def attracted_rows(equations: Equations, regret: Floats) -> Ints:
    """The same for any equations. A variable from which no row leads out gets -1."""
    needed = np.where(equations.is_max, 0, np.diff(equations.offsets))
    return equations.searched_back(equations.ways_out, needed, regret)


def ending_rows(equations: Equations, rows: Ints, regret: Floats) -> Ints:
    """The same rows, except that min variables switch where that is needed to reach an exit."""
    regret = np.where(equations.under_max, np.inf, np.minimum(regret, 1e300) + 1e-300)
    regret[rows] = 0
    exits, needed = np.flatnonzero(equations.exit > 0), np.zeros(len(equations), np.int64)
    found = equations.searched_back(exits, needed, regret)
    return np.where(found >= 0, found, rows)


def rows_towards(equations: Equations, goals: Ints, allowed: Bools) -> Ints:
    """For each variable, an allowed row from which allowed rows lead to these, or else -1."""
    needed = np.zeros(len(equations), np.int64)
    regret = np.where(allowed, 0.0, np.inf)
    return equations.searched_back(goals, needed, regret)

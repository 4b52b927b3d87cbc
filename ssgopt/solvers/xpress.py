"""Xpress, which is reached through Pyomo: its parameters, and the size of its licence."""

from __future__ import annotations

import functools
import warnings

from ssgopt.solvers.base import Feature, SizeLimit
from ssgopt.solvers.profile import TOLERANCE, Profile
from ssgopt.support.isolation import isolated

PROFILE = Profile(
    Feature.BINARIES | Feature.QUADRATIC | Feature.QUADRATIC_ROWS | Feature.SOS1 | Feature.GLOBAL,
    always={"feastol": TOLERANCE, "miptol": TOLERANCE, "miprelstop": 0.0, "mipabsstop": 0.0},
    time_limit="timelimit",
    threads="threads",
    seed="randomseed",
)

TOO_LARGE = "too many rows and columns"
_FREE_LINEAR, _FREE_NONLINEAR = 5000, 200
"""The community licence limits the sum of the variables and the constraints."""


def size_limit(nonlinear: bool) -> SizeLimit | None:
    most = _FREE_NONLINEAR if nonlinear else _FREE_LINEAR
    return SizeLimit(most, most, total=most) if _is_size_limited() else None


@functools.cache
def _is_size_limited() -> bool:
    return isolated(_refuses_a_large_model)


def _refuses_a_large_model() -> bool:
    try:
        import xpress
    except ImportError:  # an executable is in use, and its refusal is read when it comes
        return False
    with warnings.catch_warnings(action="ignore"):  # of the community licence
        model = xpress.problem()
    try:
        model.addVariables(_FREE_LINEAR + 1)
        model.optimize()
    except xpress.SolverError as error:
        return TOO_LARGE in str(error)
    return False

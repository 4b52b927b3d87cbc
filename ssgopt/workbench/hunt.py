"""Ask SCIP for the worst that a program allows, and not just for some optimal point.

The optimal points of a sum of products are those at which each product has a zero factor. As
constraints, those leave the objective free for the distance from the true values.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from ssgopt.program.builder import ProgramBuilder
from ssgopt.program.program import AT_MOST, Affine, Extrema, Family, Products, Program
from ssgopt.solvers import Settings, find_solver, fitted
from ssgopt.support import clock
from ssgopt.support.arrays import Floats
from ssgopt.workbench.polishing import polished

Kind = Literal["wrong_optimum", "infeasible", "optimum_above_zero", "negative_factor", "error"]

TOLERANCE = 1e-6
"""How far an optimal point may be from a true value; above 1, as a fraction of it."""

_ROUNDING = 1e-13
"""How far a point may miss a constraint and still be shown as evidence. A solver's own tolerance
is too wide for that: beside a leak of 1e-6, a miss of 1e-9 moves a value by 1e-3."""
_CUTS = ("separating/maxrounds", "separating/maxroundsroot")
"""These rounds are turned off. On programs this small they take most of the time."""
_PRESOLVE = ("presolving/maxrounds",)
_RADIUS = 10
"""A free variable is searched up to so many times the largest value."""
_SECONDS = 10
"""For one question to SCIP, which it usually answers in milliseconds."""


class Fault(NamedTuple):
    kind: Kind
    reason: str
    point: Floats | None = None


class Undecided(Exception):
    """SCIP gave no answer, or one that does not stand up."""


class Hunter:
    """`presolve` chooses between two ways through SCIP, so that one can confirm the other."""

    def __init__(self, *, presolve: bool) -> None:
        self._solver = find_solver("scip")
        self._settings = Settings(
            options=dict.fromkeys(_CUTS if presolve else _CUTS + _PRESOLVE, "0")
        )

    def fault(self, program: Program, truth: Floats) -> Fault | None:
        """What is wrong with a program whose first variables should be `truth` at every optimum."""
        program = replace(program, start=None)
        bounded = _bounded(program, _RADIUS * (1 + truth.max() + program.shift))
        if fault := self._negative_factor(bounded):
            return fault
        face = self._optimal_face(bounded)
        point = None if face is None else self._farthest(face, truth)
        if face is None or point is None:
            return self._off_the_face(program, truth)
        return _wrong_optimum(program, point, truth, exactly_in=face)

    def _negative_factor(self, program: Program) -> Fault | None:
        """Backends take it for granted that there is none, and so would the rest of the hunt."""
        unproved = _unproved_factors(program)
        if not len(unproved):
            return None
        region = ProgramBuilder.extending(program, products=False, complementarity=False).build()
        point = self._greatest(region, -unproved)
        if point is None or (least := unproved.at(point).min()) >= -TOLERANCE:
            return None
        point = _as_evidence(region, point)
        return Fault("negative_factor", f"the rows let a factor of a product be {least:.6g}", point)

    def _optimal_face(self, program: Program) -> Program | None:
        """The optimal points as constraints alone. None if the products are not 0 at an optimum."""
        builder = ProgramBuilder.extending(program, products=False)
        builder.add_complementarity(Products(program.products.factors, program.products.offsets))
        if program.cost.any():
            best = self._solved(replace(builder.build(), zero_optimum=False))
            if best is None or not self._is_optimal(program, best):
                return None
            cost = Affine.of_variables(np.arange(len(best))) * program.cost
            excess = cost.summed(np.array([0, len(best)])) - program.cost @ best
            builder.add_rows(_single("optimal"), excess, AT_MOST)
        return builder.build()

    def _is_optimal(self, program: Program, best: Floats) -> bool:
        """Whether the cheapest point at which all products are 0 is an optimum of the whole."""
        if program.zero_optimum and program.objective(best) > TOLERANCE:
            return False
        other = self._solved(program) if len(program.products) else None
        return other is None or program.objective(other) >= program.objective(best) - TOLERANCE

    def _off_the_face(self, program: Program, truth: Floats) -> Fault | None:
        """Where there is no face to search, only the solver's own optimum can be tested."""
        point = self._solved(program)
        if point is None:
            return Fault("infeasible", "the program has no feasible point")
        if not program.zero_optimum:
            return _wrong_optimum(program, point, truth, exactly_in=None)
        if not (len(program.products) or program.cost.any()):  # all its points are far away
            return _wrong_optimum(program, point, truth, exactly_in=program)
        if max(program.products.smallest(point).max(initial=0), program.cost @ point) <= TOLERANCE:
            raise Undecided
        reason = f"the optimum is {program.objective(point):.3g}, and should be 0"
        return Fault("optimum_above_zero", reason, point)

    def _farthest(self, face: Program, truth: Floats) -> Floats | None:
        errors = (Affine.of_variables(np.arange(len(truth))) - truth) * (1 / np.maximum(truth, 1))
        return self._greatest(face, Affine.stack([errors, -errors]))

    def _greatest(self, region: Program, expressions: Affine) -> Floats | None:
        """A point of the region at which the largest of the expressions is as large as can be."""
        builder = ProgramBuilder.extending(replace(region, cost=np.zeros_like(region.cost)))
        builder.zero_optimum = False
        least, most = region.variables.ranges(expressions)
        column = builder.add_variables(
            _single("worst"), lower=least.max(), upper=most.max(), cost=-1
        )
        offsets = np.array([0, len(expressions)])
        builder.add_extrema(Extrema(column, np.array([True]), expressions, offsets))
        point = self._solved(builder.build())
        return None if point is None else point[: len(region.variables)]

    def _solved(self, program: Program) -> Floats | None:
        """An optimal point, or None if there is no feasible one."""
        with clock.limit(_SECONDS):
            answer = self._solver.run(fitted(self._solver, program), self._settings)
        clock.check()
        if answer.status == "interrupted":
            raise KeyboardInterrupt
        if answer.status == "infeasible":
            return None
        if answer.status != "global_optimum" or answer.values is None:
            raise Undecided
        return answer.values[: len(program.variables)]


def _wrong_optimum(
    program: Program, point: Floats, truth: Floats, exactly_in: Program | None
) -> Fault | None:
    # On products that are not 0, a solver's point is only as good as the root of its tolerance.
    tolerance = TOLERANCE if exactly_in else TOLERANCE**0.5
    allowed = program.shift + tolerance * np.maximum(truth, 1)
    if (np.abs(point[: len(truth)] - truth) <= allowed).all():
        return None
    if exactly_in:
        point = _as_evidence(exactly_in, point)
    errors = np.abs(point[: len(truth)] - truth)
    if (errors <= allowed).all():  # it was wrong only by the solver's tolerance
        raise Undecided
    stated = f", where the stated shift is {program.shift:.2g}" * bool(program.shift)
    return Fault("wrong_optimum", f"an optimal point is off by {errors.max():.6g}{stated}", point)


def _unproved_factors(program: Program) -> Affine:
    """The factors that are not their row's surplus plus what the bounds keep at or above 0."""
    products = Products.stack([program.products, program.complementarity])
    with_row = np.flatnonzero(products.rows >= 0)
    surplus = program.rows.surplus(products.rows[with_row]).scattered(with_row, len(products.rows))
    return products.factors[program.variables.ranges(products.factors - surplus)[0] < 0]


def _bounded(program: Program, radius: float) -> Program:
    """The program with this radius in the place of each infinite bound, since a big-M needs one."""
    lower, upper = program.variables.lower, program.variables.upper
    lower = np.where(np.isinf(lower), np.minimum(upper, 0) - radius, lower)
    upper = np.where(np.isinf(upper), np.maximum(lower, 0) + radius, upper)
    return replace(program, variables=replace(program.variables, lower=lower, upper=upper))


def _as_evidence(program: Program, point: Floats) -> Floats:
    """The point, or one beside it, that meets the constraints to within rounding."""
    if program.nonlinear_rows:
        point = polished(program, point)
    if not program.violation(point) <= _ROUNDING * max(1, np.abs(point).max()):
        raise Undecided
    return point


def _single(prefix: str) -> Family:
    return Family(f"hunt_{prefix}", np.zeros(1, np.int64), "added by the hunt")

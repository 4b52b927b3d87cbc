"""Successive linear programs: products of non-negative factors, solved with an LP solver.

Take the smallest factor of each product, minimise their sum, and repeat from the last basis
until each product has a zero factor. It needs no licence, and it ends on a vertex.
"""

from __future__ import annotations

import highspy
import numpy as np

from ssgopt.program.combinations import ConvexCombinations
from ssgopt.program.program import AT_MOST, Products, Program, Start
from ssgopt.solvers.base import Answer, Settings
from ssgopt.solvers.highs_model import pass_rows, run_within_limit, status_of
from ssgopt.support.arrays import Floats, Ints, argmin_groups, group_of

_DEVEX, _PRIMAL = 1, 4
_ZERO = 1e-9
_PATIENCE_COLD, _PATIENCE_WARM = 300, 40
"""How many LPs may pass without a new best point before the search ends in a local optimum."""


def solve_successively(highs: highspy.Highs, program: Program, settings: Settings) -> Answer:
    combinations = ConvexCombinations(program.products)
    search = _FactorChoice(combinations.products, settings.seed)
    pass_rows(highs, program)
    if program.start is not None:
        # Steepest-edge weights cost a solve for each row of the basis, and heed no time limit.
        _prefer(highs, settings, "simplex_dual_edge_weight_strategy", _DEVEX)
        # HiGHS solves a large basis to about 1e-10, and would pivot in vain on its own errors.
        _prefer(highs, settings, "primal_feasibility_tolerance", _ZERO)
        highs.setBasis(_basis(program, program.start))
        weights = search.weights_at_start(program, program.start)
    else:
        weights = np.ones(len(combinations.products.factors))
    columns, transposed = np.arange(len(program.variables)), combinations.products.factors.matrix.T
    pivots = rounds = 0
    while True:
        highs.changeColsCost(len(columns), columns, program.cost + transposed @ weights)
        outcome = run_within_limit(highs)
        pivots += max(0, highs.getInfo().simplex_iteration_count)
        rounds += 1
        if outcome.name != "kOptimal":
            status = status_of(outcome)
            break
        weights = search.weights_after(np.array(highs.getSolution().col_value))
        if search.solved or search.idle > (_PATIENCE_WARM if program.start else _PATIENCE_COLD):
            status = "global_optimum" if search.solved and program.zero_optimum else "local_optimum"
            break
        # Only the costs change, so the last basis stays feasible for the primal method.
        _prefer(highs, settings, "simplex_strategy", _PRIMAL)
    best = None if search.best is None else combinations.completed(search.best)
    return Answer(
        status, best, pivots, message=f"LP {rounds}: {highs.modelStatusToString(outcome)}"
    )


def _prefer(highs: highspy.Highs, settings: Settings, option: str, value: float) -> None:
    if option not in settings.options:
        highs.setOptionValue(option, value)


class _FactorChoice:
    """Chooses the factors, and their weights, for the next LP."""

    def __init__(self, products: Products, seed: int) -> None:
        self.products, self.factors, self.offsets = products, products.factors, products.offsets
        self.owner, self.rng = group_of(self.offsets), np.random.default_rng(abs(seed))
        self.urgency = np.ones(len(products))
        self.best: Floats | None = None
        self.least = self.last = np.inf
        self.solved, self.idle = False, 0

    def weights_at_start(self, program: Program, start: Start) -> Floats:
        """Among zero factors, prefer those that the basis holds at 0, so that it is optimal."""
        is_held = program.held_at_zero(self.products, start)
        sizes = np.maximum(self.factors.at(start.values), 0)
        chosen = argmin_groups(sizes - _ZERO * is_held, self.offsets)
        # A factor that is 0 without being held would only cause degenerate pivots.
        return self._weights(chosen) * (is_held | (sizes > _ZERO))

    def weights_after(self, x: Floats) -> Floats:
        sizes = np.maximum(self.factors.at(x), 0)
        smallest = sizes[argmin_groups(sizes, self.offsets)]
        is_open, total = smallest > _ZERO, smallest.sum()
        self.solved, self.idle = not is_open.any(), self.idle + 1
        if self.solved or total < 0.999 * self.least:
            self.best, self.least, self.idle = x, total, 0
        noise = self.rng.random(len(sizes))
        if self.urgency @ smallest > 0.999 * self.last:
            # A stall. Press harder on the open products, and let some try another factor.
            self.urgency = np.where(is_open, np.minimum(4 * self.urgency, 1e4), self.urgency**0.9)
            shaken = is_open & (self.rng.random(len(is_open)) < 0.3)
            sizes = np.where(shaken[self.owner], noise, sizes)
        chosen = argmin_groups(sizes + _ZERO * noise, self.offsets)
        self.last = float(self.urgency @ np.maximum(self.factors.at(x), 0)[chosen])
        return self._weights(chosen)

    def _weights(self, chosen: Ints) -> Floats:
        weights = np.zeros(len(self.owner))
        weights[chosen] = self.urgency
        return weights


def _basis(program: Program, start: Start) -> highspy.HighsBasis:
    kinds = highspy.HighsBasisStatus
    statuses = np.array([kinds.kLower, kinds.kUpper, kinds.kBasic], object)
    variables, basic = program.variables, start.defining_row >= 0
    at_upper = variables.upper - start.values < start.values - variables.lower
    rows, tight = np.full(len(program.rows), 2), start.defining_row[basic]
    rows[tight] = program.rows.sense[tight] == AT_MOST
    basis = highspy.HighsBasis()
    basis.col_status = statuses[np.where(basic, 2, at_upper)].tolist()
    basis.row_status = statuses[rows].tolist()
    basis.valid, basis.alien = True, False
    return basis

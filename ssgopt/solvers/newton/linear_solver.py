"""The choice of a method for each linear system.

Chains need elimination, since an iteration would take a step for each link. Random graphs need
an iteration, since their factors fill in. Grids lie between. So each block gets the first of
these that turns out to be cheap: exact elimination, BiCGSTAB, and sparse LU.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ssgopt.solvers.newton.blocks import blocks_of, cut_block
from ssgopt.solvers.newton.schedule import root_mean_square
from ssgopt.solvers.newton.watch import check
from ssgopt.support.arrays import Floats
from ssgopt.support.elimination import ANY_SIZE, System, hard_sccs
from ssgopt.support.factorisation import cost_in_steps, factorised
from ssgopt.support.krylov import Krylov

ROUGH, FINE = 3e-2, 1e-5
"""BiCGSTAB multiplies the residual by these: on the path, and in each round at a vertex."""

_TINY_BLOCK, _LARGE_BLOCK = 150, 2_000
_FEW_STEPS, _FIRST_STEPS, _MOST_STEPS = 30, 100, 3_000
_HOPELESS = 100_000
"""LU is not tried where it would take as long as this many steps of BiCGSTAB."""
_REFINEMENTS = 12
_CONVERGED = 1e-12
_ULP = float(np.finfo(np.float64).eps)


@dataclass
class LinearSolver:
    """Solves the systems of one program, and learns from each what suits the next."""

    is_small: bool
    """Whether the kernels are interpreted, and so are slower than LU."""
    iterations: int = 0
    factorisations: int = 0
    lu_costs: dict[int, float] = field(default_factory=dict)
    """The cost of LU, in steps of BiCGSTAB, for each size of block on which BiCGSTAB was slow.

    Blocks count as equally large if their numbers of rows have the same bit length."""
    suits_lu: set[int] = field(default_factory=set)
    """The sizes of block that get LU at once."""
    most_eliminated: dict[str, int] = field(default_factory=dict)
    """The largest block on which elimination is tried. It is limited while BiCGSTAB is quick. The
    path and the vertices have a limit each, since a vertex's blocks are sparser."""

    def roughly(self, system: System, tolerance: float) -> Floats:
        """An approximate solution, for a step on the path. Residuals below `tolerance` may stay."""

        def solve_hard(block: System, guess: Floats) -> Floats:
            typical = root_mean_square(block.constant)
            return _Inverse(self, block)(block.constant, max(tolerance, ROUGH * typical))

        check()
        if self.is_small:
            return solve_hard(system, system.constant)
        return self._by_blocks("path", system, np.zeros(len(system.exit)), 5_000, solve_hard)

    def precisely(self, system: System, guess: Floats) -> Floats:
        """The solution, if possible to the last digit. It is huge where there is none."""
        check()
        allowance = 10_000 if self.is_small else 1_000_000
        return self._by_blocks("vertex", system, guess.copy(), allowance, self._refined)

    def _by_blocks(
        self,
        kind: str,
        system: System,
        x: Floats,
        allowance: int,
        solve_hard: Callable[[System, Floats], Floats],
    ) -> Floats:
        """Solve block by block: by elimination where that is cheap, and else by `solve_hard`."""
        blocks, largest = blocks_of(system, x), self.most_eliminated.get(kind, ANY_SIZE)
        for k in hard_sccs(system, blocks, range(len(blocks.offsets) - 1), allowance, largest):
            check()
            rows = blocks.order[blocks.offsets[k] : blocks.offsets[k + 1]]
            block, before = cut_block(system, blocks, k), self.iterations
            is_regular = block.exit.any() and np.isfinite(block.constant).all()
            x[rows] = solve_hard(block, x[rows]) if is_regular else np.inf
            if len(rows) >= _LARGE_BLOCK:
                is_quick = 0 < self.iterations - before <= _FEW_STEPS
                limit = max(len(rows) // 2, _LARGE_BLOCK)
                self.most_eliminated[kind] = limit if is_quick else ANY_SIZE
        return x

    def _refined(self, block: System, x: Floats) -> Floats:
        """Iterative refinement: first of all rows, and then of those with far smaller values."""
        inverse, has_converged = _Inverse(self, block), False
        for _ in range(_REFINEMENTS):
            residual = block.residual(x)
            if has_converged:
                residual *= np.abs(residual) > 2 * _ULP * np.abs(x)
            if not residual.any():
                break
            step = inverse(residual, FINE * np.abs(residual).max())
            x = x + step
            has_converged = has_converged or np.abs(step).max() <= _CONVERGED * np.abs(x).max()
        return x


class _Inverse:
    """Solves one block for any constant: by BiCGSTAB, until that has cost as much as LU would."""

    def __init__(self, owner: LinearSolver, block: System) -> None:
        self._owner, self._block, self._kind = owner, block, len(block.exit).bit_length()
        is_direct = owner.is_small or len(block.exit) <= _TINY_BLOCK or self._kind in owner.suits_lu
        self._method = self._factorised() if is_direct else Krylov(block, check)

    def __call__(self, constant: Floats, tolerance: float) -> Floats:
        if not constant.any():
            return constant
        if isinstance(self._method, Krylov):
            x, done = self._iterated(self._method, constant, tolerance)
            if done or self._owner.lu_costs[self._kind] > _HOPELESS:
                return x
            if self._owner.lu_costs[self._kind] < _MOST_STEPS:
                self._owner.suits_lu.add(self._kind)
            self._method = self._factorised()
        return self._method(constant)

    def _iterated(self, krylov: Krylov, constant: Floats, tolerance: float) -> tuple[Floats, bool]:
        costs, before = self._owner.lu_costs, krylov.steps
        steps = min(int(costs.get(self._kind, _FIRST_STEPS)), _MOST_STEPS)
        x, done = krylov.solve(constant, tolerance, steps)
        self._owner.iterations += krylov.steps - before
        if not done and self._kind not in costs:
            costs[self._kind] = cost_in_steps(self._block)
            if costs[self._kind] > 3 * _FIRST_STEPS:
                return self._iterated(krylov, constant, tolerance)
        return x, done

    def _factorised(self) -> Callable[[Floats], Floats]:
        self._owner.factorisations += 1
        return factorised(self._block, check)

"""The linear system of a Markov chain: x = r + P·x under a fixed choice a state."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from ssgopt.graph.sccs import sccs
from ssgopt.graph.system import BellmanSystem
from ssgopt.support import clock
from ssgopt.support.arrays import Floats, Ints, gather, group_of, offsets_of
from ssgopt.support.elimination import Chain, System, hard_sccs
from ssgopt.support.kernels import is_interpreted
from ssgopt.support.krylov import Krylov
from ssgopt.support.sparse_lu import Factors, factors_of, has_factors_of_size

if TYPE_CHECKING:
    from scipy.sparse import csr_array

STOP = -1
"""In a strategy: the state takes no choice, and keeps the value that it is given."""

_LinearSolver = Callable[[Floats], Floats | None]

_ALLOWANCE = 100_000
"""The steps that the elimination of an SCC may take beyond a few for each entry. They suffice for
64 states that fill in fully. Interpreted kernels get a tenth."""
_LAST_ALLOWANCE = 250_000_000
"""The same, for an SCC that nothing else can solve."""
_DIRECT = 2_000
_FEW_STEPS, _KRYLOV_STEPS = 100, 300
"""BiCGSTAB gets the few steps. It gets more only if LU would cost more than the larger number."""
_RESIDUAL = 2.0**-50
_LONGEST_PLAY = 1e13
"""If plays have more steps than this, LU factors in doubles are too inaccurate to use."""


def solve_chain(
    system: BellmanSystem, strategy: Ints, values: Floats, *, lazily: bool = False
) -> Floats:
    """The values under a strategy that ends the play.

    `values` holds those of the stopped states, and a guess for the rest. `lazily` keeps the guess
    in a large SCC whose equations it fits. Where the chain is beyond double precision the answer
    may be wrong, which the certificate shows.
    """
    moving, chosen = np.flatnonzero(strategy != STOP), np.zeros(system.choices, np.bool_)
    chosen[strategy[moving]] = True
    order, offsets = sccs(system.graph, moving, chosen)
    chain = Chain(strategy, order, offsets, np.full(system.states, -1), values.copy())
    chain.position[order] = np.arange(len(order))
    allowance = _ALLOWANCE // (10 if is_interpreted(system.graph) else 1)
    for k in hard_sccs(_rows_of(system), chain, range(len(offsets) - 1), allowance):
        clock.check()
        with np.errstate(all="ignore"):
            _LargeScc(system, chain, k).solve(lazily)
    return chain.values


def _rows_of(system: BellmanSystem) -> System:
    graph = system.graph
    return System(
        graph.branch_offsets, graph.successors, graph.probabilities, graph.exits, graph.rewards
    )


class _LargeScc:
    """An SCC that fills in when its states are eliminated in the order of the search."""

    def __init__(self, system: BellmanSystem, chain: Chain, k: int) -> None:
        from scipy.sparse import csr_array

        self.system, self.chain, self.k, self.first = system, chain, k, chain.offsets[k]
        self.states = chain.order[self.first : chain.offsets[k + 1]]
        choices, graph = chain.strategy[self.states], system.graph
        starts, branches = gather(graph.branch_offsets, choices)
        entries = graph.probabilities[branches], graph.successors[branches], starts
        self.rows = csr_array(entries, shape=(len(choices), system.states))
        self.rewards = graph.rewards[choices]
        self.negligible = system.noise[choices] / 16 + _RESIDUAL * system.unit / 2

    def solve(self, lazily: bool) -> None:
        if lazily and not self._residual()[1].any():
            return
        x, guess = self.chain.values, self.chain.values[self.states]
        # Factors fill in badly on random games, where Krylov steps converge at once; grids are the
        # other way round.
        is_iterated = len(guess) > _DIRECT and not has_factors_of_size(len(guess))
        if is_iterated and self._refine(self._krylov()):
            return
        x[self.states] = guess
        if self._refine(_factorised(self._system())):
            return
        x[self.states] = guess
        self._eliminate_in_a_good_order()

    def _krylov(self) -> _LinearSolver:
        rows, own = self.rows, group_of(self.rows.indptr)
        columns = self.chain.position[rows.indices] - self.first
        inner = (columns >= 0) & (columns != own)
        exits = self.system.graph.exits[self.chain.strategy[self.states]]
        exits += np.bincount(own, rows.data * (columns < 0), len(exits))
        entries = offsets_of(inner)[rows.indptr], columns[inner].astype(np.int32), rows.data[inner]
        block = System(*entries, exits, self.rewards)
        krylov, most_steps = Krylov(block, clock.check), _FEW_STEPS
        enough = self._rounding().min() / 4

        def solve(residual: Floats) -> Floats | None:
            nonlocal most_steps
            if not residual.any():
                return residual
            tolerance = max(1e-6 * np.abs(residual).max(), enough)
            step, done = krylov.solve(residual, tolerance, most_steps)
            if not done and most_steps == _FEW_STEPS and _is_lu_costly(block):
                most_steps = _KRYLOV_STEPS
                return solve(residual)
            return step if done else None

        return solve

    def _system(self, diagonal: float = 1.0) -> csr_array:
        from scipy.sparse import csr_array, eye_array

        rows, size = self.rows, len(self.states)
        columns = self.chain.position[rows.indices] - self.first
        inner = (rows.data * (columns >= 0), np.maximum(columns, 0), rows.indptr)
        return diagonal * eye_array(size, format="csr") - csr_array(inner, shape=(size, size))

    def _residual(self) -> tuple[Floats, Floats]:
        """Each equation's error, and the same with 0 where it is down to rounding."""
        x = self.chain.values
        residual = self.rewards + self.rows @ x - x[self.states]
        return residual, np.where(np.abs(residual) <= self._rounding(), 0, residual)

    def _rounding(self) -> Floats:
        """For each equation, the error that rounding may cause."""
        terms = np.abs(self.rewards) + self.rows @ np.abs(self.chain.values)
        return _RESIDUAL * terms + self.negligible

    def _refine(self, solve: _LinearSolver) -> bool:
        """Correct the values until each equation holds, or that gains no more."""
        residual, before = self._residual()[0], np.inf
        while (step := solve(residual)) is not None and np.isfinite(step).all():
            self.chain.values[self.states] += step
            # Rounding errors are left out. Those of large values would hide errors in tiny ones.
            residual = self._residual()[1]
            if not (worst := np.abs(residual).max()) or worst > before / 2:
                return worst <= 64 * _RESIDUAL * np.abs(self.chain.values[self.states]).max()
            before = worst
        return False

    def _eliminate_in_a_good_order(self) -> None:
        self.states[:] = self.states[Factors(self._system(2.0), clock.check).order()]
        self.chain.position[self.states] = self.first + np.arange(len(self.states))
        alone = range(self.k, self.k + 1)
        next(hard_sccs(_rows_of(self.system), self.chain, alone, _LAST_ALLOWANCE), None)


def _is_lu_costly(block: System) -> bool:
    from ssgopt.support.factorisation import cost_in_steps  # a small game never needs SciPy

    return cost_in_steps(block) > _KRYLOV_STEPS


def _factorised(matrix: csr_array) -> _LinearSolver:
    try:
        solve = factors_of(matrix, clock.check).solve
    except RuntimeError:  # singular in doubles
        return lambda residual: None
    steps = solve(np.ones(matrix.shape[0]))
    return solve if steps.min() > 0.5 and steps.max() < _LONGEST_PLAY else lambda residual: None

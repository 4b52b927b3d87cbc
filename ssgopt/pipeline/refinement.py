"""Refinement: from a method's strategies to bounds that are close enough.

It tries doubles, then double-doubles, then rationals. With repair, SI may improve the strategies.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ssgopt.bounds.margins import secured
from ssgopt.certificate.certificate import Certificate
from ssgopt.graph.system import BellmanSystem
from ssgopt.iteration.chains import solve_chain
from ssgopt.iteration.si import improve, improve_finely, strategy_iteration
from ssgopt.iteration.strategies import (
    best_choices,
    ending,
    in_range,
    kept_proper,
    read_strategies,
    rounded,
)
from ssgopt.pipeline.parts import Part
from ssgopt.pipeline.solution_state import PartBounds, SolutionState
from ssgopt.support import clock
from ssgopt.support.arrays import Floats, Ints
from ssgopt.support.sparse_lu import reusing_factors

_NO_REGRET = 1e-12


@dataclass(frozen=True)
class Refiner:
    """Finds and records the bounds of one part. With `repair`, SI may improve the strategies."""

    solution: SolutionState
    part: Part
    system: BellmanSystem
    """The part's system, without loops."""
    repair: bool

    @classmethod
    def of(
        cls,
        solution: SolutionState,
        part: Part,
        *,
        repair: bool,
        system: BellmanSystem | None = None,
    ) -> Refiner:
        system = system or solution.system(part)
        clock.check()
        return cls(solution, part, system.without_loops(), repair)

    def in_doubles(self, strategy: Ints, values: Floats, *, finely: bool = False) -> PartBounds:
        """The bounds that the strategies secure, in doubles or else in pairs of them."""
        solution, system, allowance = self.solution, self.system, self.solution.allowance(self.part)
        values = in_range(system, values)
        negligible = allowance / 8 * solution.accuracy.scale(values)
        with clock.phase("certify"):
            lower, upper = (
                secured(
                    system.with_outside(outside),
                    strategy,
                    values,
                    negligible,
                    lower=low,
                    finely=finely,
                )
                for outside, low in ((solution.bounds.lower, True), (solution.bounds.upper, False))
            )
        values = np.clip(values, lower.doubles, upper.doubles)
        spread = solution.accuracy.spread(lower.doubles, values, upper.doubles)
        return PartBounds(
            strategy, values, lower, upper, spread <= allowance + solution.inherited(system)
        )

    @reusing_factors()
    def proof(self, strategy: Ints, values: Floats) -> PartBounds:
        """`in_doubles`, with pairs of doubles if long plays keep the gap open."""
        bounds = self.in_doubles(strategy, values)
        if bounds.is_close or not self._doubles_are_at_fault(strategy, values):
            return bounds
        with clock.phase("certify"):
            centre = in_range(self.system, values)
            values = centre + solve_chain(
                self.system.around(centre), strategy, self.system.values()
            )
        return min(bounds, self.in_doubles(strategy, values, finely=True), key=self._spread)

    @reusing_factors()
    def proof_from(
        self, point: Floats, chosen: Ints | None = None, rounding: tuple[Ints, Floats] | None = None
    ) -> PartBounds:
        """The `proof` of the strategies that are read from a solver's point, or that it chose."""
        with clock.phase("certify"):
            strategy, values = rounding or rounded(self.system, point)
            bounds = self.proof(strategy, values)
            if bounds.is_close:
                return bounds
            # In a long play, a difference in the last digit may matter. So allow no ties.
            strictly = read_strategies(self.system, point[: self.system.states], tie=0)
            if chosen is not None:
                strictly = kept_proper(self.system, chosen, strictly)
                replies = self.system.open_choices(strictly, self.system.proper_player)
                strictly = ending(self.system, strictly, replies)
            if (strictly == strategy).all():
                return bounds
            again = self.proof(strictly, solve_chain(self.system, strictly, values))
            return again if again.is_close or chosen is not None else bounds

    def refine(self, bounds: PartBounds) -> None:
        """Record the bounds. If they are not close, try repair, smaller parts, and rationals."""
        solution, part = self.solution, self.part
        solution.record(self.system, bounds)
        for polish in (improve, improve_finely) if self.repair else ():
            if not bounds.is_close:
                with clock.phase("repair"):
                    strategy, values = polish(self.system, bounds.strategy, bounds.values)
                if (changed := strategy != bounds.strategy).any():
                    solution.record(self.system, bounds := self.proof(strategy, values))
                    solution.improved[part.states[changed]] = True
        if bounds.is_close:
            return
        if part.sccs > 1:
            solution.forget(part.states)
            for half in part.halves():
                Refiner.of(solution, half, repair=self.repair)._refine_again()
        elif self.repair or self._doubles_are_at_fault(bounds.strategy, bounds.values):
            refine_exactly(solution, part.states, repair=self.repair)

    def hand_to_si(self, guess: Floats | None) -> None:
        """Let SI solve a part for which a method has no answer. All its SCCs count as repaired."""
        with clock.phase("repair"):
            strategy, values = strategy_iteration(self.system, guess)
        bounds = self.proof(strategy, values)
        self.solution.improved[self.part.states] = True
        self.refine(bounds)

    def _refine_again(self) -> None:
        system, strategy = self.system, self.solution.strategy_in(self.system)
        strategy = ending(system, strategy, system.open_choices(strategy, system.proper_player))
        with clock.phase("certify"):
            values = solve_chain(system, strategy, self.solution.values[self.part.states])
        self.refine(self.proof(strategy, values))

    def _spread(self, bounds: PartBounds) -> float:
        return self.solution.accuracy.spread(
            bounds.lower.doubles, bounds.values, bounds.upper.doubles
        )

    def _doubles_are_at_fault(self, strategy: Ints, values: Floats) -> bool:
        """Whether more precision may close the gap.

        That is so if the strategies look optimal in doubles, or if plays are too long to tell.
        """
        system, values = self.system, in_range(self.system, values)
        with clock.phase("certify"):
            regret = best_choices(system, values)[1][strategy]
            if (
                regret <= _NO_REGRET * np.maximum(system.unit, values) + system.noise[strategy]
            ).all():
                return True
            steps = solve_chain(
                system.with_rewards(np.ones(system.choices)), strategy, system.values()
            )
        longest = self.solution.allowance(self.part) / system.rounding.max()
        return not (steps.min() > 0.5 and steps.max() < longest)


def refine_exactly(solution: SolutionState, scc: Ints, *, repair: bool) -> None:
    """Replace an SCC's bounds by rational ones, starting from its present strategies."""
    from ssgopt.bounds.rational import Overflow, Unbounded, exact_bounds

    strategy = solution.bounds.strategy
    with clock.phase("exact"), suppress(Unbounded):
        known = Certificate(*solution.bounds, solution.rational)
        try:
            found = exact_bounds(solution.analysis, scc, known, strategy, repair)
        except Overflow:
            solution.has_overflowed = True
            return
        changed = [s for s, (_, _, choice) in found.items() if choice != strategy[s]]
        solution.record_rationals(found)
        solution.improved[changed] = True

"""Strategy iteration where only one player still has choices."""

from __future__ import annotations

import numpy as np

from ssgopt.graph.system import BellmanSystem
from ssgopt.iteration.chains import STOP, solve_chain
from ssgopt.iteration.strategies import best_choices, ending
from ssgopt.support import clock
from ssgopt.support.arrays import Bools, Floats, Ints

_IMPROVEMENT = 2.0**-48
"""A choice is strictly better if it gains q times this. Rounding errors are seldom so large."""
_SETBACKS = 10


class Rounds:
    """Tells when the rounds of a strategy iteration are driven by rounding errors alone."""

    def __init__(self, *, rising: bool) -> None:
        self.sign, self.last, self.setbacks = 1 if rising else -1, -np.inf, 0
        self.seen: set[int] = set()

    def go_on(self, strategy: Ints, values: Floats, switched: Ints) -> bool:
        """In exact arithmetic no strategy comes back, and the values move one way only."""
        clock.check()
        self.seen.add(hash(strategy.tobytes()))
        with np.errstate(all="ignore"):
            total = self.sign * values.sum()
            self.setbacks += not total >= self.last - 1e-9 * np.abs(values).sum()
        self.last = total
        return self.setbacks < _SETBACKS and hash(switched.tobytes()) not in self.seen


def switched(system: BellmanSystem, strategy: Ints, values: Floats, allowed: Bools) -> Ints:
    """Replace each choice by the best allowed one, if that is strictly better."""
    best, regret = best_choices(system, values, allowed)
    with np.errstate(all="ignore"):
        better = regret[strategy] > system.error_bound(values, _IMPROVEMENT)[best]
    return np.where(better & (strategy != STOP), best, strategy)


def best_reply(
    system: BellmanSystem,
    allowed: Bools,
    strategy: Ints,
    values: Floats,
    *,
    maximizer: bool = False,
) -> tuple[Ints, Floats]:
    """That player's best strategy among the allowed choices, of those that end the play.

    It starts from a strategy and a guess of the values. A stopped state stays stopped.
    """
    rounds = Rounds(rising=maximizer)
    strategy = ending(system, strategy, allowed)
    while True:
        values = solve_chain(system, strategy, values)
        better = ending(system, switched(system, strategy, values, allowed), allowed)
        if not rounds.go_on(strategy, values, better):
            return strategy, values
        strategy = better

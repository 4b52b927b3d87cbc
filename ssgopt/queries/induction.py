"""Backward induction in doubles: the values with k + 1 steps to go, from those with k."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ssgopt.game.game import Game
from ssgopt.game.rewards import Rewards
from ssgopt.queries.intervals import Numbers
from ssgopt.queries.sweeps import System, sweep
from ssgopt.support import clock
from ssgopt.support.arrays import Bools, Floats, group_of
from ssgopt.support.bars import progress
from ssgopt.support.kernels import work_budget


@dataclass(frozen=True, eq=False)
class Induction:
    """One step of a step-bounded problem, on the query's own values."""

    game: Game
    maximizer: Bools
    ends: Floats
    """The value of each state in which the play ends, and `GOES_ON` for the others."""
    rewards: Rewards | None = None
    discount: Fraction = Fraction(1)

    def in_doubles(self, start: Numbers, steps: int) -> Numbers:
        """True bounds after these steps. It keeps two vectors, however many steps there are."""
        game, rewards = self.game, np.empty(0)
        if self.rewards is not None:
            rewards = self.rewards.earned(group_of(game.choice_offsets))
        arrays = game.choice_offsets, game.branch_offsets, game.successors, game.probabilities
        system = System(*arrays, self.maximizer, self.ends, rewards, float(self.discount))
        start = start.spread(game.states)
        lower, upper = start.lower.copy(), start.upper.copy()
        with progress("stepping", "steps", steps) as advance:
            while steps > 0:
                clock.check()
                taken = min(steps, max(1, work_budget(system) // game.transitions))
                steps = 0 if sweep(system, lower, upper, taken) else steps - taken
                advance(taken)
        return Numbers(lower, upper)

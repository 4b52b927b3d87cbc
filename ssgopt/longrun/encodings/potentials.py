"""How large a program's auxiliary variables have to be, given optimal strategies."""

from __future__ import annotations

import numpy as np

from ssgopt.encodings.horizons import MAX_HORIZON
from ssgopt.iteration.chains import STOP
from ssgopt.longrun.arithmetic import Doubles
from ssgopt.longrun.switching import Rounds
from ssgopt.support.arrays import Bools, Floats, argmin_groups

_SWEEPS = 10
"""Steps of value iteration between two linear solves. Each spreads an improvement by one state."""


def least_potential(numbers: Doubles, allowed: Bools, earned: Floats) -> Floats:
    """The least x ≥ 0 with x(s) ≥ earned(c) + Σ p·x for each allowed choice c of each state s.

    That is the most that a player can earn who may stop at any time. It is found by strategy
    iteration from stopping everywhere. No end component may earn more than 0 on average.
    """
    graph, rounds = numbers.graph, Rounds(numbers, rising=True)
    strategy, x = np.full(len(graph.maximizer), STOP), numbers.zeros()
    while x.max() <= MAX_HORIZON:
        better, raised = strategy.copy(), x.copy()
        for _ in range(_SWEEPS):
            rise = earned + numbers.drift(raised)
            rise[~allowed | (rise <= numbers.noise(raised, earned))] = 0
            best = argmin_groups(-rise, graph.choice_offsets)
            better, raised = np.where(rise[best] > 0, best, better), raised + rise[best]
        if not rounds.go_on(strategy, x, better):
            break
        strategy, x = better, numbers.solve(better, earned[better], raised)
    return x

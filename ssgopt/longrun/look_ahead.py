"""Value iteration between two rounds of strategy iteration, in doubles.

Where neighbouring values are equal, an improvement spreads by only one state in each round. Steps
of value iteration spread it further for much less work. They begin at the values of the present
strategy and move them in one direction only, so the strategy that they give is an improvement too.
"""

from __future__ import annotations

import numpy as np

from ssgopt.graph.graph import Graph
from ssgopt.longrun.arithmetic import NOISE
from ssgopt.support.arrays import Bools, Floats, Ints
from ssgopt.support.kernels import kernel, subroutine

_SWEEPS = 3
"""The work is limited to that of this many sweeps over the whole game."""


def look_ahead(
    graph: Graph, strategy: Ints, allowed: Bools, x: Floats, earned: Floats, *, maximizer: bool
) -> Bools:
    """Improve one player's part of the strategy in place, by steps x ← opt(earned + P·x).

    Both players may take any allowed choice. Returns the states whose x has moved.
    """
    sign = 1.0 if maximizer else -1.0
    signed = graph._replace(rewards=sign * earned, maximizer=graph.maximizer == maximizer)
    raised = sign * x
    _raise(signed, allowed, raised, strategy, _SWEEPS * len(graph.successors))
    return raised != sign * x


@kernel
def _raise(graph: Graph, allowed: Bools, x: Floats, strategy: Ints, budget: int) -> None:
    """Raise x wherever a step does, and then visit the predecessors. The queue is a ring."""
    size = len(x)
    queue, is_queued, head, waiting = np.arange(size), np.ones(size, np.bool_), 0, size
    while waiting > 0 and budget > 0:
        s, head, waiting = queue[head], (head + 1) % size, waiting - 1
        is_queued[s], best, rise = False, -1, 0.0
        for c in range(graph.choice_offsets[s], graph.choice_offsets[s + 1]):
            if allowed[c]:
                budget -= graph.branch_offsets[c + 1] - graph.branch_offsets[c]
                own = _rise(graph, x, c)
                if best < 0 or (own > rise if graph.maximizer[s] else own < rise):
                    best, rise = c, own
        if rise > 0:
            x[s] += rise
            if graph.maximizer[s]:
                strategy[s] = best
            for e in range(graph.entering_offsets[s], graph.entering_offsets[s + 1]):
                before = graph.state_of[graph.entering[e]]
                if allowed[graph.entering[e]] and not is_queued[before]:
                    is_queued[before], queue[(head + waiting) % size] = True, before
                    waiting += 1


@subroutine
def _rise(graph: Graph, x: Floats, c: int) -> float:
    """By how much a step along the choice raises x in its state, or 0 if that may be rounding."""
    here = x[graph.state_of[c]]
    rise, size = graph.rewards[c], abs(graph.rewards[c]) + abs(here) / 64
    for b in range(graph.branch_offsets[c], graph.branch_offsets[c + 1]):
        p, there = graph.probabilities[b], x[graph.successors[b]]
        if there != here:
            rise, size = rise + p * (there - here), size + p * (abs(there) + abs(here))
    return rise if rise > 4 * NOISE * size else 0.0

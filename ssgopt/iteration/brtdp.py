"""BRTDP: bounded value iteration on the states that guided simulations visit."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ssgopt.graph.graph import Graph
from ssgopt.iteration.bounds import Bounds, choice_bounds, tighten
from ssgopt.iteration.bvi import deflate, new_deflation
from ssgopt.support import clock
from ssgopt.support.arrays import Bools, Floats, Ints
from ssgopt.support.kernels import kernel, subroutine, work_budget

_FIRST_ROUND = 256
_PATIENCE = 20


def brtdp(
    graph: Graph, initial: int, bounds: Bounds, gap: Callable[[float], float], seed: int
) -> None:
    """Tighten the bounds in place until the initial state's are `gap(lower)` apart, or stall."""
    lower, upper, _ = bounds
    rng, deflation = np.random.default_rng(seed), new_deflation(graph, least=True)
    visited = np.zeros(len(graph.maximizer), np.bool_)
    rounds = idle = 0
    while upper[initial] - lower[initial] > gap(lower[initial]) and idle < _PATIENCE:
        clock.check()
        explored = int(visited.sum())
        # Short paths waste little in an end component that is not deflated yet, and only long
        # ones cross a deep game. So they take turns.
        rounds += 1
        path = np.empty(explored + 16 if rounds % 2 else 32 * explored + 16, np.int64)
        steps = max(len(path), min(8 * explored + _FIRST_ROUND, work_budget(graph) // 10))
        change = _simulate(graph, initial, bounds, rng.random(steps), path, visited)
        change = max(change, deflate(graph, np.flatnonzero(visited), bounds, deflation))
        negligible = 1e-15 * upper[initial]
        if change <= negligible and visited.sum() == explored:
            # Simulations can miss for long the one state that matters. Try them all once.
            change = tighten(graph, np.flatnonzero(lower < upper), bounds)
            change = max(change, deflate(graph, np.flatnonzero(lower < upper), bounds, deflation))
        idle = idle + 1 if change <= negligible else 0


@kernel
def _simulate(
    graph: Graph, initial: int, bounds: Bounds, dice: Floats, path: Ints, visited: Bools
) -> float:
    """Walk a step for each die, and update each path from its end. Returns the largest change."""
    change, s, first = 0.0, initial, len(path)
    for i in range(len(dice)):
        visited[s] = True
        first -= 1
        path[first] = s
        s = _step(graph, s, bounds, dice[i])
        if s < 0 or first == 0 or i == len(dice) - 1:
            change = max(change, tighten(graph, path[first:], bounds))
            s, first = initial, len(path)
    return change


@subroutine
def _step(graph: Graph, s: int, bounds: Bounds, die: float) -> int:
    """A successor under a choice that its owner hopes most from, or -1 if none has a gap.

    Successors are drawn in proportion to probability times gap, over all such choices.
    """
    lower, upper, _ = bounds
    best, total, drawn = -2.0, 0.0, -1
    for c in range(graph.choice_offsets[s], graph.choice_offsets[s + 1]):
        at_least, at_most = choice_bounds(graph, s, c, lower, upper)
        hope = min(at_most, 1.0) if graph.maximizer[s] else -max(at_least, 0.0)
        if hope > best + 1e-12:
            best, total, drawn = hope, 0.0, -1
        if hope >= best - 1e-12:
            for b in range(graph.branch_offsets[c], graph.branch_offsets[c + 1]):
                t = graph.successors[b]
                weight = graph.probabilities[b] * (upper[t] - lower[t])
                if weight > 0 and t != s:
                    # Reservoir sampling. What is left of the die after a decision is uniform again.
                    total += weight
                    chance = weight / total
                    if die < chance or chance >= 1:
                        drawn, die = t, die / chance
                    else:
                        die = (die - chance) / (1 - chance)
    return drawn

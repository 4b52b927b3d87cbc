"""Bellman steps that round outwards, so that bounds stay true and the checker passes them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ssgopt.graph.graph import Graph
from ssgopt.graph.system import MARGIN, MARGIN_BRANCHES, UNDERFLOW
from ssgopt.support.arrays import Floats, Ints
from ssgopt.support.kernels import inlined, kernel

_HUGE = 1e300
"""A lower bound never overflows to ∞."""


class Bounds(NamedTuple):
    """Maximizer's part of the strategy secures `lower`, and Minimizer's part `upper`."""

    lower: Floats
    upper: Floats
    strategy: Ints


@inlined
def choice_bounds(
    graph: Graph, s: int, c: int, lower: Floats, upper: Floats
) -> tuple[float, float]:
    """What choice c of state s is worth at least and at most, if it is repeated until s is left.

    In an undecided state, a choice that never leaves is the worst that its owner can do.
    """
    low = high = graph.rewards[c]
    leaves = graph.exits[c]
    for b in range(graph.branch_offsets[c], graph.branch_offsets[c + 1]):
        t, p = graph.successors[b], graph.probabilities[b]
        if t != s:
            low += p * lower[t]
            high += p * upper[t]
            leaves += p
    if leaves == 0:
        return (0.0, 0.0) if graph.maximizer[s] else (np.inf, np.inf)
    terms = graph.branch_offsets[c + 1] - graph.branch_offsets[c] + MARGIN_BRANCHES
    margin, least = terms * MARGIN, terms * UNDERFLOW
    return min((low * (1 - margin) - least) / leaves, _HUGE), (high * (1 + margin) + least) / leaves


@kernel
def tighten(graph: Graph, states: Ints, bounds: Bounds) -> float:
    """One Bellman step on both bounds of each state in turn. Returns the largest change.

    A strategy changes only when its bound strictly improves, so a proper strategy stays proper.
    """
    lower, upper, strategy = bounds
    change = 0.0
    for s in states:
        maximizer = graph.maximizer[s]
        low = high = -np.inf if maximizer else np.inf
        best = strategy[s]
        for c in range(graph.choice_offsets[s], graph.choice_offsets[s + 1]):
            at_least, at_most = choice_bounds(graph, s, c, lower, upper)
            if at_least > low if maximizer else at_most < high:
                best = c
            low = max(low, at_least) if maximizer else min(low, at_least)
            high = max(high, at_most) if maximizer else min(high, at_most)
        change = max(change, low - lower[s], upper[s] - high if high < upper[s] else 0.0)
        if low > lower[s] if maximizer else high < upper[s]:
            strategy[s] = best
        lower[s], upper[s] = max(lower[s], low), min(upper[s], high)
    return change

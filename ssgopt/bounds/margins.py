"""Bounds in doubles, or in pairs of doubles, from a pair of strategies.

Converged values fail the check by rounding errors, and so do values padded by a constant. So
each bound solves the opponent's MDP with a tiny pad on every step. The gap is then the pad times
the length of the play, plus whatever the strategies give away.

A pad is in proportion to the values. For long plays the MDP is centred on its values first. Then
a pad is in proportion to how much a step changes them, and the bound needs a second double.

An upper bound is a lower bound of the negated system, so all of this is written once.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ssgopt.graph.graph import Graph, make_graph
from ssgopt.graph.system import BellmanSystem
from ssgopt.iteration.chains import STOP
from ssgopt.iteration.mdp import best_reply
from ssgopt.iteration.strategies import best_choices, in_range
from ssgopt.support import clock
from ssgopt.support.arrays import Bools, Floats, Ints, gather, offsets_of, sum_by
from ssgopt.support.kernels import is_interpreted, kernel

_PASSES = 3
"""Pads go by the values, which may move far in the first pass."""
_ROUND, _STALLED = 4, 0.99
"""The sweeps in a round, and the share of the last round's fall from which on they do not fade."""


class Bound(NamedTuple):
    doubles: Floats
    low_words: Floats
    """What brings each double nearer to the value."""


def secured(
    system: BellmanSystem,
    strategy: Ints,
    guess: Floats,
    negligible: Floats,
    *,
    lower: bool,
    finely: bool,
) -> Bound:
    """What Maximizer's part of the strategy secures, or else what Minimizer's part concedes.

    A value within `negligible` of 0, or of the top, may be given up.
    """
    sign, worst = (1.0, 0.0) if lower else (-1.0, -system.top)
    x, low_words = system.values(worst), system.values()
    if np.isfinite(system.graph.rewards).all():
        allowed = system.open_choices(strategy, system.graph.maximizer == lower)
        signed = system.with_rewards(sign * system.graph.rewards)
        guess = sign * in_range(system, guess)
        x = guess.copy()
        floor = system.values(worst)
        if finely or not _Margins.of(signed, allowed, floor).settle(signed, x, patient=False):
            mdp, group, leaders = _collapsed(signed, allowed)
            stops = (guess - worst <= negligible)[leaders]
            x, low_words = (
                both[group] for both in _solved(mdp, guess[leaders], worst, stops, finely)
            )
    return Bound(sign * x + 0.0, low_words)


def _collapsed(system: BellmanSystem, allowed: Bools) -> tuple[BellmanSystem, Ints, Ints]:
    """Minimizer's MDP of the allowed choices, with one state for each idle MEC.

    A bound must be exactly constant there. Also returns the new number of each state, and an old
    one for each new state.
    """
    graph, found = system.graph, system.mecs(allowed)
    leader = np.arange(system.states)
    leader[found.states] = np.repeat(found.states[found.offsets[:-1]], np.diff(found.offsets))
    leaders, group = np.unique(leader, return_inverse=True)
    choices = np.flatnonzero(allowed & ~found.stays)
    owner = group[graph.state_of[choices]]
    choices = choices[np.argsort(owner, kind="stable")]
    branch_offsets, branches = gather(graph.branch_offsets, choices)
    collapsed = make_graph(
        offsets_of(np.bincount(owner)),
        branch_offsets,
        group[graph.successors[branches]],
        graph.probabilities[branches],
        np.zeros(len(leaders), np.bool_),
        graph.rewards[choices],
        graph.exits[choices],
    )
    mdp = replace(system.of_choices(collapsed, choices), state_numbers=leaders)
    return mdp.without_loops(), group, leaders


def _solved(
    mdp: BellmanSystem, guess: Floats, worst: float, stops: Bools, finely: bool
) -> tuple[Floats, Floats]:
    """Values that no padded step lowers, by strategy iteration, as doubles and tails.

    Giving up in the `stops` keeps Minimizer from running up the pads where little is at stake.
    """
    centre, everything = guess if finely else mdp.values(), np.ones(mdp.choices, np.bool_)
    margins = _Margins.of(mdp, everything, worst - centre, centre)
    mdp, x = mdp.around(centre) if finely else mdp, np.where(stops, margins.floor, guess - centre)
    strategy = np.where(stops, STOP, best_choices(mdp, x)[0])
    for _ in range(_PASSES):
        padded = mdp.with_rewards(mdp.graph.rewards - mdp.error_bound(x, 2 * mdp.rounding))
        strategy, x = best_reply(padded, everything, strategy, x)
        x = np.maximum(np.nan_to_num(x), margins.floor)
        if margins.settle(mdp, settled := x.copy(), patient=True):
            return _as_pairs(centre, settled, settled <= margins.floor, worst)
    return mdp.values(worst), mdp.values()


def _as_pairs(
    first: Floats, second: Floats, given_up: Bools, worst: float
) -> tuple[Floats, Floats]:
    """The sum as the next double below it, and the rest."""
    with np.errstate(all="ignore"):
        near = first + second
        rest = (first - (near - (near - first))) + (second - (near - first))  # Knuth's two-sum
        below = np.where(rest < 0, np.nextafter(near, -np.inf), near)
        rest += near - below
    given_up = given_up | ~(below >= worst) | ~np.isfinite(rest)
    return np.where(given_up, worst, below), np.where(given_up, 0, rest)


class _Margins(NamedTuple):
    allowed: Bools
    level: Bools
    """The choices that need no pad while no successor lies lower, since no term is negative."""
    floor: Floats

    @classmethod
    def of(
        cls, system: BellmanSystem, allowed: Bools, floor: Floats, centre: Floats | None = None
    ) -> _Margins:
        graph = system.graph
        level = (graph.exits == 0) & (graph.rewards >= 0)
        if centre is not None:
            slopes = centre[graph.successors] != centre[graph.state_of[system.choice_of]]
            level &= sum_by(system.choice_of, 1.0 * slopes, system.choices) == 0
        return cls(allowed, level, floor)

    def settle(self, system: BellmanSystem, x: Floats, *, patient: bool) -> bool:
        """Lower x in place by sweeps, which need to be only as many as most plays have steps.

        In long plays each round lowers x as far as the one before. Only the patient go on then.
        """
        graph, stale, sweeps = system.graph, np.ones(system.states, np.bool_), 0
        budget = (8 if is_interpreted(graph) else 300) * (len(graph.successors) + system.states)
        error_bounds = system.rounding, system.noise + system.rounding * system.unit / 4
        before, falls = x.copy(), [np.inf, np.inf]
        while stale.any() and budget > 0:
            clock.check()
            sweeps += 1
            budget -= _sweep_down(graph, self, *error_bounds, x, stale, sweeps % _ROUND == 0)
            if sweeps % _ROUND == 0 and not patient:
                before, falls = x.copy(), [*falls[-2:], (before - x).sum()]
                if falls[2] > _STALLED * falls[1] > _STALLED**2 * falls[0]:
                    break
        return not stale.any()


@kernel
def _sweep_down(
    graph: Graph,
    margins: _Margins,
    rounding: Floats,
    noise: Floats,
    x: Floats,
    stale: Bools,
    back: bool,
) -> int:
    """Where a stale state is within one pad of a choice's q, take it down to two pads below.

    Returns the work that this took.
    """
    work = 1 + len(x) // 8
    for s in range(len(x) - 1, -1, -1) if back else range(len(x)):
        if not stale[s]:
            continue
        stale[s], least = False, x[s]
        for c in range(graph.choice_offsets[s], graph.choice_offsets[s + 1]):
            if not margins.allowed[c]:
                continue
            q, terms = graph.rewards[c], abs(graph.rewards[c])
            lowest = np.inf if margins.level[c] else -np.inf
            for b in range(graph.branch_offsets[c], graph.branch_offsets[c + 1]):
                p, there = graph.probabilities[b], x[graph.successors[b]]
                q, terms, lowest = q + p * there, terms + p * abs(there), min(lowest, there)
            work += 1 + graph.branch_offsets[c + 1] - graph.branch_offsets[c]
            margin = rounding[c] * terms + noise[c]
            if x[s] > max(q - margin, lowest):
                least = min(least, max(q - 2 * margin, lowest))
        if max(least, margins.floor[s]) < x[s]:
            x[s] = max(least, margins.floor[s])
            for e in range(graph.entering_offsets[s], graph.entering_offsets[s + 1]):
                stale[graph.state_of[graph.entering[e]]] |= margins.allowed[graph.entering[e]]
    return work

"""Turns a pair of strategies into bounds that pass the checker, in doubles or in double-doubles.

The checker requires that no Bellman step lowers the lower bound, even after rounding errors. The
strategies' own values fail that test, and so do those values minus a constant. So each step gets a
*rounding margin*: the bound is the value of the opponent's MDP in which every step loses its
margin. The gap is then the margin times the length of the play, plus what the strategies give away.

A margin is proportional to the values. That is too much for very long plays. Then the MDP is
centred on its values (`finely`), and a margin is proportional to the change that one step makes.
The bound then needs a second double, its low word.

An upper bound is a lower bound of the negated system, so the code deals with lower bounds only.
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
"""Margins depend on the values, which may move far in the first pass."""
_FEW_SWEEPS, _MANY_SWEEPS = 16, 300
"""Solving the MDP costs about as much as the few sweeps. After it, the many are allowed."""
_STALLED = 0.95
"""The few sweeps are given up early if their work stays high: four sweeps must multiply it by at
most this. Otherwise the plays are long."""


class Bound(NamedTuple):
    doubles: Floats
    low_words: Floats
    """To be added to a lower bound, or subtracted from an upper bound."""


def secured(
    system: BellmanSystem,
    strategy: Ints,
    guess: Floats,
    negligible: Floats,
    *,
    lower: bool,
    finely: bool,
) -> Bound:
    """The lower bound that Maximizer's choices secure, or the upper bound that Minimizer's do.

    Where the guess is within `negligible` of 0, the lower bound may be 0. The same holds for the
    upper bound and the top.
    """
    sign, worst = (1.0, 0.0) if lower else (-1.0, -system.top)
    x, low_words = system.values(worst), system.values()
    if np.isfinite(system.graph.rewards).all():
        allowed = system.open_choices(strategy, system.graph.maximizer == lower)
        signed = system if lower else system.with_rewards(-system.graph.rewards)
        guess = sign * in_range(system, guess)
        x = guess.copy()
        floor = system.values(worst)
        if finely or not _Margins.of(signed, allowed, floor).establish(signed, x, _FEW_SWEEPS):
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
    is_leader = leader == np.arange(system.states)
    leaders, group = np.flatnonzero(is_leader), (np.cumsum(is_leader) - 1)[leader]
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
    """Solve the MDP with margins by strategy iteration. Returns doubles and their low words.

    The states `stops` get the `worst` value at once. Otherwise Minimizer could collect margins for
    a long time among states whose values hardly matter.
    """
    centre, everything = guess if finely else mdp.values(), np.ones(mdp.choices, np.bool_)
    margins = _Margins.of(mdp, everything, worst - centre, centre)
    mdp, x = mdp.around(centre) if finely else mdp, np.where(stops, margins.floor, guess - centre)
    strategy = np.where(stops, STOP, best_choices(mdp, x)[0])
    for _ in range(_PASSES):
        with_margins = mdp.with_rewards(mdp.graph.rewards - mdp.error_bound(x, 2 * mdp.rounding))
        strategy, x = best_reply(with_margins, everything, strategy, x)
        x = np.maximum(np.nan_to_num(x), margins.floor)
        if margins.establish(mdp, bound := x.copy(), _MANY_SWEEPS):
            return _as_pairs(centre, bound, bound <= margins.floor, worst)
    return mdp.values(worst), mdp.values()


def _as_pairs(
    first: Floats, second: Floats, given_up: Bools, worst: float
) -> tuple[Floats, Floats]:
    """The sum as a double-double: the next double below it, and the low word."""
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
    """The choices that neither exit nor lose a reward. While no successor is lower than its state,
    such a choice has no negative term, and needs no margin."""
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

    def establish(self, system: BellmanSystem, x: Floats, sweeps: int) -> bool:
        """Lower x in place until every choice has its margin. Returns whether that was reached.

        It takes about as many sweeps as a typical play has steps. A sweep visits only the states
        of which a successor has changed, and the limit is the work of this many full sweeps.
        """
        graph, stale = system.graph, np.ones(system.states, np.bool_)
        works: list[int] = []
        budget = min(sweeps, 8) if is_interpreted(graph) else sweeps
        budget *= 2 * len(graph.successors) + system.choices
        error_bounds = system.rounding, system.noise + system.rounding * system.unit / 4
        while stale.any() and sum(works) < budget:
            clock.check()
            works.append(_sweep_down(graph, self, *error_bounds, x, stale, len(works) % 4 == 3))
            is_stalled = len(works) > 4 and works[-1] > max(_STALLED * works[-5], works[0] / 8)
            if is_stalled and sweeps == _FEW_SWEEPS:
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
    """Lower each stale state that is within one margin of a choice's q to two margins below it.

    Returns the work that this took.
    """
    choice_offsets, branch_offsets, successors, probabilities, _, rewards = graph[:6]
    state_of, entering_offsets, entering = graph.state_of, graph.entering_offsets, graph.entering
    allowed, level, floor = margins
    work = 1 + len(x) // 4
    for s in range(len(x) - 1, -1, -1) if back else range(len(x)):
        if not stale[s]:
            continue
        stale[s], least = False, x[s]
        work += choice_offsets[s + 1] - choice_offsets[s]
        for c in range(choice_offsets[s], choice_offsets[s + 1]):
            if not allowed[c]:
                continue
            q, terms = rewards[c], abs(rewards[c])
            lowest = np.inf if level[c] else -np.inf
            for b in range(branch_offsets[c], branch_offsets[c + 1]):
                p, there = probabilities[b], x[successors[b]]
                q, terms, lowest = q + p * there, terms + p * abs(there), min(lowest, there)
            work += branch_offsets[c + 1] - branch_offsets[c]
            margin = rounding[c] * terms + noise[c]
            if x[s] > max(q - margin, lowest):
                least = min(least, max(q - 2 * margin, lowest))
        if max(least, floor[s]) < x[s]:
            x[s] = max(least, floor[s])
            work += entering_offsets[s + 1] - entering_offsets[s]
            for e in range(entering_offsets[s], entering_offsets[s + 1]):
                stale[state_of[entering[e]]] |= allowed[entering[e]]
    return work

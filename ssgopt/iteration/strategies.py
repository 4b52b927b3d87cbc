"""Rounding: reading both players' strategies from values.

A strategy is *proper* if it forces progress from every state. One player needs such a strategy
(`BellmanSystem.proper_player`), and every strategy that this module gives that player is proper.
"""

from __future__ import annotations

import numpy as np

from ssgopt.graph.attractors import Attractor, attract, new_attractor
from ssgopt.graph.system import BellmanSystem
from ssgopt.iteration.chains import STOP, solve_chain
from ssgopt.support.arrays import Bools, Floats, Ints, argmin_groups

TIE = 1e-14
"""Choices that differ by less than this, relative to the value, count as equally good."""

_WIDER_TIES = (*(10.0**-k for k in range(15, 0, -1)), np.inf)
_HUGE = 1e300


def best_choices(
    system: BellmanSystem, values: Floats, allowed: Bools | None = None
) -> tuple[Ints, Floats]:
    """For each state its owner's best choice, and for each choice how much worse it is."""
    graph = system.graph
    with np.errstate(all="ignore"):
        q = np.clip(np.nan_to_num(system.choice_values(values), copy=False), -_HUGE, _HUGE)
    loss = np.where(graph.maximizer[graph.state_of], -q, q)
    best = argmin_groups(
        loss if allowed is None else np.where(allowed, loss, np.inf), graph.choice_offsets
    )
    return best, loss - loss[best][graph.state_of]


def in_range(system: BellmanSystem, values: Floats) -> Floats:
    """A guess with no NaN, and nothing that cannot be a value."""
    return np.clip(np.nan_to_num(values), 0, min(system.top, _HUGE))


def read_strategies(system: BellmanSystem, values: Floats, tie: float = TIE) -> Ints:
    """The choices that the values call best.

    Equally good choices can stay in an end component for ever, so the proper player's are picked by
    an attractor over the best ones. Where those make no progress, the next best are let in.
    """
    graph, values = system.graph, in_range(system, values)
    best, regret = best_choices(system, values)
    regret[~system.proper_player[graph.state_of]] = 0
    with np.errstate(over="ignore"):
        regret /= np.maximum(values, max(system.unit, 1 / _HUGE))[graph.state_of]
    leaving = _progress(system)
    for width in (tie, *(wider for wider in _WIDER_TIES if wider > tie)):
        left = np.flatnonzero(~leaving.inside)
        if not len(left):
            break
        attract(graph, left, regret <= width, leaving)
    strategy = np.where(system.proper_player, leaving.strategy, best)
    return ending(system, strategy, system.open_choices(strategy, system.proper_player))


def rounded(system: BellmanSystem, point: Floats, tie: float = TIE) -> tuple[Ints, Floats]:
    """The strategies that a point's first entries call best, and the values of their chain."""
    raw = in_range(system, point[: system.states])
    strategy = read_strategies(system, raw, tie)
    return strategy, solve_chain(system, strategy, raw, lazily=True)


def attractor_strategy(system: BellmanSystem) -> Ints:
    """A strategy that knows no values: the proper player makes progress by a shortest path."""
    leaving = _progress(system)
    attract(system.graph, np.arange(system.states), np.ones(system.choices, np.bool_), leaving)
    return ending(
        system, leaving.strategy, system.open_choices(leaving.strategy, system.proper_player)
    )


def kept_proper(system: BellmanSystem, new: Ints, old: Ints) -> Ints:
    """The new strategy, but with the proper old one wherever the new one makes no progress."""
    leaving = _progress(system)
    attract(
        system.graph,
        np.arange(system.states),
        system.open_choices(new, system.proper_player),
        leaving,
    )
    return np.where(leaving.inside, new, old)


def ending(system: BellmanSystem, strategy: Ints, allowed: Bools) -> Ints:
    """The strategy, with allowed choices towards an exit wherever its chain would earn for ever."""
    if not system.earns_inside:
        return strategy
    graph, stopped = system.graph, strategy == STOP
    ends = new_attractor(graph, np.ones(system.states, np.bool_), stopped, graph.exits > 0)
    attract(graph, np.flatnonzero(~stopped), system.open_choices(strategy, ~stopped), ends)
    endless = ~ends.inside
    attract(graph, np.flatnonzero(endless), allowed, ends)
    return np.where(endless & ends.inside, ends.strategy, strategy)


def _progress(system: BellmanSystem) -> Attractor:
    return new_attractor(system.graph, system.proper_player, core_choices=system.progress)

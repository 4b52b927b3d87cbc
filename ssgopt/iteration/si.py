"""Strategy iteration: Algorithm 2 of the paper, with three ways to solve the opponent's MDP.

The proper player improves in the outer loop, from a proper strategy, and only strictly.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ssgopt.graph.qualitative import almost_surely
from ssgopt.graph.system import BellmanSystem
from ssgopt.iteration.bvi import approach
from ssgopt.iteration.chains import solve_chain
from ssgopt.iteration.mdp import Rounds, best_reply, switched
from ssgopt.iteration.strategies import (
    attractor_strategy,
    best_choices,
    ending,
    in_range,
    kept_proper,
    read_strategies,
)
from ssgopt.support import clock
from ssgopt.support.arrays import Floats, Ints

Opponent = Callable[[Ints, Floats], tuple[Ints, Floats]]
"""From a strategy and the last round's values, to the opponent's best reply and its values."""

_MOST_SWEEPS = 100_000


def strategy_iteration(system: BellmanSystem, guess: Floats | None = None) -> tuple[Ints, Floats]:
    """Both players' optimal strategies and the values, as far as doubles can tell."""
    return improve(system, *first_strategy(system, guess))


def first_strategy(system: BellmanSystem, guess: Floats | None) -> tuple[Ints, Floats]:
    """A proper strategy to begin with, and values from which to solve its chain."""
    if guess is None:
        return attractor_strategy(system), system.values()
    return read_strategies(system, guess), in_range(system, guess)


def improve(
    system: BellmanSystem, strategy: Ints, values: Floats, opponent: str = "si"
) -> tuple[Ints, Floats]:
    """`strategy_iteration` from a proper strategy."""
    reply, rounds = OPPONENTS[opponent](system), Rounds(rising=system.least)
    while True:
        strategy, values = reply(strategy, values)
        better = switched(
            system, strategy, values, system.open_choices(strategy, ~system.proper_player)
        )
        # Only a strict improvement keeps the strategy proper, and rounding errors can fake one.
        better = kept_proper(system, better, strategy)
        if not rounds.go_on(strategy, values, better):
            return strategy, values
        strategy = better


def improve_finely(system: BellmanSystem, strategy: Ints, values: Floats) -> tuple[Ints, Floats]:
    """`improve`, for gains below the last digit of a value, which add up over a long play."""
    centre = in_range(system, values)
    strategy, change = improve(system.around(centre), strategy, system.values())
    return strategy, centre + change


def ceiling(system: BellmanSystem) -> Floats:
    """For each state a finite number, not proved, that its value is at most.

    Without a top, it is what Maximizer gets against the strategy that the graph gives Minimizer.
    """
    if math.isfinite(system.top):
        return system.values(system.top)
    mdp = conceding(system)[0]
    conceded = improve_finely(mdp, *strategy_iteration(mdp))[1]
    return in_range(system, conceded * (1 + 1e-6))


def conceding(system: BellmanSystem) -> tuple[BellmanSystem, Ints]:
    """What remains when Minimizer only keeps the value finite, and the strategy that does so."""
    graph, nowhere = system.graph, np.zeros(system.states, np.bool_)
    free = system.idle if system.least else None
    strategy = almost_surely(graph, ~graph.maximizer, nowhere, free=free).strategy
    return system.with_choices(system.open_choices(strategy, ~graph.maximizer)), strategy


def _by_si(system: BellmanSystem) -> Opponent:
    def reply(strategy: Ints, values: Floats) -> tuple[Ints, Floats]:
        allowed = system.open_choices(strategy, system.proper_player)
        return best_reply(system, allowed, strategy, values, maximizer=not system.least)

    return reply


def _by_bvi(system: BellmanSystem) -> Opponent:
    lower = system.values()

    def reply(strategy: Ints, values: Floats) -> tuple[Ints, Floats]:
        mdp = system.with_choices(system.open_choices(strategy, system.proper_player))
        # Maximizer's strategies only get better, so one round's lower bound holds in the next.
        start = lower if system.least else system.values()
        bounds = approach(mdp, start, system.values(system.top), _MOST_SWEEPS)
        return _rounded_reply(system, strategy, bounds.lower)

    return reply


def _by_lp(system: BellmanSystem) -> Opponent:
    """Maximise Σ x with x(s) ≤ q(c) for every open choice, each round from the last basis. Where
    the opponent is Maximizer, it is the other way round."""
    import highspy
    from scipy.sparse import eye_array

    size, choices, sign = system.states, np.arange(system.choices), 1.0 if system.least else -1.0
    rows = (sign * (eye_array(size, format="csr")[system.graph.state_of] - system.matrix)).tocsr()
    rewards, free = sign * system.graph.rewards, np.full(system.choices, np.inf)
    highs: Any = highspy.Highs()  # its stubs lack changeRowsBounds
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("primal_feasibility_tolerance", 1e-10)
    highs.addVars(size, system.values(), system.values(system.top))
    highs.changeColsCost(size, np.arange(size), system.values(-sign))
    highs.addRows(len(free), -free, free, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)

    def reply(strategy: Ints, values: Floats) -> tuple[Ints, Floats]:
        allowed = system.open_choices(strategy, system.proper_player)
        highs.changeRowsBounds(len(free), choices, -free, np.where(allowed, rewards, free))
        highs.setOptionValue("time_limit", highs.getRunTime() + clock.remaining())
        highs.run()
        clock.check()
        if highs.getSolution().value_valid:
            values = np.array(highs.getSolution().col_value)
        return _rounded_reply(system, strategy, values)

    return reply


def _rounded_reply(system: BellmanSystem, strategy: Ints, values: Floats) -> tuple[Ints, Floats]:
    """Read the reply from approximate values, and solve its chain for precise ones."""
    allowed = system.open_choices(strategy, system.proper_player)
    strategy = ending(system, best_choices(system, values, allowed)[0], allowed)
    return strategy, solve_chain(system, strategy, values)


OPPONENTS: dict[str, Callable[[BellmanSystem], Opponent]] = {
    "si": _by_si,
    "bvi": _by_bvi,
    "lp": _by_lp,
}

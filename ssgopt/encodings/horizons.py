"""The horizon W of the progress constraints: how long it may take to leave a MEC."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ssgopt.encodings.bellman import Bellman
from ssgopt.graph.graph import make_graph, with_choices
from ssgopt.graph.mecs import Mecs
from ssgopt.graph.system import BellmanSystem
from ssgopt.iteration.si import strategy_iteration
from ssgopt.iteration.strategies import attractor_strategy, best_choices
from ssgopt.support.arrays import Bools, Floats, Ints, gather, offsets_of, reduce_groups

LONG_HORIZON = 1e5
"""A wrong point costs only about 1/W, so from here on a solver may take one for the optimum."""
MAX_HORIZON = 1e12
"""Solvers refuse coefficients that are much larger."""

_TIE = 1e-12
"""A choice that loses this fraction of a value has a slack that no solver can tell from 0."""


class Delay(NamedTuple):
    """The play in which the proper player's opponent keeps it inside the MECs longest."""

    choices: Ints
    """For each state of the system its choice, or -1 outside the MECs."""
    steps: Floats
    """For each state, the expected steps until an exit is taken."""


class Horizons(NamedTuple):
    lengths: Floats
    """W for each MEC."""
    start: Delay | None
    """The delay against the start's strategy."""
    needed: float | None = None
    """Where a horizon is known to be too short, one that is long enough."""

    @property
    def longest(self) -> float:
        return float(self.lengths.max(initial=0))


def horizons(bellman: Bellman, mecs: Mecs) -> Horizons:
    """The user's horizon, or else an estimate, or one that is proved long enough.

    Only a request that can be made again gets the estimate. Any other costs a run of SI.
    """
    request, system, count = bellman.request, bellman.system, len(mecs.offsets) - 1
    if not count:
        return Horizons(np.zeros(0), None)
    start = None if bellman.strategy is None else _against(system, mecs, bellman.strategy)
    given = request.options.horizon
    if request.stretch is None:
        steps = _optimal_steps(system, mecs, request.guess, given or LONG_HORIZON)
        lengths = np.full(count, given) if given else np.minimum(_covering(steps), MAX_HORIZON)
        is_short = (steps * (1 - 1e-9) > lengths - 1).any()
        return Horizons(lengths, start, float(_covering(steps).max()) if is_short else None)
    if given:
        return Horizons(np.full(count, given), start)
    steps = _longest(mecs, start or _against(system, mecs, attractor_strategy(system)))
    return Horizons(np.minimum(_covering(steps, request.stretch), MAX_HORIZON), start)


def _optimal_steps(
    system: BellmanSystem, mecs: Mecs, guess: Floats | None, wanted: float
) -> Floats:
    """For each MEC, the longest delay of an optimal strategy. If SI's takes longer than is wanted,
    it is that of the quickest."""
    strategy, values = strategy_iteration(system, guess)
    steps = _longest(mecs, _against(system, mecs, strategy))
    if steps.max() <= wanted - 1:
        return steps
    is_best = best_choices(system, values)[1] <= _TIE * values[system.graph.state_of]
    allowed = is_best | system.open_choices(strategy, system.proper_player)
    return np.minimum(steps, _longest(mecs, _delay(system, mecs, allowed)))


def _against(system: BellmanSystem, mecs: Mecs, strategy: Ints) -> Delay:
    return _delay(system, mecs, system.open_choices(strategy, system.proper_player))


def _delay(system: BellmanSystem, mecs: Mecs, allowed: Bools) -> Delay:
    """Solve the game on the allowed choices, where each choice that stays in a MEC costs 1."""
    graph, stays, states = system.graph, mecs.stays, np.sort(mecs.states)
    inside = stays[system.choice_of]
    counting = make_graph(
        graph.choice_offsets,
        offsets_of(inside)[graph.branch_offsets],
        graph.successors[inside],
        graph.probabilities[inside],
        maximizer=~system.proper_player,
        rewards=stays.astype(np.float64),
        exits=(~stays).astype(np.float64),
    )
    counting = with_choices(counting, allowed)
    whole = system.whole._replace(graph=counting, least=False, top=math.inf)
    strategy, steps = strategy_iteration(BellmanSystem.cut(whole, states, system.values()))
    numbers = np.flatnonzero(allowed)[gather(counting.choice_offsets, states)[1]]
    delay = Delay(np.full(system.states, -1), system.values())
    delay.choices[states] = numbers[strategy]
    delay.steps[states] = np.maximum(np.nan_to_num(steps, nan=np.inf, posinf=np.inf), 0)
    return delay


def _longest(mecs: Mecs, delay: Delay) -> Floats:
    return reduce_groups(np.maximum, delay.steps[mecs.states], mecs.offsets)


def _covering(steps: Floats, stretch: float = 1.0) -> Floats:
    """A whole number with some room above the steps."""
    return np.ceil((1.001 * np.minimum(steps, 1e300) + 2) * stretch)

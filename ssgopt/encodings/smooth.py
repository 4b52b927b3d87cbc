"""The Bellman equations themselves, with max and min smoothed: a square system for local solvers.

Each choice leaks ε, so the system is a contraction and has one solution. Both the leak and the
smoothing work against the player who needs a proper strategy, so that this player gains nothing
by staying in an end component. encodings/smooth.md has the proof.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ssgopt.encodings.bellman import Bellman, rounded_up
from ssgopt.encodings.request import Request
from ssgopt.graph.mecs import mecs
from ssgopt.graph.system import BellmanSystem
from ssgopt.iteration.si import improve_finely, strategy_iteration
from ssgopt.options import Options
from ssgopt.program.program import EQUAL, Affine, Family, Program
from ssgopt.support.arrays import Floats
from ssgopt.transforms.two_act import two_act

_LARGER_LEAKS = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-7)
_ROW_SCALE = 100.0
"""Ipopt would scale a row with larger coefficients down to this."""


def smooth(request: Request) -> Program:
    """One equation for each state after 2Act, with free variables and no objective.

    With f and g for v − a and v − b, the equation v = (a + b ± √((a − b)² + 4μ²)) / 2 reads
    (f + g ∓ √((f − g)² + 4μ²)) / 2 = 0. That form keeps the digits of a rare way out of a loop.
    """
    bellman = Bellman(request.transformed(two_act), free=True)
    system, graph, leak = bellman.system, bellman.graph, request.options.leak
    over_leak = Affine.of_variables(graph.state_of) - _worth_of_leak(bellman)[graph.state_of]
    excess = (1 - leak) * bellman.excess + leak * over_leak
    first, last = excess[graph.choice_offsets[:-1]], excess[graph.choice_offsets[1:] - 1]
    # The root makes a max too large and a min too small. For the proper player that would be a
    # gain, so the largest such error is taken back.
    correction = _largest_errors(bellman) * system.proper_player
    states, scale = np.arange(system.states), _ROW_SCALE if _has_flat_rows(system) else 1.0
    bellman.builder.add_root_rows(
        Family("bellman", states, "the state is worth its smoothed max or min"),
        scale * ((first + last) / 2 - correction),
        EQUAL,
        weight=scale * np.where(graph.maximizer, -0.5, 0.5) * (bellman.counts > 1),
        argument=first - last,
        offset=4 * request.options.smoothing**2,
        defines=np.where(states < request.system.states, -1, states),
    )
    if bellman.values is None and not system.least:
        # From 0, solvers stop at the least solution, which misses the equations only by about ε.
        bellman.builder.set_start(states, bellman.upper)
        bellman.builder.notes.append("The initial guess is an upper bound on each value.")
    if request.stretch is None and system.states:
        _state_shift(bellman)
    return bellman.builder.build()


def continuation(options: Options) -> list[Options]:
    """Options with a falling leak and smoothing, which end with the given ones."""
    larger = (leak for leak in _LARGER_LEAKS if leak > options.leak)
    steps = (options.changed(leak=e, smoothing=max(e / 10, options.smoothing)) for e in larger)
    return [*steps, options]


def _has_flat_rows(system: BellmanSystem) -> bool:
    """Whether Minimizer's best choices at 0 may form a cycle that earns for ever.

    The equation v = min(r + v, x) has only the slope ε until v nears x. Unless the rows are scaled
    up, that is below a solver's tolerance, and it reports a point of local infeasibility.
    """
    if not (system.least and system.earns_inside):
        return False
    return bool((mecs(system.graph, allowed=system.graph.exits == 0).stays & ~system.idle).any())


def _worth_of_leak(bellman: Bellman) -> Floats:
    """For each state, what a play is worth that the leak ends there: the proper player's worst."""
    return bellman.system.values(0.0 if bellman.system.least else bellman.upper)


def _largest_errors(bellman: Bellman) -> Floats:
    """For each state, the most that smoothing changes its max or min by, with the sign."""
    smoothing = bellman.request.options.smoothing
    return np.where(bellman.counts > 1, -smoothing if bellman.system.least else smoothing, 0.0)


def _state_shift(bellman: Bellman) -> None:
    """Bound the shift by SI on the game in which each step leaks and has its largest error."""
    system, graph, options = bellman.system, bellman.graph, bellman.request.options
    leak, kept = options.leak, 1 - options.leak
    added = leak * _worth_of_leak(bellman) + _largest_errors(bellman)
    worst = graph._replace(
        probabilities=kept * graph.probabilities,
        exits=leak + kept * graph.exits,
        rewards=kept * graph.rewards + added[graph.state_of],
    )
    perturbed = replace(system, graph=worst, idle=np.zeros_like(system.idle), border=None)
    strategy, values = strategy_iteration(system, bellman.request.guess)
    shifted = improve_finely(perturbed, strategy, values)[1]
    bellman.builder.shift = rounded_up(np.abs(shifted - values).max())
    bellman.builder.notes.append(
        f"The leak {leak:g} and the smoothing {options.smoothing:g} shift the values "
        f"{'down' if system.least else 'up'}, by at most {bellman.builder.shift:g}. "
        "`ssgopt check` rounds a solution to strategies, and certifies the game's own values."
    )

"""`R [ F0 φ ]`: a play earns its sum if it reaches φ, and otherwise nothing.

The players' best choices depend on the sum so far, which has no limit. So the sum is counted only
up to a cap, and two total-reward games on that product bound the value:

- In both, the counted sum is paid when φ is reached.
- What exceeds the cap is paid at once in the upper game, whether or not φ is reached later.
- The lower game pays the excess only in states from which φ is reached almost surely, however the
  players choose.

Both end where Minimizer can keep the play from φ for sure, since nothing is earned from there. The
games differ only on plays that pass the cap, so their values meet as the cap grows.

Where the upper game is worth ∞, so is the query. Maximizer can then earn any sum with a chance that
does not shrink, and go on to φ with a chance that does not shrink either.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from ssgopt.automata.counters import COUNTING, Counter, counted
from ssgopt.automata.product import with_memory
from ssgopt.game.game import Game
from ssgopt.game.rewards import Amounts, Rewards
from ssgopt.game.weights import Weights
from ssgopt.graph.graph import graph_of
from ssgopt.graph.qualitative import almost_surely, positively
from ssgopt.support.arrays import Ints, group_of

_GROWTH = 3
"""By how much the cap grows from one pair of games to the next."""
_SMALL = 100
"""A product of up to this many states is passed over, since a larger one is solved as quickly."""


def bounding_games(game: Game, max_states: int) -> Iterator[tuple[Game, ...]]:
    """The lower and the upper game, for ever higher caps. The first cap is 0.

    Once the two are the same, that one game comes alone, and is the last.
    `game` has the goal of `Fc φ`. Raises `TooLargeError` once the product is too large.
    """
    goal, graph = game.required_goal(), graph_of(game)
    assert goal.rewards is not None
    counter, target = Counter.of(game, goal.rewards), goal.target.copy()
    hopeless = ~positively(graph, ~target, target)[0]
    inevitable = almost_surely(graph, np.zeros_like(target), target).winning
    while True:
        unfolding, progress, (sums,) = counted(game, [counter], target, hopeless, max_states)
        product, states = with_memory(game, goal, unfolding, {}), unfolding.states
        state_of = group_of(unfolding.choice_offsets)
        excess = sums[state_of] + counter.increments[unfolding.choices] - counter.cap
        excess = np.where((target | hopeless)[states][state_of], 0, np.maximum(excess, 0))
        earning = partial(_earning, product, progress, sums * target[states], counter.scale)
        is_safe_to_pay = inevitable[states][state_of]
        if not excess[~is_safe_to_pay].any():
            yield (earning(excess),)
            return
        if counter.cap == 0 or product.states > min(_SMALL, max_states // _GROWTH**2):
            yield earning(excess * is_safe_to_pay), earning(excess)
        counter = counter._replace(cap=_GROWTH * max(counter.cap, int(counter.increments.max()), 1))


def _earning(product: Game, progress: Ints, of_states: Ints, scale: int, of_choices: Ints) -> Game:
    """The product with these rewards, in units of 1 / `scale`. It ends when the counting does."""

    def weights(units: Ints) -> Weights:
        distinct, index = np.unique(units, return_inverse=True)
        return Weights.of([Fraction(each, scale) for each in distinct.tolist()], index)

    rewards = Rewards("paid", partial(Amounts, weights(of_states), weights(of_choices)))
    goal = replace(product.required_goal(), target=progress != COUNTING, rewards=rewards)
    return product.with_goal(goal)

"""How far a value can move with the numbers of the input that are known only approximately.

Bounds in doubles already allow for an error of a few ulps in each probability and reward. Bounds in
fractions do not, and neither does a certificate file: they hold for the doubles themselves. Here
they are widened until they hold for the true numbers too.

By the matrix-tree theorem, a value in a Markov chain is a ratio of two polynomials with positive
coefficients, in which each term has one factor from each state. So if the numbers of n states have
a relative error of δ, the value has a relative error of at most about 2nδ. That holds for every
pair of strategies, and so for the game.
"""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ssgopt.game.game import Game
from ssgopt.game.negative_rewards import has_negative_rewards
from ssgopt.game.rewards import Rewards
from ssgopt.game.weights import ExactWeights, Irrational, Rounded
from ssgopt.pipeline.certification import QueryBounds
from ssgopt.support import clock
from ssgopt.support.arrays import Bools, Floats, group_of, reduce_groups

_INPUT_ERROR = 2.0**-48
"""A bound on the relative error of a number that is known only as a double."""
_UNDERFLOW = 1e-300


class Widened(NamedTuple):
    """Bounds that hold whatever the doubles of the input were rounded from."""

    lower: Floats
    upper: Floats
    is_sensitive: Bools
    """The states whose value may move with such a number. The others keep their bounds."""


def widened(game: Game, bounds: QueryBounds) -> Widened:
    """Widen bounds that were proved for the numbers as the game holds them."""
    lower, upper, goal = bounds.lower, bounds.upper, game.required_goal()
    with np.errstate(all="ignore"):
        is_sensitive = _sensitive_states(game, bounds)
        if not is_sensitive.any():
            return Widened(lower, upper, is_sensitive)
        error = 2 * _INPUT_ERROR * (1 + int(is_sensitive.sum()))
        below = np.nextafter(lower - error * _size(game, lower), goal.bottom)
        above = np.nextafter(upper + error * _size(game, upper), np.inf)
    if goal.rewards is None:
        above = np.minimum(above, 1)
    below, above = np.where(is_sensitive, below, lower), np.where(is_sensitive, above, upper)
    return Widened(below, above, is_sensitive)


def is_a_double(exact: ExactWeights | None, doubles: Floats) -> Bools:
    """Which of these numbers are known only as doubles."""
    if exact is not None:
        return np.array([isinstance(w, float) for w in exact.table], np.bool_)[exact.index]
    # Where a file has only doubles, 0.5 and the like are taken at their word, as they are in text.
    return (np.frexp(doubles)[0] * 2**20) % 1 != 0


def has_irrationals(game: Game, rewards: Rewards | None, discount: Fraction) -> bool:
    """Whether we have rounded a number ourselves, so that no fraction may be given for it."""
    tables = game.exact, *(given.exact for given in (rewards.amounts if rewards else ()))
    weights = (weight for exact in tables if exact is not None for weight in exact.table)
    return isinstance(discount, Rounded) or any(isinstance(w, Irrational) for w in weights)


def _size(game: Game, values: Floats) -> Floats:
    """What the relative error is relative to."""
    goal = game.required_goal()
    if goal.rewards is None or not has_negative_rewards(goal):
        return values
    # Gains and losses may cancel, while their errors add up.
    most = sum(np.abs(given.doubles).max() for given in goal.rewards.amounts)
    return np.full_like(values, most / float(1 - goal.discount or 1))


def _sensitive_states(game: Game, bounds: QueryBounds) -> Bools:
    """The states that reach an approximate number through choices that may be optimal."""
    is_sensitive = np.zeros(game.states, np.bool_)
    moves = _approximate_choices(game, bounds)
    if not moves.any():
        return is_sensitive
    state_of = group_of(game.choice_offsets)
    matters = _is_undecided(game, bounds)[state_of] & _may_be_optimal(game, bounds)
    is_sensitive[state_of[moves & matters]] = True
    if not is_sensitive.any():
        return is_sensitive
    from scipy.sparse import coo_array, csgraph

    # Search backwards from one more state, which has an edge to each of those found so far.
    sizes, sources, extra = np.diff(game.branch_offsets), np.flatnonzero(is_sensitive), game.states
    heads = np.append(np.repeat(state_of[matters], sizes[matters]), sources).astype(np.int32)
    tails = np.append(game.successors[np.repeat(matters, sizes)], np.full(len(sources), extra))
    edges = np.ones(len(heads)), (tails.astype(np.int32), heads)
    graph = coo_array(edges, shape=(extra + 1, extra + 1)).tocsr()
    is_sensitive[csgraph.breadth_first_order(graph, extra, return_predecessors=False)[1:]] = True
    return is_sensitive


def _is_undecided(game: Game, bounds: QueryBounds) -> Bools:
    """Values of 0, 1 and ∞ depend only on which probabilities and rewards are positive."""
    goal = game.required_goal()
    if has_negative_rewards(goal):
        return ~goal.ended
    top = 1 if goal.rewards is None else np.inf
    return ~goal.ended & (bounds.upper > 0) & (bounds.lower < top)


def _is_local(game: Game) -> bool:
    """Whether a state's value follows from its successors' values. A mean payoff does not."""
    goal = game.required_goal()
    return goal.rewards is None or goal.rules in ("total_reward", "reward_to_target")


def _may_be_optimal(game: Game, bounds: QueryBounds) -> Bools:
    """The choices that stay in the running when every value moves as far as it can."""
    goal, state_of = game.required_goal(), group_of(game.choice_offsets)
    if not _is_local(game):
        return np.ones(game.choices, np.bool_)
    error = 8 * _INPUT_ERROR * (game.states + np.diff(game.branch_offsets) + 20)
    earned = goal.rewards.earned(state_of) if goal.rewards else 0.0

    def worth(values: Floats, direction: int) -> Floats:
        later = game.probabilities * values[game.successors]
        near = earned + float(goal.discount) * reduce_groups(np.add, later, game.branch_offsets)
        return near + direction * (error * _size(game, near) + _UNDERFLOW)

    is_too_low = worth(bounds.upper, 1) < bounds.lower[state_of]
    return ~(is_too_low | (worth(bounds.lower, -1) > bounds.upper[state_of]))


def _approximate_choices(game: Game, bounds: QueryBounds) -> Bools:
    """The choices whose worth depends on a number that is known only approximately."""
    goal, offsets = game.required_goal(), game.branch_offsets
    moves = np.full(game.choices, isinstance(goal.discount, Rounded))
    if game.exact is None or not game.exact.is_complete:
        is_double = is_a_double(game.exact, game.probabilities)
        is_double &= np.repeat(np.diff(offsets) > 1, np.diff(offsets))
        has_double = reduce_groups(np.logical_or, is_double, offsets)
        has_double &= np.repeat(_is_undecided(game, bounds), np.diff(game.choice_offsets))
        if _is_local(game):
            has_double &= ~_is_indifferent(game, bounds, is_double, has_double)
        moves |= has_double
    if goal.rewards:
        states, choices = (is_a_double(w.exact, w.doubles) for w in goal.rewards.amounts)
        moves |= np.repeat(states, np.diff(game.choice_offsets)) | choices
    return moves


def _is_indifferent(game: Game, bounds: QueryBounds, is_double: Bools, asked: Bools) -> Bools:
    """The choices whose approximate probabilities lead to states of exactly the same value."""
    offsets, lower, upper = game.branch_offsets, bounds.lower, bounds.upper
    least = reduce_groups(np.minimum, np.where(is_double, lower[game.successors], np.inf), offsets)
    most = reduce_groups(np.maximum, np.where(is_double, upper[game.successors], -np.inf), offsets)
    is_indifferent = np.zeros(game.choices, np.bool_)
    for choice in np.flatnonzero(asked & (most <= np.nextafter(least, np.inf))).tolist():
        clock.check()
        branches = slice(*offsets[choice : choice + 2])
        ends = game.successors[branches]
        if not is_double[branches].all() and sum(game.weights(choice)) == 1:
            ends = ends[is_double[branches]]  # the others keep their probabilities
        values = {x for t in ends.tolist() for x in bounds.rational.get(t, (lower[t], upper[t]))}
        is_indifferent[choice] = len(values) == 1
    return is_indifferent

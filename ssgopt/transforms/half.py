"""Half probabilities: every probability is ½ or 1."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections import defaultdict
from fractions import Fraction
from itertools import accumulate

import numpy as np

from ssgopt.game.game import Game
from ssgopt.game.weights import Weight
from ssgopt.support import clock
from ssgopt.support.arrays import Ints
from ssgopt.transforms.rewrite import Rewrite, require_room
from ssgopt.transforms.transformed import Transformed


def half_probabilities(game: Game) -> Transformed:
    """Replace each other distribution by a tree of fair coins, whose spare leaves start again.

    Args:
        game: A game with a goal.

    Returns:
        The new game, with the way back.

    Raises:
        InputError: The goal is an expected reward, or the trees would be too large.
    """
    rewrite, total = Rewrite(game), 0
    is_fair = (game.probabilities == 0.5) | (game.probabilities == 1)
    kept = (
        np.logical_and.reduceat(is_fair, game.branch_offsets[:-1])
        | rewrite.goal.ended[rewrite.state_of]
    )
    rewrite.keep(np.flatnonzero(kept))
    for weights, choices in _by_distribution(game, np.flatnonzero(~kept)).items():
        clock.check()
        tree, states = _coin_tree(weights), rewrite.state_of[choices]
        total += (len(tree) - 1) * len(choices)
        require_room(total, "half probabilities", "use --encoding condon-eps or qp")
        helpers = rewrite.add_states(np.repeat(states, len(tree) - 1))
        branches = game.branch_offsets[choices, None] + np.arange(len(weights))
        places = np.hstack(
            (game.successors[branches], states[:, None], helpers.reshape(len(choices), -1))
        )
        rewrite.give(states, rewrite.coins(*places[:, tree[0]].T), choices)
        rewrite.give(helpers, rewrite.coins(*places[:, tree[1:]].reshape(-1, 2).T))
    return rewrite.finish()


def _by_distribution(game: Game, choices: Ints) -> dict[tuple[Fraction, ...], Ints]:
    exact, offsets = game.exact, game.branch_offsets.tolist()
    written = (exact.index if exact else game.probabilities).tolist()
    groups = defaultdict(list)
    for c in choices.tolist():
        groups[tuple(written[offsets[c] : offsets[c + 1]])].append(c)
    merged: dict[tuple[Fraction, ...], list[int]] = defaultdict(list)
    for key, group in groups.items():
        merged[tuple(_simplest(exact.table[k] if exact else k) for k in key)] += group
    return {weights: np.array(group) for weights, group in merged.items()}


def _simplest(probability: Weight) -> Fraction:
    """The short fraction that a double was rounded from, if there is one; else the double."""
    if isinstance(probability, Fraction):
        return probability
    short = Fraction(probability).limit_denominator(10**6)
    return short if math.isclose(short, probability, rel_tol=1e-15) else Fraction(probability)


def _coin_tree(weights: tuple[Fraction, ...]) -> Ints:
    """The two outcomes of each coin, the root first. With k weights, an outcome below k is that
    branch, k is starting again, and k + i is coin i.

    The paper lays out q leaves, q being the least common denominator. A subtree whose leaves all
    agree is cut off here, which leaves O(k · log q) coins.
    """
    total = sum(weights)
    probabilities = [weight / total for weight in weights]
    q = math.lcm(*(p.denominator for p in probabilities))
    ends = list(accumulate(int(p * q) for p in probabilities))
    spans, tree = [(0, 1 << (q - 1).bit_length())], []
    for first, size in spans:  # the loop appends the coins that it adds
        for half in (first, first + size // 2):
            outcome = bisect_right(ends, half)
            if outcome != bisect_right(ends, half + size // 2 - 1):
                outcome = len(weights) + len(spans)
                spans.append((half, size // 2))
            tree.append(outcome)
    return np.array(tree).reshape(-1, 2)

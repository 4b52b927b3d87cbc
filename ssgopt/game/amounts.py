"""Rewards as inputs give them, brought to what a choice earns. Fractions stay exact."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any

import numpy as np

from ssgopt.errors import InputError, suggestion
from ssgopt.game.game import Game
from ssgopt.game.rewards import Rewards
from ssgopt.game.weights import Weight, Weights, weight_of
from ssgopt.support import clock
from ssgopt.support.arrays import Bools, Ints, reduce_groups

DEFAULT_NAME = "reward"
"""The structure to which a lone number belongs."""

_LEAST = math.ulp(0.0)


def by_structure(given: object) -> dict[str, Any]:
    """A user's reward, which is None, a number, or a number for each structure's name."""
    if isinstance(given, Mapping):
        return {str(name): amount for name, amount in given.items()}
    return {} if given is None else {DEFAULT_NAME: given}


def named_rewards(game: Game, name: str | None) -> Rewards:
    """The structure of this name, or else the first."""
    names = [each.name for each in game.rewards]
    if not names:
        raise InputError("the goal is about rewards, and nothing in the game has a reward")
    if name is not None and name not in names:
        raise InputError(f"there is no reward structure {name!r}{suggestion(str(name), names)}")
    return game.rewards[0 if name is None else names.index(name)]


def discount_of(written: object) -> Fraction:
    """A user's discount. A float stands for the decimal that it prints as."""
    with suppress(ValueError):
        if 0 < weight_of(written) <= 1:
            return Fraction(str(written).replace(" ", ""))
    raise InputError(f"the discount is {written!r:.40}; it must be above 0 and at most 1")


def expectation(rewards: Sequence[Weight], weights: Sequence[Weight]) -> Weight:
    """What a choice earns whose branches have these rewards and weights.

    Where all earn the same, that is as exact as the reward, whatever the weights are.
    """
    taken = [(reward, weight) for reward, weight in zip(rewards, weights, strict=True) if weight]
    if len({(type(reward), reward) for reward, _ in taken}) <= 1:
        return taken[0][0] if taken else Fraction(0)
    total = sum(Fraction(weight) for weight in weights)
    mean = Fraction(sum(Fraction(reward) * Fraction(weight) for reward, weight in taken), total)
    return _kept(mean, [number for pair in taken for number in pair])


def _kept(exact: Fraction, parts: Sequence[Weight]) -> Weight:
    """A result in fractions, so that nothing has cancelled. It is a double if a part of it is.

    Whether a choice earns at all decides which values are infinite, so nothing may round to 0.
    """
    if exact and not float(exact):
        return _LEAST if exact > 0 else -_LEAST
    return float(exact) if any(isinstance(part, float) for part in parts) else exact


def folded(rewards: Weights, probabilities: Weights, branch_offsets: Ints) -> Weights:
    """The `expectation` of each choice, from a reward and a weight for each branch."""
    if rewards.exact is None:
        return _folded_doubles(rewards, probabilities, branch_offsets)
    earned, chances = rewards.exact, probabilities.tabled()
    table, index = list(earned.table), earned.index[branch_offsets[:-1]].astype(np.int64)

    @functools.cache
    def place(amounts: tuple[int, ...], weights: tuple[int, ...]) -> int:
        clock.check()
        mean = expectation([table[i] for i in amounts], [chances.table[i] for i in weights])
        table.append(mean)
        return len(table) - 1

    for choice in np.flatnonzero(_varies(earned.index, branch_offsets)).tolist():
        span = slice(branch_offsets[choice], branch_offsets[choice + 1])
        index[choice] = place(*(tuple(each.index[span].tolist()) for each in (earned, chances)))
    return Weights.of(table, index).take(np.arange(len(index)))


def _folded_doubles(rewards: Weights, probabilities: Weights, offsets: Ints) -> Weights:
    earned, chances = rewards.doubles, probabilities.doubles
    sums = reduce_groups(np.add, chances, offsets)
    means = reduce_groups(np.add, earned * chances, offsets) / sums
    gains, losses = (
        reduce_groups(np.logical_or, is_so & (chances > 0), offsets)
        for is_so in (earned > 0, earned < 0)
    )
    means = np.where(losses, np.minimum(means, -_LEAST), np.maximum(means, gains * _LEAST))
    for choice in np.flatnonzero(gains & losses).tolist():  # these would cancel in doubles
        clock.check()
        span = slice(offsets[choice], offsets[choice + 1])
        means[choice] = expectation(earned[span].tolist(), chances[span].tolist())
    return Weights(np.where(_varies(earned, offsets), means, earned[offsets[:-1]]), None)


def _varies(items: Any, offsets: Ints) -> Bools:
    return reduce_groups(np.minimum, items, offsets) < reduce_groups(np.maximum, items, offsets)


def added(first: Weights, second: Weights) -> Weights:
    """The sum, item by item."""
    if not first.doubles.any():
        return second
    a, b = first.tabled(), second.tabled()
    pairs, index = np.unique(a.index.astype(np.int64) * len(b.table) + b.index, return_inverse=True)
    places = (divmod(pair, len(b.table)) for pair in pairs.tolist())
    terms = ((a.table[i], b.table[j]) for i, j in places)
    return Weights.of([_kept(Fraction(x) + Fraction(y), (x, y)) for x, y in terms], index)

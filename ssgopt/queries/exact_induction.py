"""Backward induction in fractions.

A large game has few different values after a few steps. So the values are a table with an index
into it, and of the choices or states that look alike only one is worked out.
"""

from __future__ import annotations

from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ssgopt.game.weights import Rounded, Weights
from ssgopt.pipeline.sensitivity import has_irrationals, is_a_double
from ssgopt.queries.induction import Induction
from ssgopt.queries.intervals import Numbers, objects
from ssgopt.queries.sweeps import GOES_ON
from ssgopt.support import clock
from ssgopt.support.arrays import Bools, Ints, group_of, reduce_groups


class _Values(NamedTuple):
    """State s has `table[places[s]]`. The table has each value once, in FLINT's quick rationals."""

    table: list[Any]
    places: Ints
    rounded_input: Bools


def in_fractions(induction: Induction, start: Numbers, steps: int, bounds: Numbers) -> Numbers:
    """The bounds after these steps with their fractions, if the start has all of its own."""
    start = start.with_fractions().spread(induction.game.states)
    if start.fractions is None or not all(isinstance(x, Fraction) for x in start.fractions):
        return bounds
    step = _Step(induction)
    values = _Values(*_tabled(objects(map(_rational, start.fractions))), start.rounded_input)
    for _ in range(steps):
        before, values = values, step(values)
        if before.table == values.table and all(map(np.array_equal, before[1:], values[1:])):
            break
    fractions = objects(Fraction(int(x.p), int(x.q)) for x in values.table)[values.places]
    if has_irrationals(induction.game, induction.rewards, induction.discount):
        fractions[values.rounded_input] = None
    return Numbers(bounds.lower, bounds.upper, fractions, values.rounded_input).sharpened()


class _Step:
    def __init__(self, induction: Induction) -> None:
        self._induction, self._game = induction, (game := induction.game)
        self._discount, state_of = _rational(induction.discount), group_of(game.choice_offsets)
        is_rounded = is_a_double(game.exact, game.probabilities)
        self._rounded_weights = reduce_groups(np.logical_or, is_rounded, game.branch_offsets)
        self._rounded_reward = np.zeros(game.choices, bool)
        kinds = np.zeros(game.choices, np.int64)
        if induction.rewards is not None:
            owners = state_of, np.arange(game.choices)
            for amounts, owner in zip(induction.rewards.amounts, owners, strict=True):
                self._rounded_reward |= is_a_double(amounts.exact, amounts.doubles)[owner]
                kinds = _paired(kinds, amounts.tabled().index[owner])
        weights = Weights(game.probabilities, game.exact).tabled().index
        self._kinds, examples = _alike(kinds, game.branch_offsets, weights)
        self._rows = [self._row(int(state_of[c]), c) for c in examples]

    def __call__(self, values: _Values) -> _Values:
        game, ends, maximizer = self._game, self._induction.ends, self._induction.maximizer
        successors = values.places[game.successors]
        alike, examples = _alike(self._kinds, game.branch_offsets, successors)
        worths = [self._worth(c, values.table, successors) for c in examples]

        def best(state: int) -> Any:
            clock.check()
            if ends[state] != GOES_ON:
                return _rational(Fraction(ends[state]))
            own = alike[game.choice_offsets[state] : game.choice_offsets[state + 1]]
            return (max if maximizer[state] else min)(worths[k] for k in own)

        roles = _paired((ends - GOES_ON).astype(np.int64), maximizer)
        states, examples = _alike(roles, game.choice_offsets, alike)
        table, index = _tabled(map(best, examples))
        return _Values(table, index[states], self._rounded_input(values, successors))

    def _row(self, state: int, choice: int) -> tuple[Any, list[Any]]:
        """What a choice earns, and its discounted probabilities."""
        clock.check()
        rewards, weights = self._induction.rewards, list(map(_rational, self._game.weights(choice)))
        scale = self._discount / sum(weights)
        earned = _rational(rewards.exactly(state, choice) if rewards else Fraction(0))
        return earned, [weight * scale for weight in weights]

    def _worth(self, choice: int, table: list[Any], successors: Ints) -> Any:
        clock.check()
        earned, row = self._rows[self._kinds[choice]]
        first = self._game.branch_offsets[choice]
        return sum((p * table[successors[first + k]] for k, p in enumerate(row)), earned)

    def _rounded_input(self, values: _Values, successors: Ints) -> Bools:
        """A rounded probability does not matter where all the successors are worth the same."""
        game, branches = self._game, self._game.branch_offsets
        least, most = (reduce_groups(f, successors, branches) for f in (np.minimum, np.maximum))
        choices = reduce_groups(np.logical_or, values.rounded_input[game.successors], branches)
        choices |= self._rounded_reward | (self._rounded_weights & (least != most))
        if isinstance(self._induction.discount, Rounded):
            is_nonzero = np.array([value != 0 for value in values.table])[successors]
            choices |= reduce_groups(np.logical_or, is_nonzero, branches)
        states = reduce_groups(np.logical_or, choices, game.choice_offsets)
        return states & (self._induction.ends == GOES_ON)


def _alike(kinds: Ints, offsets: Ints, items: Any) -> tuple[Ints, list[int]]:
    """Number the groups so that only those of one kind with the same items share a number.

    Returns the numbers, and a group for each.
    """
    sizes = np.diff(offsets)
    numbers, groups = _paired(kinds, sizes), np.arange(len(sizes))
    for place in range(int(sizes.max())):
        clock.check()
        groups = groups[sizes[groups] > place]
        numbers[groups] = _paired(numbers[groups], items[offsets[groups] + place])
    # Groups of different sizes were last numbered in different rounds.
    _, examples, numbers = np.unique(
        _paired(numbers, sizes), return_index=True, return_inverse=True
    )
    return numbers, examples.tolist()


def _paired(a: Ints, b: Any) -> Ints:
    """A small number for each different pair."""
    return np.unique(a * (int(b.max()) + 1) + b, return_inverse=True)[1]


def _tabled(numbers: Any) -> tuple[list[Any], Ints]:
    """The different numbers, and the place of each given one among them."""
    places: dict[tuple[int, int], tuple[int, Any]] = {}
    index = [places.setdefault((int(x.p), int(x.q)), (len(places), x))[0] for x in numbers]
    return [number for _, number in places.values()], np.array(index, np.int64)


def _rational(number: Fraction) -> Any:
    from flint import fmpq

    return fmpq(number.numerator, number.denominator)

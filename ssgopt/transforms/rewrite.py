"""The bookkeeping that all transformations share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ssgopt.errors import TooLargeError, Unsupported
from ssgopt.game.game import ExactWeights, Game
from ssgopt.game.rewards import Amounts, Rewards
from ssgopt.game.weights import Weights
from ssgopt.support.arrays import Bools, Ints, gather, group_of, offsets_of
from ssgopt.transforms.transformed import GOES_ON, Transformed

MAX_HELPERS = 3_000_000
"""The most states that half probabilities or stopping chains may add."""


def require_room(helpers: int, what: str, instead: str) -> None:
    if helpers > MAX_HELPERS:
        error = TooLargeError(
            f"{what} would add at least {helpers:,} states, and the limit is {MAX_HELPERS:,}; "
            + instead
        )
        error.estimate = f"over {helpers:,} variables"
        raise error


class Rewrite:
    """Adds states and distributions to a game, and then makes the distributions choices.

    The game's own choices are the first distributions, under their own numbers.
    """

    def __init__(self, game: Game, *, keeps_rewards: bool = False) -> None:
        """`keeps_rewards` promises that the expected rewards stay the same.

        That holds if each step of the game becomes one choice that stands for it, and otherwise
        only choices that lead to a helper state and earn nothing.
        """
        self.game, self.goal = game, game.required_goal()
        if self.goal.rewards and not (keeps_rewards and self.goal.discount == 1):
            raise Unsupported("this transformation would change the query's expected rewards")
        self.state_of = group_of(game.choice_offsets)
        self._owners = [game.owners]
        self._sizes, self._successors = [np.diff(game.branch_offsets)], [game.successors]
        self._table = list(game.exact.table) if game.exact else []
        self._index = [game.exact.index if game.exact else np.zeros(game.transitions, np.int64)]
        self._probabilities = [game.probabilities]
        self._choices: list[tuple[Ints, Ints, Ints]] = []
        self._ends: dict[str, int] = {}

    def add_states(self, like: Ints) -> Ints:
        """Helper states, each with the owner of the given state of the game."""
        first = sum(map(len, self._owners))
        self._owners.append(self.game.owners[like])
        return first + np.arange(len(like))

    def add_distributions(self, successors: Sequence[ArrayLike], *weights: Fraction) -> Ints:
        """Distributions that go to `successors[j]` with `weights[j]`; returns their numbers."""
        columns = np.column_stack(np.broadcast_arrays(*map(np.atleast_1d, successors)))
        first, count = sum(map(len, self._sizes)), len(columns)
        self._sizes.append(np.full(count, len(weights)))
        self._successors.append(columns.ravel())
        self._probabilities.append(np.tile([float(w) for w in weights], count))
        self._index.append(np.tile(len(self._table) + np.arange(len(weights)), count))
        self._table += weights
        return first + np.arange(count)

    def steps_to(self, states: ArrayLike) -> Ints:
        """Distributions that go to one state for certain."""
        return self.add_distributions([states], Fraction(1))

    def coins(self, heads: ArrayLike, tails: ArrayLike) -> Ints:
        return self.add_distributions([heads, tails], Fraction(1, 2), Fraction(1, 2))

    def give(self, states: Ints, distributions: Ints, origin: ArrayLike = GOES_ON) -> None:
        """Make each distribution a choice of its state, standing for that choice of the game."""
        self._choices.append((states, distributions, np.full(len(states), origin, np.int64)))

    def keep(self, choices: Ints) -> None:
        self.give(self.state_of[choices], choices, choices)

    def end(self, kind: str) -> int:
        """A "sink" or a "target": one that the goal names, or else a new one."""
        named = self.goal.target if kind == "target" else self.goal.ended & ~self.goal.target
        if named.any():
            return int(np.argmax(named))
        if kind not in self._ends:
            state = self.add_states(np.zeros(1, np.int64))
            self.give(state, self.steps_to(state))
            self._ends[kind] = int(state[0])
        return self._ends[kind]

    def finish(self) -> Transformed:
        game, owners = self.game, np.concatenate(self._owners)
        states, distributions, origin = map(np.concatenate, zip(*self._choices, strict=True))
        order = np.argsort(states, kind="stable")
        offsets, branches = gather(offsets_of(np.concatenate(self._sizes)), distributions[order])
        origin = origin[order]

        def extended(mask: Bools | None, new: int | None = None) -> Bools:
            whole = np.arange(len(owners)) == new
            whole[: game.states] = False if mask is None else mask
            return whole

        new = Game(
            choice_offsets=offsets_of(np.bincount(states)),
            branch_offsets=offsets,
            successors=np.concatenate(self._successors)[branches],
            probabilities=np.concatenate(self._probabilities)[branches],
            owners=owners,
            players=game.players,
            initial=game.initial,
            labels={name: extended(mask) for name, mask in game.labels.items()},
            actions=None if game.actions is None else np.append(game.actions, -1)[origin],
            action_names=game.action_names,
            exact=game.exact
            and ExactWeights(tuple(self._table), np.concatenate(self._index)[branches]),
            goal=replace(
                self.goal,
                target=extended(self.goal.target, self._ends.get("target")),
                avoid=extended(self.goal.avoid, self._ends.get("sink")),
                rewards=self.goal.rewards and _moved(self.goal.rewards, len(owners), origin),
            ),
        )
        return Transformed(game, new, origin)


def _moved(rewards: Rewards, states: int, origin: Ints) -> Rewards:
    """The rewards of the new game, in which helper states and choices that go on earn nothing."""

    def taken(given: Weights, places: Ints) -> Weights:
        exact = given.exact and ExactWeights(
            (*given.exact.table, Fraction(0)),
            np.append(given.exact.index, len(given.exact.table))[places],
        )
        return Weights(np.append(given.doubles, 0)[places], exact)

    old = rewards.amounts
    own = np.minimum(np.arange(states), len(old.states.doubles))
    return Rewards(
        rewards.name, partial(Amounts, taken(old.states, own), taken(old.choices, origin))
    )

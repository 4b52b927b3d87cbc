"""The Bellman equations of the undecided states: the form on which the steps of presolve work."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from ssgopt.game.game import Game
from ssgopt.game.goal import Goal
from ssgopt.game.rewards import Amounts, Rewards
from ssgopt.game.weights import Weights
from ssgopt.objectives import Analysis
from ssgopt.presolve.numbers import ONE, ZERO, Arithmetic, Numbers, over, plus, times
from ssgopt.support.arrays import Bools, Floats, Ints, gather, group_of
from ssgopt.support.kernels import kernel


class Equations(NamedTuple):
    """v = opt(r + P·v) on the states 0 to n − 1, in the flat arrays of a game.

    Two further successors end the play: n is the sink and n + 1 the target. The target is worth
    1 for reachability. With rewards both are worth 0, and only the target is used.
    """

    choice_offsets: Ints
    branch_offsets: Ints
    successors: Ints
    probabilities: Ints
    """For each branch, an index into `Numbers`. Those of a choice sum to 1."""
    rewards: Ints
    """For each choice, an index into `Numbers`."""
    maximizer: Bools
    names: Ints
    """For each state, the number of a state of the original game that has the same value."""

    def size(self) -> int:
        return len(self.names) + len(self.rewards) + len(self.successors)

    def part(self, states: Ints, choice_offsets: Ints, choices: Ints, place: Ints) -> Equations:
        """These states with these choices, where state t becomes `place[t]`."""
        branch_offsets, branches = gather(self.branch_offsets, choices)
        place = np.append(place, [len(states), len(states) + 1])
        return Equations(
            choice_offsets,
            branch_offsets,
            place[self.successors[branches]],
            self.probabilities[branches],
            self.rewards[choices],
            self.maximizer[states],
            self.names[states],
        )


WayBack = Callable[[Floats, Ints], tuple[Floats, Ints]]
"""From an answer after a step to the answer before it. An answer is a value for each state, the
sink and the target, and for each state the index of its chosen choice among all choices."""


class Step(NamedTuple):
    equations: Equations
    back: WayBack


def equations_of(analysis: Analysis, arithmetic: Arithmetic) -> tuple[Equations, Ints]:
    """The equations, and for each of their choices its number in the game."""
    game, goal, states = analysis.game, analysis.game.required_goal(), analysis.undecided
    choice_offsets, choices = gather(analysis.graph.choice_offsets, states)
    choices = analysis.choice_numbers[choices]
    branch_offsets, branches = gather(game.branch_offsets, choices)
    sink, target = len(states), len(states) + 1
    place = np.where(analysis.full | (goal.rewards is not None), target, sink)
    place[states] = np.arange(len(states))
    successors = place[game.successors[branches]]
    probabilities = arithmetic.enter(Weights(game.probabilities, game.exact).take(branches))
    discount, ends = arithmetic.enter(Weights.listed([goal.discount, 1 - goal.discount]))
    _normalise(arithmetic.reserve(3 * len(branches)), branch_offsets, probabilities, discount)
    if ends != ZERO:  # a discount is a chance, in each step, that the play ends
        successors = np.insert(successors, branch_offsets[1:], target)
        probabilities = np.insert(probabilities, branch_offsets[1:], ends)
        branch_offsets = branch_offsets + np.arange(len(branch_offsets))
    rewards = np.full(len(choices), ZERO)
    if goal.rewards is not None:
        of_states, of_choices = goal.rewards.amounts
        rewards = arithmetic.enter(of_choices.take(choices))
        further = arithmetic.enter(of_states.take(states))[group_of(choice_offsets)]
        _add(arithmetic.reserve(len(choices)), rewards, further)
    arrays = choice_offsets, branch_offsets, successors, probabilities, rewards
    return Equations(*arrays, analysis.graph.maximizer[states], states), choices


def game_of(equations: Equations, arithmetic: Arithmetic, original: Game) -> Game:
    """A game with the equations' values. Its last two states are the sink and the target."""
    count, two = len(equations.names), np.array([1, 2])
    probabilities = arithmetic.weights(np.append(equations.probabilities, [ONE, ONE]))
    goal = _goal_of(equations, arithmetic, original.required_goal())
    return Game(
        choice_offsets=np.append(equations.choice_offsets, len(equations.rewards) + two),
        branch_offsets=np.append(equations.branch_offsets, len(equations.successors) + two),
        successors=np.append(equations.successors, [count, count + 1]),
        probabilities=probabilities.doubles,
        owners=np.append(~equations.maximizer, [0, 0]).astype(np.int32),
        players=("Maximizer", "Minimizer"),
        initial=int(np.argmax(equations.names == original.initial)) if count else 0,
        exact=probabilities.exact if original.exact else None,
        goal=goal,
        rewards=(goal.rewards,) if goal.rewards else (),
    )


def _goal_of(equations: Equations, arithmetic: Arithmetic, original: Goal) -> Goal:
    count = len(equations.names)
    states = np.arange(count + 2)
    goal = Goal(frozenset({0}), states == count + 1, objective=original.rules)
    if original.rewards is None:
        return goal
    earned = arithmetic.weights(np.append(equations.rewards, [ZERO, ZERO]))
    rewards = Rewards(original.rewards.name, partial(Amounts, Weights.zeros(len(states)), earned))
    return replace(goal, target=states >= count, rewards=rewards, discount=Fraction(1))


@kernel
def _normalise(numbers: Numbers, branch_offsets: Ints, weights: Ints, discount: int) -> None:
    """Scale each choice's weights so that they sum to the discount."""
    for c in range(len(branch_offsets) - 1):
        total = ZERO
        for b in range(branch_offsets[c], branch_offsets[c + 1]):
            total = plus(numbers, total, weights[b])
        for b in range(branch_offsets[c], branch_offsets[c + 1]):
            weights[b] = times(numbers, over(numbers, weights[b], total), discount)


@kernel
def _add(numbers: Numbers, sums: Ints, further: Ints) -> None:
    for i in range(len(sums)):
        sums[i] = plus(numbers, sums[i], further[i])

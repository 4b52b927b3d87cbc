"""Presolve as a reduction: its steps in turn, and the way back through all of them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ssgopt.errors import InputError, Unsupported
from ssgopt.game.game import Game
from ssgopt.game.goal import Goal
from ssgopt.game.negative_rewards import offset_of
from ssgopt.game.reduction import Reduced
from ssgopt.iteration.chains import solve_chain
from ssgopt.objectives import Analysis, analyse
from ssgopt.objectives.objective import Objective
from ssgopt.options import require_one_of
from ssgopt.presolve.bisimulation import merge_bisimilar
from ssgopt.presolve.dominance import BY_PROBABILITY, BY_REWARD, DUPLICATES
from ssgopt.presolve.elimination import eliminate
from ssgopt.presolve.equations import Equations, Step, WayBack, equations_of, game_of
from ssgopt.presolve.numbers import Arithmetic
from ssgopt.support import clock
from ssgopt.support.arrays import Floats, Ints, gather

LEVELS = ("structure", "full")

_RULES = ("reachability", "total_reward", "reward_to_target")
_ROUNDS = 12
_LEAST_GAIN = 0.001
"""Another round follows one that has shrunk the equations by more than this fraction."""


@dataclass(frozen=True, eq=False)
class Presolved(Reduced):
    """A smaller game with the same values, and the way back.

    Its values are those that a program's variables have. They differ from the query's in two
    cases: for `G` they are 1 minus them, and for negative rewards they are raised by a constant.

    Attributes:
        original: The game that was given.
        game: The states that are left, and after them a sink and a target.
        level: `structure` or `full`.
        states: For each state that is left, the number of an original state with its value.
            They are in rising order.
    """

    level: str
    states: Ints
    _analysis: Analysis
    _choices: Ints
    """For each choice of the first equations, its number in the original game."""
    _ways_back: tuple[WayBack, ...]

    def values_back(self, values: NDArray) -> Floats:
        """Work out the values of the removed states from those that are left.

        Args:
            values: One for each state of `game`.

        Returns:
            The query's value in each state of `original`.
        """
        goal, lifted = self.original.required_goal(), self.lift_values(values)
        return 1 - lifted if goal.complement else lifted - float(offset_of(goal))

    def strategy_back(self, strategy: Ints) -> Ints:
        """Turn both players' strategies into the original's. Optimal ones stay optimal.

        Args:
            strategy: For each state of `game`, the position of the chosen one among its choices.

        Returns:
            The same for `original`.

        Raises:
            InputError: This is not a strategy of `game`.
        """
        strategy, counts = np.asarray(strategy), np.diff(self.game.choice_offsets)
        if strategy.shape != counts.shape or ((strategy < 0) | (strategy >= counts)).any():
            raise InputError("give the position of a choice for each state of `game`")
        return self.lift(strategy, np.zeros(self.game.states))[1]

    def lift_values(self, values: NDArray) -> Floats:
        """`values_back`, but in the terms of `game`, and not in the query's.

        Args:
            values: One for each state of `game`.

        Returns:
            One for each state of `original`.
        """
        return self._back(values, np.zeros(self.game.states, np.int64))[0]

    def lift(self, strategy: Ints, guess: Floats) -> tuple[Floats, Ints]:
        """`strategy_back`, together with what the strategies are worth in the terms of `game`.

        Args:
            strategy: For each state of `game`, the position of the chosen one among its choices.
            guess: Roughly what that is worth in each state of `game`, to save time.

        Returns:
            A value and the position of a choice for each state of `original`.
        """
        with clock.phase("presolve"):
            analysis = analyse(self.game, decide_one=False)
            system, values = analysis.system().without_loops(), analysis.lower()
            states = system.state_numbers
            chosen = system.graph.choice_offsets[:-1] + np.asarray(strategy)[states]
            if len(states):
                values[states] = solve_chain(system, chosen, guess[states], lazily=True)
        return self._back(values, strategy)

    def _back(self, values: NDArray, strategy: Ints) -> tuple[Floats, Ints]:
        analysis, count = self._analysis, len(self.states)
        if len(values) != self.game.states:
            raise InputError(f"give {self.game.states:,} values, one for each state of `game`")
        terminals = [0.0, 0.0 if self.game.required_goal().rewards else 1.0]
        known = np.append(np.asarray(values, np.float64)[:count], terminals)
        chosen = self.game.choice_offsets[:count] + np.asarray(strategy)[:count]
        with clock.phase("presolve"):
            for back in reversed(self._ways_back):
                known, chosen = back(known, chosen)
        lifted, choices = analysis.lower(), analysis.choice_numbers[analysis.decided.strategy]
        lifted[analysis.undecided], choices[analysis.undecided] = known[:-2], self._choices[chosen]
        return lifted, choices - self.original.choice_offsets[:-1]


def presolve(game: Game, level: str = "structure") -> Presolved:
    """Shrink a game, and keep the value of every state.

    Args:
        game: A game whose goal is reachability or an expected reward.
        level: `structure` or `full`.

    Returns:
        The smaller game, with the way back.

    Raises:
        InputError: There is no such level, or presolve does not take the goal.
    """
    require_support(game.required_goal())
    level = require_one_of("presolve", level, LEVELS)
    return replace(presolve_analysed(analyse(game), level), original=game)


def require_support(goal: Goal) -> None:
    if not isinstance(goal.declaration, Objective) or goal.rules not in _RULES:
        meaning = goal.declaration.meaning
        raise Unsupported(f"presolve is not available for the {meaning}; use --presolve none")


def presolve_analysed(analysis: Analysis, level: str) -> Presolved:
    """`presolve`, for the states that graph analysis has left undecided."""
    game, goal = analysis.game, analysis.game.required_goal()
    require_support(goal)
    with clock.phase("presolve"):
        arithmetic = Arithmetic()
        equations, choices = equations_of(analysis, arithmetic)
        steps = _Steps(equations, arithmetic, game.initial)
        steps.repeat(DUPLICATES)
        if level == "full":
            steps.repeat(BY_REWARD if goal.rewards else BY_PROBABILITY)
        steps.take(_in_the_order_of_names(steps.equations))
        smaller, names = game_of(steps.equations, arithmetic, game), steps.equations.names
    return Presolved(game, smaller, level, names, analysis, choices, tuple(steps.ways_back))


class _Steps:
    """The equations as they are now, and the way back through each step so far."""

    def __init__(self, equations: Equations, arithmetic: Arithmetic, initial: int) -> None:
        self.equations, self.arithmetic, self.initial = equations, arithmetic, initial
        self.ways_back: list[WayBack] = []
        self._size_when_merged = 0

    def take(self, step: Step | None) -> None:
        clock.check()
        if step is not None:
            self.equations = step.equations
            self.ways_back.append(step.back)

    def repeat(self, rule: int) -> None:
        """Merge and eliminate in turn, since each can let the other go further."""
        for _ in range(_ROUNDS):
            size = self.equations.size()
            if not size:
                return
            if self._has_changed_from(self._size_when_merged):
                self.take(merge_bisimilar(self.equations, self.arithmetic.numbers, self.initial))
                self._size_when_merged = self.equations.size()
            self.take(eliminate(self.equations, self.arithmetic, rule))
            if not self._has_changed_from(size):
                return

    def _has_changed_from(self, size: int) -> bool:
        return abs(size - self.equations.size()) > _LEAST_GAIN * size


def _in_the_order_of_names(equations: Equations) -> Step:
    order = np.argsort(equations.names)
    offsets, choices = gather(equations.choice_offsets, order)
    place = np.argsort(order)

    def back(values: Floats, strategy: Ints) -> tuple[Floats, Ints]:
        return np.append(values[place], values[-2:]), choices[strategy][place]

    return Step(equations.part(order, offsets, choices, place), back)

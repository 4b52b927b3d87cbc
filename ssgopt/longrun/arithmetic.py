"""A game's numbers as doubles or as rationals, so that each algorithm is written once for both.

Rationals are NumPy arrays of objects.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ssgopt.game.game import Game
from ssgopt.graph.graph import Graph
from ssgopt.graph.system import BellmanSystem, Whole
from ssgopt.iteration.chains import STOP, solve_chain
from ssgopt.support import clock
from ssgopt.support.arrays import Floats, Ints, group_of, reduce_groups

NOISE = 2.0**-44
"""Two results in doubles count as equal if they differ by less than this fraction of their size."""


class Arithmetic(ABC):
    """Sums over the branches of each choice, and the linear equations of a Markov chain."""

    is_exact: bool
    probabilities: NDArray

    def __init__(self, game: Game, graph: Graph) -> None:
        self.game, self.graph = game, graph
        self.source = graph.state_of[group_of(graph.branch_offsets)]
        """For each branch, the state that it leaves."""

    @abstractmethod
    def array(self, integers: NDArray) -> NDArray:
        """Integers or truth values as numbers of this kind."""

    @property
    @abstractmethod
    def rewards(self) -> NDArray:
        """What each choice earns."""

    @abstractmethod
    def solve(self, strategy: Ints, earned: NDArray, values: NDArray, error: float = 0) -> NDArray:
        """The x with x(s) = earned(s) + Σ p·x, under a strategy that gets to a state with `STOP`.

        `values` holds x in the stopped states, and a guess for the others. Each equation may be
        missed by `error` times the largest amount that is earned, where that saves work.
        """

    @abstractmethod
    def noise(self, x: NDArray, constants: NDArray | None = None) -> Floats:
        """For each choice, how far rounding errors may move its `drift` plus a constant."""

    def drift(self, x: NDArray) -> NDArray:
        """Σ p·(x(successor) − x(state)) for each choice."""
        rises = x[self.graph.successors] - x[self.source]
        return reduce_groups(np.add, self.probabilities * rises, self.graph.branch_offsets)

    def zeros(self) -> NDArray:
        return self.array(np.zeros(self.game.states, np.int64))


class Doubles(Arithmetic):
    is_exact = False

    def __init__(self, game: Game, graph: Graph) -> None:
        super().__init__(game, graph)
        self.probabilities = graph.probabilities
        whole, states = Whole(game, graph, True, np.inf), np.arange(game.states)
        self._system = BellmanSystem.cut(whole, states, np.zeros(game.states), unit=0.0)

    def array(self, integers: NDArray) -> Floats:
        return integers.astype(np.float64)

    @cached_property
    def rewards(self) -> Floats:
        rewards = self.game.required_goal().rewards
        assert rewards is not None
        return rewards.earned(self.graph.state_of)

    def solve(self, strategy: Ints, earned: Floats, values: Floats, error: float = 0) -> Floats:
        system = self._system.with_rewards(earned[self.graph.state_of])
        system = replace(system, noise=system.noise + 16 * error * np.abs(earned).max())
        return np.nan_to_num(solve_chain(system, strategy, values), posinf=1e300, neginf=-1e300)

    def noise(self, x: Floats, constants: Floats | None = None) -> Floats:
        there, here = x[self.graph.successors], x[self.source]
        # A branch between equal numbers adds exactly 0, so a rare branch beside it still counts.
        sizes = self.probabilities * np.where(there == here, 0, np.abs(there) + np.abs(here))
        size = reduce_groups(np.add, sizes, self.graph.branch_offsets)
        return NOISE * (size if constants is None else size + np.abs(constants))


class Rationals(Arithmetic):
    """The model's exact numbers."""

    is_exact = True

    def __init__(self, game: Game, graph: Graph) -> None:
        super().__init__(game, graph)
        probabilities = []
        for choice in range(game.choices):
            clock.check()
            weights = [_rational(weight) for weight in game.weights(choice)]
            total = sum(weights)
            probabilities += [weight / total for weight in weights]
        self.probabilities = np.array(probabilities, object)

    def array(self, integers: NDArray) -> NDArray:
        return np.array([_rational(int(n)) for n in integers.tolist()], object)

    @cached_property
    def rewards(self) -> NDArray:
        rewards = self.game.required_goal().rewards
        assert rewards is not None
        owners = enumerate(self.graph.state_of.tolist())
        return np.array([_rational(rewards.exactly(s, c)) for c, s in owners], object)

    def solve(self, strategy: Ints, earned: NDArray, values: NDArray, error: float = 0) -> NDArray:
        from ssgopt.bounds.exact_chains import solve_exactly

        graph, equations = self.graph, {}
        for s in np.flatnonzero(strategy != STOP).tolist():
            row: dict[int, Any] = {}
            constant, branches = earned[s], slice(*graph.branch_offsets[strategy[s] :][:2])
            for t, p in zip(
                graph.successors[branches].tolist(), self.probabilities[branches], strict=True
            ):
                if strategy[t] == STOP:
                    constant = constant + p * values[t]
                else:
                    row[t] = row.get(t, 0) + p
            equations[s] = row, constant
        solved = values.copy()
        for s, value in solve_exactly(equations).items():
            solved[s] = value
        return solved

    def noise(self, x: NDArray, constants: NDArray | None = None) -> NDArray:
        return np.zeros(self.game.choices, object)


def as_fractions(rationals: NDArray) -> NDArray:
    """Rationals of `Rationals` as Python's fractions, which is what the checker reads."""
    return np.array([Fraction(int(x.p), int(x.q)) for x in rationals], object)


def _rational(number: Fraction | int) -> Any:
    from flint import fmpq

    return fmpq(*number.as_integer_ratio())

"""What a long-run objective has to supply, so that it can be solved, encoded and certified."""

from __future__ import annotations

import pkgutil
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ssgopt.certificate.certificate import LOWER, Witness
from ssgopt.game.game import Game
from ssgopt.graph.graph import graph_of
from ssgopt.graph.mecs import Mecs
from ssgopt.longrun.arithmetic import Arithmetic
from ssgopt.longrun.switching import best_by_values
from ssgopt.objectives import LongRunObjective
from ssgopt.support.arrays import Bools, Floats, Ints

if TYPE_CHECKING:
    from ssgopt.longrun.encodings.frame import Frame


class Evaluation(NamedTuple):
    """A choice for each state, and what the states are then worth, in doubles or in rationals."""

    strategy: Ints
    values: NDArray
    bias: NDArray | None = None
    """For a mean payoff: the h with values + h = r + P·h."""
    is_best_reply: bool = False
    """Whether Minimizer's choices are known to be a best reply, so that Maximizer secures the
    values."""


class Problem(ABC):
    """A game with a long-run objective.

    A `side` is `LOWER` or `UPPER`. On the lower side Maximizer keeps to a strategy and Minimizer,
    the opponent, replies. On the upper side it is the other way round.
    """

    start = "none"
    """The warm start that `first_strategy` makes when it is asked for `vi`."""

    def __init__(self, game: Game) -> None:
        game.required_goal().check_fields()
        self.game, self.graph = game, graph_of(game)

    def fixed_states(self, side: int) -> Bools:
        """The states of the player who keeps to the strategy on this side."""
        return self.graph.maximizer == (side == LOWER)

    def open_choices(self, strategy: Ints, side: int) -> Bools:
        """The choices of the opponent, and those that the strategy takes."""
        allowed = ~self.fixed_states(side)[self.graph.state_of]
        allowed[strategy] = True
        return allowed

    def all_choices(self) -> Bools:
        return np.ones(self.game.choices, np.bool_)

    def strategy_from(self, numbers: Arithmetic, start: str | Floats) -> Ints:
        """The strategies to begin with, given the name of a warm start or a guess of the values."""
        if isinstance(start, str):
            return self.first_strategy(self.all_choices(), warm=start != "none")
        return self.first_strategy(best_by_values(numbers, start), warm=True)

    def solved(self, numbers: Arithmetic, strategy: Ints) -> Evaluation:
        """The last pair of strategies that `improve` comes to."""
        return deque(self.improve(numbers, strategy, self.all_choices()), 1)[0]

    @abstractmethod
    def extremes(self) -> tuple[float, float]:
        """A lower and an upper bound on the worth of any play."""

    @abstractmethod
    def first_strategy(self, allowed: Bools, *, warm: bool) -> Ints:
        """Allowed choices from which to begin. A `warm` start may take time to find good ones."""

    @abstractmethod
    def improve(self, numbers: Arithmetic, strategy: Ints, allowed: Bools) -> Iterator[Evaluation]:
        """Strategy iteration among the allowed choices. It yields each pair that it evaluates.

        In rationals the last pair is optimal. In doubles it is as good as they can tell.
        """

    @abstractmethod
    def reply(self, numbers: Arithmetic, strategy: Ints, side: int) -> Evaluation:
        """What the strategy of one side secures against the opponent's best reply."""

    @abstractmethod
    def staying(self, found: Mecs, side: int, evaluation: Evaluation) -> tuple[Floats, Evaluation]:
        """For each MEC of the opponent's MDP, a proved bound on the plays that stay in it.

        Also returns the evaluation from which `witness` makes the proof.
        """

    @abstractmethod
    def witness(self, allowed: Bools, side: int, claims: Bools, evaluation: Evaluation) -> Witness:
        """What the checker needs about the plays that stay in an end component of these choices.

        `claims` are the states whose bound is not the one in `extremes`.
        """

    @abstractmethod
    def add_rows(self, frame: Frame, optimal: Evaluation) -> None:
        """Add the rows for end components to a program. `optimal` sizes their variables."""


def problem_of(game: Game) -> Problem:
    """The problem that the game's goal declares."""
    objective = game.required_goal().declaration
    assert isinstance(objective, LongRunObjective)
    problem: Problem = pkgutil.resolve_name(objective.problem)(game)
    return problem

"""The protocol that every reduction follows.

A reduction is a function from a game to a `Reduced`. Calling it is the way there. The object that
it returns holds the new game, and its methods are the way back. CVXPY's reductions call these two
directions `apply` and `invert`.

To add a reduction, subclass `Reduced` with the data that the way back needs, and write a function
that builds it.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

from numpy.typing import NDArray

from ssgopt.errors import Unsupported
from ssgopt.game.game import Game
from ssgopt.support.arrays import Ints


@dataclass(frozen=True, eq=False)
class Reduced(ABC):
    """A game that stands for another, with the way back.

    Attributes:
        original: The game that was given.
        game: The new one, with a goal. It may have more states than the original, or fewer.
    """

    original: Game
    game: Game

    @abstractmethod
    def values_back(self, values: NDArray) -> NDArray:
        """Turn the new game's values into the original's.

        Args:
            values: One for each state of `game`.

        Returns:
            One for each state of `original`.
        """

    def strategy_back(self, strategy: Ints) -> Ints:
        """Turn the new game's strategies into the original's.

        Args:
            strategy: For each state of `game`, the position of the chosen one among its choices.

        Returns:
            The same for `original`.

        Raises:
            InputError: This reduction has no way back for strategies, for example because they
                would need memory in the original game.
        """
        raise Unsupported("this reduction maps values back to the original game, but no strategies")

    def then(self, transformation: Reduction) -> Reduced:
        """Reduce further. The result leads all the way back to this one's original.

        Args:
            transformation: A reduction such as `two_act`, which is given `game`.
        """
        later = transformation(self.game)
        return _Chained(self.original, later.game, self, later)


Reduction = Callable[[Game], Reduced]
"""The way there: a function that takes a game and returns the new one with the way back."""


def chain(first: Reduction, *others: Reduction) -> Reduction:
    """Combine reductions into one.

    Args:
        first: The reduction that is applied first, and undone last.
        others: Those that follow it, in order.

    Returns:
        A reduction that applies them all.
    """

    def apply(game: Game) -> Reduced:
        reduced = first(game)
        for reduction in others:
            reduced = reduced.then(reduction)
        return reduced

    return apply


@dataclass(frozen=True, eq=False)
class _Chained(Reduced):
    """Two reductions in a row. The way back undoes the later one first."""

    earlier: Reduced
    later: Reduced

    def values_back(self, values: NDArray) -> NDArray:
        return self.earlier.values_back(self.later.values_back(values))

    def strategy_back(self, strategy: Ints) -> Ints:
        return self.earlier.strategy_back(self.later.strategy_back(strategy))

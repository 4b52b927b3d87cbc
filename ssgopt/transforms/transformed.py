"""A transformed game, with the way back."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import overload

import numpy as np
from numpy.typing import NDArray

from ssgopt.game.game import Game
from ssgopt.game.reduction import Reduced, Reduction
from ssgopt.support.arrays import Ints

GOES_ON = -1
"""The origin of a choice that only hands the decision to a helper state."""


@dataclass(frozen=True, eq=False)
class Transformed(Reduced):
    """A reduction that only adds helper states, with the way back.

    Attributes:
        original: The game that was given.
        game: The new one. The original's states keep their numbers, and helper states follow.
    """

    choice_origin: Ints
    """For each choice of `game`, the choice of `original` that it stands for, or `GOES_ON`."""

    def values_back(self, values: NDArray) -> NDArray:
        """Leave out the helper states.

        Args:
            values: One for each state of `game`.

        Returns:
            The values of the original's states.
        """
        return np.asarray(values)[: self.original.states]

    def strategy_back(self, strategy: Ints) -> Ints:
        """Follow a strategy through the helper states.

        Args:
            strategy: For each state of `game`, the position of the chosen one among its choices.

        Returns:
            The same for the original.
        """
        chosen = self.game.choice_offsets[:-1] + np.asarray(strategy)
        choices = chosen[: self.original.states].copy()
        while len(undecided := np.flatnonzero(self.choice_origin[choices] == GOES_ON)):
            helpers = self.game.successors[self.game.branch_offsets[choices[undecided]]]
            choices[undecided] = chosen[helpers]
        return self.choice_origin[choices] - self.original.choice_offsets[:-1]

    @overload
    def then(self, transformation: Callable[[Game], Transformed]) -> Transformed: ...

    @overload
    def then(self, transformation: Reduction) -> Reduced: ...

    def then(self, transformation: Reduction) -> Reduced:
        """Transform further. The result leads all the way back to this one's original.

        Args:
            transformation: A function such as `two_act`, which is given `game`.

        Returns:
            A `Transformed` if the function returns one, since the states then keep their numbers.
        """
        later = transformation(self.game)
        if not isinstance(later, Transformed):
            return super().then(lambda _: later)
        origin = np.append(self.choice_origin, GOES_ON)[later.choice_origin]
        return Transformed(self.original, later.game, origin)

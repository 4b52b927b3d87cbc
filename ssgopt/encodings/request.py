"""What an encoding is given."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ssgopt.game.game import Game
from ssgopt.graph.system import BellmanSystem
from ssgopt.iteration.vi import iterate
from ssgopt.notes import Note
from ssgopt.options import Options
from ssgopt.support.arrays import Floats, Ints
from ssgopt.transforms.systems import transformed
from ssgopt.transforms.transformed import Transformed


def warning(text: str) -> Note:
    """A note for a program that is also passed on to whoever solves it.

    Args:
        text: A sentence, without its full stop.

    Returns:
        The note, for `builder.notes`.
    """
    return Note(f"Warning: {text}.", "warning")


@dataclass(frozen=True, eq=False)
class Request:
    """A Bellman system to encode. The program's first variables must be the values of its states.

    Attributes:
        system: The states to solve, as the system v = opt(r + P·v). It has `states` and `choices`
            (their counts), `matrix` (P), and `graph`, with `rewards` (r), `maximizer`,
            `choice_offsets` and `state_of`. The values of solved successors are part of r.
        options: The user's options, such as `mec`, `horizon` and `leak`.
    """

    system: BellmanSystem
    options: Options
    state_numbers: Ints
    """The game's numbers for the system's first states. Any further states are helpers."""
    guess: Floats | None = None
    """Values to make the program's start from."""
    stretch: float | None = None
    """Set where the caller can ask again with a larger one: the encoding may then use an
    estimate times this factor. Without it the program has to be right as it stands."""
    allows_objective: bool = True
    """False if the solver cannot take an objective beside complementarity constraints."""
    needs_tight_bounds: bool = True
    """False if the solver works as well with huge bounds on the values. Tight bounds on an expected
    reward take a solution of an MDP."""

    @property
    def arena(self) -> BellmanSystem:
        """The former name of `system`."""
        return self.system

    def transformed(self, transformation: Callable[[Game], Transformed]) -> Request:
        """The same request for a transformed system.

        Args:
            transformation: A function of `ssgopt.transforms`, such as `two_act`.

        Raises:
            InputError: The transformation would change the query's rewards, or pass a limit.
        """
        system = transformed(self.system, transformation)
        if self.guess is None:
            return replace(self, system=system)
        guess, known = system.values(), self.system.states
        guess[:known] = self.guess
        # Helpers form no cycles among themselves, so a few sweeps give their values.
        iterate(system, np.array([known, system.states]), 1_000, guess)
        return replace(self, system=system, guess=guess)

"""A deterministic parity automaton, as a table over the letters that occur in one game.

A letter says which propositions hold. With k propositions there are 2^k letters, but a game shows
only a few of them, and the table has a column only for those.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ssgopt.errors import TooLargeError
from ssgopt.support import clock
from ssgopt.support.arrays import Bools, Ints

State = TypeVar("State", bound=Hashable)

MAX_AUTOMATON_STATES = 100_000
MAX_TABLE = 2_000_000
"""The most pairs of an automaton's state and a letter."""
REJECTING, ACCEPTING = 1, 2
"""The two priorities of a Büchi automaton."""

_MINIMISING_WORK = 3_000_000
"""How many entries of the table `minimised` may look at, over all its rounds."""


class Automaton(NamedTuple):
    """It starts in state 0, and accepts if the highest priority met infinitely often is even.

    Both arrays have a row for each state and a column for each letter.
    """

    successors: Ints
    priorities: Ints


Specification = Callable[[Bools], Automaton]
"""A property of plays. It is given a row for each letter, with a column for each proposition."""


def letters_of(propositions: Sequence[Bools], states: int) -> tuple[Bools, Ints]:
    """The letters that occur, and the number of each state's letter."""
    letter_of, count = np.zeros(states, np.int64), 1
    for holds in propositions:
        codes = 2 * letter_of + holds
        occurs = np.bincount(codes, minlength=2 * count) > 0
        letter_of, count = (np.cumsum(occurs) - 1)[codes], int(occurs.sum())
    example = np.empty(count, np.int64)
    example[letter_of] = np.arange(states)
    columns = np.array([holds[example] for holds in propositions], np.bool_)
    return columns.reshape(len(propositions), count).T, letter_of


def explored(
    start: State, step: Callable[[State, int], tuple[State, int]], letters: int
) -> Automaton:
    """The automaton of the states that `start` reaches, numbered breadth first.

    `step(state, letter)` gives the successor and the priority.
    """
    states, numbers, entries = [start], {start: 0}, []
    for state in states:  # the list grows
        clock.check()
        check_size(len(states), letters)
        for letter in range(letters):
            successor, priority = step(state, letter)
            if successor not in numbers:
                numbers[successor] = len(states)
                states.append(successor)
            entries.append((numbers[successor], priority))
    table = np.array(entries, np.int64).reshape(len(states), letters, 2)
    return Automaton(table[:, :, 0].copy(), table[:, :, 1].copy())


def check_size(states: int, letters: int) -> None:
    if states > MAX_AUTOMATON_STATES:
        raise TooLargeError(
            f"the automaton has over {MAX_AUTOMATON_STATES:,} states, which is the limit"
        )
    if states * letters > MAX_TABLE:
        raise TooLargeError(
            f"the automaton has at least {states:,} states, and the model shows {letters:,} "
            f"combinations of its propositions; the limit on their product is {MAX_TABLE:,}"
        )


def minimised(automaton: Automaton) -> Automaton:
    """Merge the states that give the same priorities on every word, by Moore's algorithm.

    That may take a round for each state. If it takes too long, the automaton is left as it is.
    """
    successors, priorities = automaton
    classes = _classes(priorities)
    for _ in range(_MINIMISING_WORK // (successors.size + 100)):
        finer = _classes(np.column_stack([classes, classes[successors]]))
        if finer.max() == classes.max():
            kept = np.unique(classes, return_index=True)[1]
            return Automaton(classes[successors[kept]], priorities[kept])
        classes = finer
    return automaton


def _classes(rows: NDArray) -> Ints:
    """The same number for equal rows, in the order in which they first appear."""
    numbers: dict[bytes, int] = {}
    return np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in rows], np.int64)

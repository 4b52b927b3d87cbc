"""A set of packed states, numbered in the order in which they were added."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ssgopt.readers.prism.calling import call
from ssgopt.readers.prism.workspace import (
    States,
    fill_index,
    grown,
    intern_each,
    power_of_two_above,
)
from ssgopt.support.arrays import Ints


class StateTable:
    """The arrays of `States`, of which the first `count` rows are in use."""

    def __init__(self, width: int) -> None:
        self.width, self.count = width, 0
        self.arrays = States(np.zeros(0, np.int64), np.zeros(0, np.int32), np.zeros(0, np.int32))

    @property
    def rows(self) -> Ints:
        """A row of words for each state."""
        return self.arrays.keys[: self.count * self.width].reshape(-1, self.width)

    def clear(self) -> None:
        self.count = 0
        self.arrays.index[:] = 0

    def reserve(self, more: int, interpreted: bool) -> None:
        """Make room for this many more states."""
        if self.count + more < len(self.arrays.last_branch):
            return
        size = power_of_two_above(self.count + more)
        keys = grown(self.rows.ravel(), size * self.width)
        self.arrays = States(keys, np.zeros(2 * size, np.int32), np.zeros(size, np.int32))
        fill_index(keys, self.arrays.index, self.width, self.count, interpreted)

    def drop_index(self) -> None:
        """Free all but `rows`."""
        nothing = np.zeros(0, np.int32)
        self.arrays = States(self.arrays.keys, nothing, nothing)

    def add(self, rows: Ints, interpreted: bool) -> NDArray[np.int32]:
        """The number of each of these states. Those that are new are added."""
        self.reserve(len(rows), interpreted)
        keys, index, _ = self.arrays
        keys[self.count * self.width :][: rows.size] = rows.ravel()
        numbers = np.empty(len(rows), np.int32)
        self.count, _ = call(intern_each, interpreted, keys, index, self.width, self.count, numbers)
        return numbers

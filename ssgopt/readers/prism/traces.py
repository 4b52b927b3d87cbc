"""Running one piece of code on many rows of values, and grouping the rows by what it outputs.

Fractions are slow, so they are worked out once for each group, and not for each state.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ssgopt.readers.prism.bytecode import Assembler, state_text
from ssgopt.readers.prism.calling import Array, call
from ssgopt.readers.prism.machine import STOP, run
from ssgopt.readers.prism.workspace import fill_index, grown, intern
from ssgopt.support import clock
from ssgopt.support.arrays import Ints
from ssgopt.support.kernels import is_interpreted, kernel, subroutine

_VALUES_AT_ONCE, _INSTRUCTIONS_AT_ONCE = 2**18, 2**30
_EMPTY = 0


class Column(NamedTuple):
    """Row r has the value `values[places[r]]`, or `values[r]` where there are no places."""

    values: NDArray[Any]
    places: NDArray[np.integer] | None = None

    def at(self, rows: Any) -> Any:
        return self.values[rows if self.places is None else self.places[rows]]


def columns_of(
    variables: Mapping[str, NDArray[Any]], places: Ints | None = None
) -> dict[str, Column]:
    """The variables as columns, whose row r is the state `places[r]`, or the state r."""
    return {name: Column(values, places) for name, values in variables.items()}


def row_text(columns: Mapping[str, Column], row: int) -> str:
    """A row's state, without the columns that are not variables of the model."""
    return state_text({name: c.at(row) for name, c in columns.items() if name[0] not in '["'})


class _Tree(NamedTuple):
    """The traces so far. A node is a pair: the node of all numbers but the last, and the last."""

    keys: Array
    lookup: Array
    size: Array


class Traces:
    """What the code outputs for each row. Rows that output the same numbers share a trace.

    Attributes:
        of_row: The number of each row's trace.
        keys: The tree of the traces, for `read_backwards`.
        ends: For each trace, its last node in that tree.
        longest: A bound on the length of a trace.

    Raises:
        InputError: If an integer has no value in some row. With `skip_faults`, that row's trace
            is empty instead.
    """

    def __init__(
        self,
        assembler: Assembler,
        columns: Mapping[str, Column],
        rows: int,
        skip_faults: bool = False,
    ) -> None:
        assembler.emit(STOP)
        self._assembler, self._columns, self._skip_faults = assembler, columns, skip_faults
        read = [columns[name] for name in assembler.variables]
        self._code, self._slots = np.array(assembler.code, np.int64), np.array(assembler.slots)
        self._output = np.zeros(len(self._code) // 4, np.int64)  # no instruction runs twice
        nothing = np.zeros(0, np.int32)
        self._tree = _Tree(np.array([-1, 0], np.int64), nothing, np.ones(1, np.int64))
        nodes = np.full(rows, _EMPTY, np.int64)
        self._interpreted = is_interpreted(nodes)
        step = 1 + min(
            _VALUES_AT_ONCE // max(1, len(read)), _INSTRUCTIONS_AT_ONCE // len(self._code)
        )
        for first in range(0, rows, step):
            part = slice(first, first + step)
            values = np.array([column.at(part) for column in read], np.float64).ravel()
            self._follow(values, nodes[part], first)
        is_end = np.zeros(self._tree.size[0], bool)
        is_end[nodes] = True
        self.keys, self.longest = self._tree.keys, len(self._output)
        self.ends = np.flatnonzero(is_end)
        self.of_row = (np.cumsum(is_end) - 1).astype(np.int32)[nodes]

    def __getitem__(self, number: int) -> list[int]:
        clock.check()
        length = read_backwards(self.keys.data, int(self.ends[number]), self._output.data)
        return self._output[:length][::-1].tolist()

    def __iter__(self) -> Iterator[list[int]]:
        return map(self.__getitem__, range(len(self.ends)))

    def first_row(self, trace: int) -> int:
        """The first row that has this trace."""
        return int(np.argmax(self.of_row == trace))

    def _follow(self, values: Array, nodes: Ints, first_row: int) -> None:
        done = 0
        while done < len(nodes):
            clock.check()
            self._make_room()
            arrays = self._code, self._slots, self._output, values, self._tree, nodes
            done, place = call(_find_nodes, self._interpreted, *arrays, done)
            if place >= 0 and self._skip_faults:
                done += 1
            elif place >= 0:
                cause, term = self._assembler.fault(place, self._slots)
                state = row_text(self._columns, first_row + done)
                raise term.origin.error(f"in state {state}, {cause}")

    def _make_room(self) -> None:
        keys, lookup, size = self._tree
        needed = int(size[0]) + len(self._output)
        if 2 * needed >= len(lookup):
            slots = 4 << needed.bit_length()
            self._tree = _Tree(grown(keys, slots), np.zeros(slots, np.int32), size)
            fill_index(self._tree.keys, self._tree.lookup, 2, int(size[0]), self._interpreted)


@subroutine
def read_backwards(keys: Array, node: int, trace: Array) -> int:
    """Write out the trace that ends in a node, from its last number on. Return its length."""
    length = 0
    while node != _EMPTY:
        node, trace[length] = keys[2 * node], keys[2 * node + 1]
        length += 1
    return length


@kernel
def _find_nodes(
    code: Array, slots: Array, output: Array, values: Array, tree: _Tree, nodes: Array, first: int
) -> tuple[int, int]:
    """Go on from the row `first` while there is room. Return the next row, and a fault or -1."""
    rows = len(nodes)
    for row in range(first, rows):
        if 2 * (tree.size[0] + len(output)) >= len(tree.lookup):
            return row, -1
        for variable in range(len(values) // rows):
            slots[variable] = values[variable * rows + row]
        length = run(code, 0, slots, output)
        if length < 0:
            return row, ~length
        node = _EMPTY
        for i in range(length):
            size = tree.size[0]
            tree.keys[2 * size], tree.keys[2 * size + 1] = node, output[i]
            node = intern(tree.keys, tree.lookup, 2, size)
            if node == size:
                tree.size[0] += 1
        nodes[row] = node
    return rows, -1

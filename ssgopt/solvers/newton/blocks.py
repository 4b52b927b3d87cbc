"""A linear system as irreducible blocks, which are solved one after another."""

from __future__ import annotations

import numpy as np

from ssgopt.support.arrays import Floats, Indices, Ints
from ssgopt.support.elimination import Chain, System
from ssgopt.support.kernels import kernel

_PLACED = 2**62


def blocks_of(system: System, x: Floats) -> Chain:
    """The blocks of a system whose solution goes into x.

    Within a block, a row tends to come after the rows that it depends on. The search begins at the
    hub, which is therefore eliminated last and causes no fill. That also avoids computing the
    probability of getting from the hub to a remote row, which may underflow.
    """
    return Chain(np.arange(len(x)), *_search(system.starts, system.columns, hub_of(system)), x)


def hub_of(system: System) -> int:
    """The hub: the variable whose coefficients have the largest sum over all rows."""
    return int(np.bincount(system.columns, system.coefficients, len(system.exit)).argmax())


@kernel
def _search(starts: Ints, columns: Indices, hub: int) -> tuple[Ints, Ints, Ints]:
    """Tarjan's depth-first search. A block keeps the order in which its rows were finished."""
    size = len(starts) - 1
    low = np.zeros(size, np.int64)
    order, offsets = np.empty(size, np.int64), np.empty(size + 1, np.int64)
    waiting = np.empty(size, np.int64)
    trail = np.empty((size, 4), np.int64)  # a row, its number, its next entry, and `waits` then
    count = placed = waits = number = depth = offsets[0] = 0
    for turn in range(size + 1):
        root = turn - 1 if turn else hub
        fresh = root if low[root] == 0 else -1
        while fresh >= 0 or depth > 0:
            if fresh >= 0:
                number += 1
                low[fresh] = trail[depth, 1] = number
                trail[depth, 0], trail[depth, 2], trail[depth, 3] = fresh, starts[fresh], waits
                depth += 1
            row, entry = trail[depth - 1, 0], trail[depth - 1, 2]
            while entry < starts[row + 1] and low[columns[entry]] > 0:
                low[row] = min(low[row], low[columns[entry]])
                entry += 1
            if entry < starts[row + 1]:
                fresh, trail[depth - 1, 2] = columns[entry], entry
                continue
            fresh, depth = -1, depth - 1
            waiting[waits] = row
            waits += 1
            if low[row] == trail[depth, 1]:
                for place in range(trail[depth, 3], waits):
                    order[placed], low[waiting[place]] = waiting[place], _PLACED
                    placed += 1
                waits, count = trail[depth, 3], count + 1
                offsets[count] = placed
    position = low
    for i in range(size):
        position[order[i]] = i
    return order, offsets[: count + 1], position


@kernel
def cut_block(system: System, blocks: Chain, k: int) -> System:
    """Block k as a system of its own, given the solution of the blocks before it."""
    first, size = blocks.offsets[k], blocks.offsets[k + 1] - blocks.offsets[k]
    rows, room = blocks.order[first : first + size], 0
    for row in rows:
        room += system.starts[row + 1] - system.starts[row]
    starts, columns, coefficients = (
        np.empty(size + 1, np.int64),
        np.empty(room, np.int32),
        np.empty(room),
    )
    leaves, constant = np.empty(size), np.empty(size)
    stored = starts[0] = 0
    for i, row in enumerate(rows):
        leaves[i], constant[i] = system.exit[row], system.constant[row]
        for entry in range(system.starts[row], system.starts[row + 1]):
            column, coefficient = system.columns[entry], system.coefficients[entry]
            if blocks.position[column] >= first:
                columns[stored], coefficients[stored] = blocks.position[column] - first, coefficient
                stored += 1
            else:
                leaves[i] += coefficient
                constant[i] += coefficient * blocks.values[column]
        starts[i + 1] = stored
    return System(starts, columns[:stored], coefficients[:stored], leaves, constant)

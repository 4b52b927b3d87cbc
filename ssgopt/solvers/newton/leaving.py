"""Picks a row for each variable, such that the solution of those rows can be the least one.

A solution is not the least if some variables only refer to each other, in an end component. So a
max variable must take a row that *leads out*: whatever rows the min variables take, a path leads
from it to a row with an exit.
"""

from __future__ import annotations

import numpy as np

from ssgopt.solvers.newton.equations import Equations
from ssgopt.support.arrays import Bools, Floats, Indices, Ints
from ssgopt.support.kernels import kernel, subroutine


def leaving_rows(equations: Equations, regret: Floats) -> Ints:
    """A row for each variable, or -1 where none leads out.

    It is a row of regret 0 where that is possible, and otherwise one of small regret. Every
    variable must have a row of regret 0.
    """
    # A cycle through a positive constant has no finite solution, so such a row counts as an exit.
    exits = np.flatnonzero((equations.exit > 0) | (equations.constant > 0))
    needed = np.where(equations.is_max, 0, np.diff(equations.offsets))
    return _search_back(exits, needed, equations.subject, *equations.mentions, regret)


def ending_rows(equations: Equations, rows: Ints, regret: Floats) -> Ints:
    """The same rows, except that min variables switch where that is needed to reach an exit."""
    regret = np.where(equations.under_max, np.inf, np.minimum(regret, 1e300) + 1e-300)
    regret[rows] = 0
    exits, needed = np.flatnonzero(equations.exit > 0), np.zeros(len(equations), np.int64)
    found = _search_back(exits, needed, equations.subject, *equations.mentions, regret)
    return np.where(found >= 0, found, rows)


def rows_towards(equations: Equations, goals: Ints, allowed: Bools) -> Ints:
    """For each variable, an allowed row from which allowed rows lead to these, or else -1."""
    needed = np.zeros(len(equations), np.int64)
    regret = np.where(allowed, 0.0, np.inf)
    return _search_back(goals, needed, equations.subject, *equations.mentions, regret)


@kernel
def _search_back(
    exits: Ints, needed: Ints, subject: Ints, starts: Ints, mentions: Indices, regret: Floats
) -> Ints:
    """Search backwards from the exits. A variable waits until `needed` of its rows are found.

    It then takes a row of regret 0. Only when no variable can, the row of least regret is taken.
    """
    chosen, best = np.empty(len(needed), np.int64), np.empty(len(needed), np.int64)
    for i in range(len(needed)):
        chosen[i] = best[i] = -1
    found = np.zeros(len(subject), np.bool_)
    queue = np.empty(len(subject), np.int64)
    for place in range(len(exits)):
        queue[place], found[exits[place]] = exits[place], True
    heap = np.empty(len(subject), np.int64)  # the found rows with a positive regret
    head, end, looked_at, waiting = 0, len(exits), 0, 0
    while True:
        if head < end:
            row, head = queue[head], head + 1
            i = subject[row]
            if regret[row] == 0:
                best[i] = row
            needed[i] -= 1
            if needed[i] > 0 or best[i] < 0:
                continue
            row = best[i]
        else:
            for place in range(looked_at, end):
                row = queue[place]
                if needed[subject[row]] < 0 and chosen[subject[row]] < 0 and regret[row] < np.inf:
                    _sift_up(heap, waiting, row, regret)
                    waiting += 1
            looked_at = end
            if not waiting:
                return chosen
            row, waiting = heap[0], waiting - 1
            _drop_least(heap, waiting, regret)
            i = subject[row]
        if chosen[i] < 0:
            chosen[i] = row
            for entry in range(starts[i], starts[i + 1]):
                if not found[mentions[entry]]:
                    found[mentions[entry]], queue[end], end = True, mentions[entry], end + 1


@subroutine
def _sift_up(heap: Ints, place: int, row: int, regret: Floats) -> None:
    """Put a row into the hole at `place`. Numba's `heapq` would take seconds to compile."""
    while place > 0 and regret[heap[(place - 1) // 2]] > regret[row]:
        heap[place], place = heap[(place - 1) // 2], (place - 1) // 2
    heap[place] = row


@subroutine
def _drop_least(heap: Ints, last: int, regret: Floats) -> None:
    place, child = 0, 1
    while child < last:
        if child + 1 < last and regret[heap[child + 1]] < regret[heap[child]]:
            child += 1
        if regret[heap[last]] <= regret[heap[child]]:
            break
        heap[place], place, child = heap[child], child, 2 * child + 1
    heap[place] = heap[last]

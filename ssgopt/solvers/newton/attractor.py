"""The backward search through the equations, from which `leaving.py` picks rows."""

from __future__ import annotations

import numpy as np

from ssgopt.support.arrays import Floats, Indices, Ints
from ssgopt.support.kernels import kernel, subroutine


@kernel
def search_back(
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

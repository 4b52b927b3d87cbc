"""Strongly connected components, by Tarjan's depth-first search.

It keeps a single mark for each state, as in Pearce's space-efficient variant.
"""

from __future__ import annotations

import numpy as np

from ssgopt.graph.graph import Graph
from ssgopt.support.arrays import Bools, Ints
from ssgopt.support.kernels import kernel

_OUTSIDE = 2**62


def new_marks(graph: Graph) -> Ints:
    """Scratch space for `search_sccs`, which leaves it as it found it."""
    return np.full(len(graph.maximizer), _OUTSIDE, np.int64)


def sccs(graph: Graph, states: Ints, allowed: Bools | None = None) -> tuple[Ints, Ints]:
    """The SCCs among `states` under the allowed choices, as the states reordered and offsets.

    Every SCC comes after those that it can reach. Inside one, a state tends to come after its
    successors too, which is the order in which iteration converges fastest.
    """
    if allowed is None:
        allowed = np.ones(len(graph.state_of), np.bool_)
    return search_sccs(graph, states, allowed, new_marks(graph))


@kernel
def search_sccs(graph: Graph, states: Ints, allowed: Bools, marks: Ints) -> tuple[Ints, Ints]:
    """`sccs` for kernels. Its time depends on `states` alone, not on the size of the graph."""
    choice_offsets, branch_offsets = graph.choice_offsets, graph.branch_offsets
    size = len(states)
    order, offsets = np.empty(size, np.int64), np.empty(size + 1, np.int64)
    finished = np.empty(size, np.int64)
    path = np.empty((size, 4), np.int64)  # a state, its number, and its next choice and branch
    for s in states:
        marks[s] = 0
    depth = waiting = placed = count = number = offsets[0] = 0
    for root in states:
        fresh = root if marks[root] == 0 else -1
        while fresh >= 0 or depth > 0:
            if fresh >= 0:
                number += 1
                marks[fresh] = number
                path[depth, 0], path[depth, 1] = fresh, number
                path[depth, 2] = choice_offsets[fresh]
                path[depth, 3] = branch_offsets[choice_offsets[fresh]]
                depth += 1
                fresh = -1
            s, c, b = path[depth - 1, 0], path[depth - 1, 2], path[depth - 1, 3]
            while c < choice_offsets[s + 1] and fresh < 0:
                if b == branch_offsets[c + 1] or not allowed[c]:
                    c += 1
                    b = branch_offsets[c]
                elif marks[graph.successors[b]] == 0:
                    fresh = graph.successors[b]  # this branch is looked at again on the way back
                else:
                    marks[s] = min(marks[s], marks[graph.successors[b]])
                    b += 1
            if fresh >= 0:
                path[depth - 1, 2], path[depth - 1, 3] = c, b
                continue
            depth -= 1
            finished[waiting] = s
            waiting += 1
            if marks[s] == path[depth, 1]:
                first = waiting - 1
                while first > 0 and marks[finished[first - 1]] >= path[depth, 1]:
                    first -= 1
                for i in range(first, waiting):
                    order[placed] = finished[i]
                    marks[finished[i]] = _OUTSIDE
                    placed += 1
                waiting = first
                count += 1
                offsets[count] = placed
    return order, offsets[: count + 1]

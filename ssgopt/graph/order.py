"""The order in which to solve states, and which of them the initial state depends on."""

from __future__ import annotations

import numpy as np

from ssgopt.graph.graph import Graph
from ssgopt.graph.sccs import sccs
from ssgopt.support.arrays import Bools, Ints, gather
from ssgopt.support.kernels import kernel


def sccs_by_depth(graph: Graph, states: Ints) -> tuple[Ints, Ints]:
    """`sccs`, in an order that has long runs of trivial SCCs and long runs of larger ones.

    A trivial SCC has one state. Each SCC still comes after those that it can reach.
    """
    order, offsets = sccs(graph, states)
    rank = np.zeros(len(offsets) - 1, np.int64)
    _rank_sccs(graph, order, offsets, np.zeros(len(graph.maximizer), np.int64), rank)
    offsets, places = gather(offsets, np.argsort(rank, kind="stable"))
    return order[places], offsets


@kernel
def _rank_sccs(graph: Graph, order: Ints, offsets: Ints, depth: Ints, rank: Ints) -> None:
    # The depth of a state is the most non-trivial SCCs on a path from it.
    for k in range(len(offsets) - 1):
        trivial, below = offsets[k + 1] - offsets[k] == 1, 0
        for i in range(offsets[k], offsets[k + 1]):
            first = graph.branch_offsets[graph.choice_offsets[order[i]]]
            for b in range(first, graph.branch_offsets[graph.choice_offsets[order[i] + 1]]):
                below = max(below, depth[graph.successors[b]])
        for i in range(offsets[k], offsets[k + 1]):
            depth[order[i]] = below if trivial else below + 1
        rank[k] = 2 * below + 1 if trivial else 2 * below + 2


def reachable(graph: Graph, initial: int, through: Bools) -> Bools:
    """The states that a path from `initial` can reach without leaving the states `through`."""
    seen = np.zeros_like(through)
    _search_forward(graph, initial, through, seen)
    return seen


@kernel
def _search_forward(graph: Graph, initial: int, through: Bools, seen: Bools) -> None:
    stack, size = np.empty(len(seen), np.int64), 1 if through[initial] else 0
    stack[0], seen[initial] = initial, through[initial]
    while size > 0:
        size -= 1
        s = stack[size]
        first = graph.branch_offsets[graph.choice_offsets[s]]
        for b in range(first, graph.branch_offsets[graph.choice_offsets[s + 1]]):
            t = graph.successors[b]
            if through[t] and not seen[t]:
                seen[t] = True
                stack[size] = t
                size += 1

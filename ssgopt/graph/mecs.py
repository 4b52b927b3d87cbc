"""Maximal end components."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ssgopt.game.game import Game
from ssgopt.graph.attractors import remove
from ssgopt.graph.graph import Graph, graph_of
from ssgopt.graph.sccs import new_marks, search_sccs
from ssgopt.support.arrays import Bools, Ints, gather, group_of
from ssgopt.support.kernels import kernel, subroutine


class Mecs(NamedTuple):
    """MEC k has the states `states[offsets[k]:offsets[k + 1]]`."""

    states: Ints
    offsets: Ints
    stays: Bools
    """For each choice, whether it is in a MEC with all its successors."""

    def numbers(self, states: int) -> Ints:
        """For each of this many states, the number of its MEC, or -1."""
        numbers = np.full(states, -1, np.int64)
        numbers[self.states] = group_of(self.offsets)
        return numbers

    def among(self, chosen: Bools, graph: Graph) -> Mecs:
        """Only the chosen MECs."""
        offsets, places = gather(self.offsets, np.flatnonzero(chosen))
        kept = np.zeros(len(graph.maximizer), np.bool_)
        kept[self.states[places]] = True
        return Mecs(self.states[places], offsets, self.stays & kept[graph.state_of])


class MecScratch(NamedTuple):
    """Scratch space for `search_mecs`, so that a search among few states takes little time."""

    marks: Ints
    lives: Ints
    block: Ints


def new_scratch(graph: Graph) -> MecScratch:
    marks = new_marks(graph)
    return MecScratch(marks, np.zeros_like(marks), np.zeros_like(marks))


def mecs(graph: Graph, states: Ints | None = None, allowed: Bools | None = None) -> Mecs:
    """The MECs among `states` that use only allowed choices. By default, of the whole graph."""
    if states is None:
        states = np.arange(len(graph.maximizer))
    among = np.zeros(len(graph.maximizer), np.bool_)
    among[states] = True
    stays = among[graph.state_of] & (graph.exits == 0)
    if allowed is not None:
        stays &= allowed
    return Mecs(*search_mecs(graph, states, stays, new_scratch(graph)), stays)


def mecs_of(game: Game) -> Ints:
    """For each state of the game as it was read, the number of its MEC, or -1."""
    return mecs(graph_of(game)).numbers(game.states)


@kernel
def search_mecs(graph: Graph, states: Ints, stays: Bools, scratch: MecScratch) -> tuple[Ints, Ints]:
    """`mecs` for kernels. `stays` comes in as the allowed choices of `states`."""
    size = len(states)
    found, found_offsets, count = np.empty(size, np.int64), np.zeros(size + 1, np.int64), 0
    # The candidates still to be split form a stack of sets.
    stack, starts, pending = states.copy(), np.zeros(size + 2, np.int64), 1
    starts[1] = size
    queue = np.empty(size, np.int64)
    while pending > 0:
        pending -= 1
        candidate = stack[starts[pending] : starts[pending + 1]]
        order, offsets = search_sccs(graph, candidate, stays, scratch.marks)
        for k in range(len(offsets) - 1):
            scc = order[offsets[k] : offsets[k + 1]]
            changed = _drop_leaving_choices(graph, scc, stays, scratch, queue)
            into, end = (stack, starts[pending]) if changed else (found, found_offsets[count])
            for s in scc:
                if scratch.lives[s] > 0:
                    into[end] = s
                    end += 1
                scratch.lives[s] = 0
            if not changed:
                count += 1
                found_offsets[count] = end
            elif end > starts[pending]:
                pending += 1
                starts[pending] = end
    return found[: found_offsets[count]], found_offsets[: count + 1]


@subroutine
def _drop_leaving_choices(
    graph: Graph, scc: Ints, stays: Bools, scratch: MecScratch, queue: Ints
) -> bool:
    """Drop the choices that can leave the SCC, and the states that then have none.

    A state is left with a life for each choice that stays. Returns whether anything was dropped.
    """
    changed, dead = False, 0
    for s in scc:
        scratch.block[s] = 1
    for s in scc:
        for c in range(graph.choice_offsets[s], graph.choice_offsets[s + 1]):
            for b in range(graph.branch_offsets[c], graph.branch_offsets[c + 1]):
                if stays[c] and scratch.block[graph.successors[b]] == 0:
                    stays[c], changed = False, True
            if stays[c]:
                scratch.lives[s] += 1
        if scratch.lives[s] == 0:
            queue[dead] = s
            dead += 1
    for s in scc:
        scratch.block[s] = 0
    remove(graph, queue, int(dead), stays, scratch.lives)  # a literal 0 would compile it twice
    return changed or dead > 0

"""A two-player game in the form that kernels take."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ssgopt.errors import TooLargeError
from ssgopt.game.game import Game
from ssgopt.support.arrays import Bools, Floats, Indices, Ints, gather, group_of, offsets_of
from ssgopt.support.kernels import kernel


class Graph(NamedTuple):
    """The system v = opt(r + P·v), with an owner for each state, and the reversed branches.

    A choice's probabilities and its exit sum to 1, so a choice may have no branch. The arrays
    may be those of a game, so nothing writes to them.
    """

    choice_offsets: Ints
    branch_offsets: Ints
    successors: Indices
    probabilities: Floats
    maximizer: Bools
    rewards: Floats
    """For each choice, its constant r."""
    exits: Floats
    """For each choice, the chance that the play ends with it. It is a number of its own, since
    1 minus the other probabilities would lose the digits of a rare exit."""
    state_of: Ints
    """For each choice, the state that has it."""
    entering_offsets: Ints
    entering: Indices
    """Grouped by state: the choices with a branch into it."""


def make_graph(
    choice_offsets: Ints,
    branch_offsets: Ints,
    successors: Indices,
    probabilities: Floats,
    maximizer: Bools,
    rewards: Floats | None = None,
    exits: Floats | None = None,
) -> Graph:
    choices, successors = len(branch_offsets) - 1, successors.astype(np.int32, copy=False)
    if choices >= 2**31:
        raise TooLargeError(f"the game has {choices:,} choices, and the limit is {2**31 - 1:,}")
    given: list[NDArray] = [choice_offsets, branch_offsets, successors, probabilities, maximizer]
    given += [np.zeros(choices) if array is None else array for array in (rewards, exits)]
    forward = [_for_kernels(array) for array in given]
    entering_offsets = np.zeros(len(maximizer) + 1, np.int64)
    entering = np.empty(len(successors), np.int32)
    _fill_entering(forward[1], forward[2], entering_offsets, entering)
    return Graph._make([*forward, group_of(choice_offsets), entering_offsets, entering])


def _for_kernels(array: NDArray) -> NDArray:
    """A view that counts as writable. For a read-only array Numba would compile a kernel again."""
    view = np.ascontiguousarray(array).view()
    try:
        view.flags.writeable = True
    except ValueError:  # the memory itself is read-only
        return view.copy()
    return view


def with_choices(graph: Graph, kept: Bools) -> Graph:
    """The graph without its other choices. Each state must keep one."""
    choices = np.flatnonzero(kept)
    branch_offsets, branches = gather(graph.branch_offsets, choices)
    return make_graph(
        offsets_of(kept)[graph.choice_offsets],
        branch_offsets,
        graph.successors[branches],
        graph.probabilities[branches],
        graph.maximizer,
        graph.rewards[choices],
        graph.exits[choices],
    )


def is_idle(graph: Graph) -> Bools:
    """The choices that neither earn nor exit. Only their cycles admit wrong fixed points."""
    return (graph.rewards == 0) & (graph.exits == 0)


def graph_of(game: Game) -> Graph:
    """The game's graph, in which nothing is earned. Without a goal, every state is Minimizer's."""
    sides = np.zeros(len(game.players), np.bool_)
    sides[list(game.goal.maximizers) if game.goal else []] = True
    return make_graph(
        game.choice_offsets,
        game.branch_offsets,
        game.successors,
        game.probabilities,
        sides[game.owners],
    )


@kernel
def _fill_entering(
    branch_offsets: Ints, successors: Indices, offsets: Ints, entering: Indices
) -> None:
    """A counting sort of the branches by successor. Each group is filled from its end."""
    for t in successors:
        offsets[t] += 1
    for t in range(len(offsets) - 1):
        offsets[t + 1] += offsets[t]
    for c in range(len(branch_offsets) - 2, -1, -1):
        for b in range(branch_offsets[c], branch_offsets[c + 1]):
            offsets[successors[b]] -= 1
            entering[offsets[successors[b]]] = c

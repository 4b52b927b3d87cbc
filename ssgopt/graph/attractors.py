"""The two backward searches from which the rest of the graph analysis is made."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ssgopt.graph.graph import Graph
from ssgopt.support.arrays import Bools, Ints
from ssgopt.support.kernels import kernel


class Attractor(NamedTuple):
    """The states from which a player forces a positive chance of a core state or core choice."""

    player: Bools
    core_choices: Bools
    inside: Bools
    strategy: Ints
    """For each attracted state of the player, a choice that leads closer to the core."""
    hits: Bools
    """For each choice of the states last searched, whether it hits: it is in the core, or has a
    successor inside."""
    missing: Ints
    """Scratch space: how many more of a state's choices must hit. It is 0 between searches."""


def new_attractor(
    graph: Graph, player: Bools, core: Bools | None = None, core_choices: Bools | None = None
) -> Attractor:
    hits, strategy = np.zeros(len(graph.state_of), np.bool_), graph.choice_offsets[:-1].copy()
    inside = np.zeros_like(player) if core is None else core.copy()
    core_choices = hits.copy() if core_choices is None else core_choices
    return Attractor(player, core_choices, inside, strategy, hits, np.zeros(len(player), np.int64))


@kernel
def attract(graph: Graph, states: Ints, allowed: Bools, attractor: Attractor) -> None:
    """Add to the attractor, breadth first, those of `states` that it attracts.

    A state of the player is attracted if one allowed choice hits, and a state of the opponent if
    every allowed choice does. None of `states` may be inside yet.
    """
    player, core_choices, inside, strategy, hits, missing = attractor
    queue, head, end = np.empty(len(states), np.int64), 0, 0
    for s in states:
        found = False
        for c in range(graph.choice_offsets[s], graph.choice_offsets[s + 1]):
            hit = core_choices[c]
            for b in range(graph.branch_offsets[c], graph.branch_offsets[c + 1]):
                hit |= inside[graph.successors[b]]
            hits[c] = hit
            if allowed[c] and not hits[c]:
                missing[s] += 1
            elif allowed[c] and not found:
                found, strategy[s] = True, c
        if player[s]:
            missing[s] = 0 if found else 1
        if found and missing[s] == 0:
            queue[end] = s
            end += 1
    while head < end:
        t = queue[head]
        head += 1
        inside[t] = True
        for e in range(graph.entering_offsets[t], graph.entering_offsets[t + 1]):
            c = graph.entering[e]
            s = graph.state_of[c]
            if missing[s] > 0 and allowed[c] and not hits[c]:
                hits[c] = True
                missing[s] -= 1
                if missing[s] == 0:
                    strategy[s] = c
                    queue[end] = s
                    end += 1
    for s in states:
        missing[s] = 0


@kernel
def remove(graph: Graph, queue: Ints, end: int, allowed: Bools, lives: Ints) -> int:
    """Remove the first `end` states of `queue`, and then each state that loses its last life.

    `lives` holds for each state how many more of its choices may be disallowed. It is 0 for the
    given states. A choice is disallowed if it can enter a removed state. Returns the number of
    removed states. They are left in `queue`, in the order of their removal.
    """
    head = 0
    while head < end:
        t = queue[head]
        head += 1
        for e in range(graph.entering_offsets[t], graph.entering_offsets[t + 1]):
            c = graph.entering[e]
            s = graph.state_of[c]
            if allowed[c] and lives[s] > 0:
                allowed[c] = False
                lives[s] -= 1
                if lives[s] == 0:
                    queue[end] = s
                    end += 1
    return end

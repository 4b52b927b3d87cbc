"""What a player can force with a positive chance, or almost surely, and the strategies for it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ssgopt.graph.attractors import Attractor, attract, new_attractor, remove
from ssgopt.graph.graph import Graph
from ssgopt.graph.sccs import sccs
from ssgopt.support.arrays import Bools, Ints
from ssgopt.support.kernels import kernel, subroutine


def positively(
    graph: Graph, among: Bools, core: Bools | None = None, core_choices: Bools | None = None
) -> tuple[Bools, Ints]:
    """Where Maximizer forces a positive chance of the core, by way of the states `among`.

    There Maximizer's choices lead closer to it. Elsewhere Minimizer's keep away from it.
    """
    found = new_attractor(graph, graph.maximizer, core, core_choices)
    attract(graph, np.flatnonzero(among), np.ones(len(graph.state_of), np.bool_), found)
    avoiding = np.flatnonzero(~(found.hits | ~among[graph.state_of] | found.inside[graph.state_of]))
    found.strategy[graph.state_of[avoiding[::-1]]] = avoiding[::-1]
    return found.inside, found.strategy


class AlmostSure(NamedTuple):
    winning: Bools
    strategy: Ints
    """The player's way to win, and elsewhere the opponent's way to spoil it."""
    rank: Ints
    """From 1 in the states that are not winning, and 0 in the others."""
    spoils: Bools
    """The choices that are forbidden, may lead to a lower rank, or keep to their own rank. They
    include all of the player's, in the states that were not given as lost."""


class _Workspace(NamedTuple):
    safe: Bools
    """The choices that are not forbidden, and cannot enter a lost state."""
    lives: Ints
    """For each state, how many more choices may become unsafe until it is lost."""
    rank: Ints
    free: Bools
    queue: Ints
    staying: Bools
    staying_lives: Ints


def almost_surely(
    graph: Graph,
    player: Bools,
    core: Bools,
    *,
    lost: Bools | None = None,
    forbidden: Bools | None = None,
    free: Bools | None = None,
) -> AlmostSure:
    """Where the player makes sure that the play reaches the core or exits, or else keeps to `free`
    choices from some time on. It must never meet a `lost` state or a `forbidden` choice."""
    nothing, counts = np.zeros(len(graph.state_of), np.bool_), np.diff(graph.choice_offsets)
    safe, lives = ~core[graph.state_of], np.where(player, counts, 1)
    spoils = nothing.copy() if forbidden is None else forbidden & safe
    if forbidden is not None:
        safe &= ~spoils
        lives = np.maximum(lives - np.bincount(graph.state_of[spoils], minlength=len(core)), 0)
    if lost is not None:
        lives[lost] = 0
    rank, queue, scratch = (np.zeros(len(core), np.int64) for _ in range(3))
    free = nothing if free is None else free
    work = _Workspace(safe, lives, rank, free, queue, nothing.copy(), scratch)
    first = np.flatnonzero(lives == 0)
    queue[: len(first)] = first
    gone = remove(graph, queue, len(first), safe, lives)
    rank[queue[:gone]] = np.maximum(np.arange(gone) - len(first) + 2, 1)
    # The usual nested fixed point is quadratic on a chain of MECs, so it runs SCC by SCC.
    order, offsets = sccs(graph, np.flatnonzero((lives > 0) & ~core), safe)
    won = new_attractor(graph, player, core, graph.exits > 0)
    _win_almost_surely(graph, order, offsets, work, won, gone, bool(free.any()))
    _find_spoilers(graph, rank, spoils, won.strategy)
    return AlmostSure(won.inside, won.strategy, rank, spoils)


@kernel
def _win_almost_surely(
    graph: Graph,
    order: Ints,
    offsets: Ints,
    work: _Workspace,
    won: Attractor,
    rank: int,
    free: bool,
) -> None:
    safe, lives, queue = work.safe, work.lives, work.queue
    for k in range(len(offsets) - 1):
        scc, lost = order[offsets[k] : offsets[k + 1]], 1
        while lost > 0:
            for s in scc:
                won.inside[s] = False
            rest = scc[: _open_first(scc, lives, won.inside)]
            while len(rest):
                attract(graph, rest, safe, won)
                rest = rest[: _open_first(rest, lives, won.inside)]
                if not (free and _win_by_staying(graph, rest, work, won)):
                    break
                rest = rest[: _open_first(rest, lives, won.inside)]
            lost = len(rest)
            for i in range(lost):
                lives[rest[i]], queue[i] = 0, rest[i]
            # The rest share one rank. Each state that is lost because of them gets a higher one.
            for i in range(remove(graph, queue, lost, safe, lives)):
                rank += i == 0 or i >= lost
                work.rank[queue[i]] = rank + 1


@subroutine
def _open_first(states: Ints, lives: Ints, inside: Bools) -> int:
    """Move the states that are neither lost nor won to the front, and return their number."""
    count = 0
    for i in range(len(states)):
        if lives[states[i]] > 0 and not inside[states[i]]:
            states[count], states[i] = states[i], states[count]
            count += 1
    return count


@subroutine
def _win_by_staying(graph: Graph, rest: Ints, work: _Workspace, won: Attractor) -> bool:
    """Win the states from which the player can keep to free choices until a choice hits."""
    staying, lives, dead = work.staying, work.staying_lives, 0
    for s in rest:
        lives[s] = 0 if won.player[s] else 1
        for c in range(graph.choice_offsets[s], graph.choice_offsets[s + 1]):
            staying[c] = work.safe[c] and work.free[c] and not won.hits[c]
            if won.player[s]:
                lives[s] += staying[c]
            elif not (staying[c] or won.hits[c]):
                lives[s] = 0
        if lives[s] == 0:
            work.queue[dead] = s
            dead += 1
    dead = remove(graph, work.queue, int(dead), staying, lives)
    for s in rest:
        won.inside[s], lives[s] = lives[s] > 0, 0
        for c in range(graph.choice_offsets[s], graph.choice_offsets[s + 1]):
            if staying[c]:
                won.strategy[s] = c
    return dead < len(rest)


@kernel
def _find_spoilers(graph: Graph, rank: Ints, spoils: Bools, strategy: Ints) -> None:
    for c in range(len(spoils)):
        s = graph.state_of[c]
        if rank[s] > 0 and (spoils[c] or _keeps_rank(graph, c, rank)):
            spoils[c], strategy[s] = True, c


@subroutine
def _keeps_rank(graph: Graph, c: int, rank: Ints) -> bool:
    own, stays = rank[graph.state_of[c]], True
    for b in range(graph.branch_offsets[c], graph.branch_offsets[c + 1]):
        if 0 < rank[graph.successors[b]] < own:
            return True
        stays &= rank[graph.successors[b]] == own
    return stays

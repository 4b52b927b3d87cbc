"""An MDP with one state for each of its MECs, and the ranks that this gives."""

from __future__ import annotations

import numpy as np

from ssgopt.graph.attractors import remove
from ssgopt.graph.graph import Graph, make_graph
from ssgopt.graph.mecs import Mecs, mecs
from ssgopt.support.arrays import Bools, Floats, Ints, gather, offsets_of, reduce_groups


def quotient(
    graph: Graph, allowed: Bools, found: Mecs, staying: Floats | None = None
) -> tuple[Graph, Ints]:
    """The graph of the allowed choices with each MEC as one state, and each state's new number.

    MEC k becomes state k, and keeps only its choices that can leave it. With `staying` it gets one
    more, which ends the play and earns `staying[k]`.
    """
    count, group = len(found.offsets) - 1, found.numbers(len(graph.maximizer))
    alone = group < 0
    group[alone] = count + np.arange(alone.sum())
    states, stops = count + int(alone.sum()), np.zeros(0) if staying is None else staying
    choices = np.flatnonzero(allowed & ~found.stays)
    owner = np.concatenate((group[graph.state_of[choices]], np.arange(len(stops))))
    order = np.argsort(owner, kind="stable")
    moves = order < len(choices)
    offsets, branches = gather(graph.branch_offsets, choices[order[moves]])
    merged = make_graph(
        offsets_of(np.bincount(owner, minlength=states)),
        offsets[offsets_of(moves)],
        group[graph.successors[branches]],
        graph.probabilities[branches],
        np.zeros(states, np.bool_),
        np.concatenate((np.zeros(len(choices)), stops))[order],
        np.where(moves, 0.0, 1.0),
    )
    return merged, group


def ranks(graph: Graph, zone: Bools, allowed: Bools) -> Ints:
    """A rank for each state of the zone, and 0 for the others.

    The states of a MEC inside the zone have one rank. Each allowed choice that does not stay in
    such a MEC has a successor outside the zone, or of a lower rank.
    """
    within = reduce_groups(np.logical_and, zone[graph.successors], graph.branch_offsets)
    inner = allowed & within & zone[graph.state_of]
    merged, group = quotient(graph, inner, mecs(graph, np.flatnonzero(zone), inner))
    lives = np.diff(merged.choice_offsets)
    order, first = np.zeros(len(lives), np.int64), np.flatnonzero(lives == 0)
    order[: len(first)] = first
    # No end component is left, so in the end every state loses all its choices.
    remove(merged, order, len(first), np.ones(len(merged.state_of), np.bool_), lives)
    rank = np.empty_like(order)
    rank[order] = np.maximum(np.arange(len(order)) - len(first) + 1, 0)
    return rank[group]

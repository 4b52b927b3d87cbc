"""CTL's `E [ path ]` and `A [ path ]`: whether some play satisfies a path, or every play.

They depend only on the graph. Players and probabilities have no part in them. So `A [ F φ ]` is
false where a play can avoid φ for ever, even if such plays have probability 0.
"""

from __future__ import annotations

import numpy as np

from ssgopt.game.game import Game
from ssgopt.graph.graph import Graph, graph_of
from ssgopt.readers.queries.tree import Window
from ssgopt.support import clock
from ssgopt.support.arrays import Bools, Ints, group_of, reduce_groups
from ssgopt.support.kernels import kernel

_NEVER = -1


def holds_on_plays(game: Game, window: Window, *, some: bool) -> Bools:
    """The states from which some play, or else every play, satisfies the goal's path."""
    goal, graph = game.required_goal(), graph_of(game)
    if goal.priorities is not None:
        # Every play wins if none wins the opposite condition, whose priorities are higher by 1.
        cycles = _on_even_cycles(graph, goal.priorities + (not some))
        reaches = _until(graph, np.ones(game.states, np.bool_), cycles, Window(), some=True)
        return reaches == some
    before = np.ones(game.states, np.bool_) if goal.avoid is None else ~goal.avoid
    # Some play satisfies a negation if not every play satisfies what is negated.
    return _until(graph, before, goal.target, window, some != goal.complement) != goal.complement


def _until(graph: Graph, before: Bools, target: Bools, window: Window, some: bool) -> Bools:
    """`φ U[a,b] ψ` is a steps within φ, and then `φ U<=b-a ψ`."""
    (first, last), offsets = window, graph.branch_offsets[graph.choice_offsets]
    needed = np.ones(len(target), np.int64) if some else np.diff(offsets)
    steps = np.where(target, 0, _NEVER)
    _count_steps(graph, needed * before, steps)
    holds = (steps != _NEVER) & (last is None or steps <= last - first)
    combine = np.logical_or if some else np.logical_and
    # The sets repeat sooner or later. Brent's method finds their period, which is then skipped.
    remembered, taken, patience = holds, 0, 1
    while first > 0:
        clock.check()
        holds = before & reduce_groups(combine, holds[graph.successors], offsets)
        first, taken = first - 1, taken + 1
        if np.array_equal(holds, remembered):
            first %= taken
        elif taken == patience:
            remembered, taken, patience = holds, 0, 2 * patience
    return holds


@kernel
def _count_steps(graph: Graph, needed: Ints, steps: Ints) -> None:
    """Search backwards from the states with 0 steps, breadth first.

    A state is one step further than the last of the `needed` branches that lead to a found state.
    A state that needs 0 is never found.
    """
    queue, head, end = np.empty(len(steps), np.int64), 0, 0
    for s in range(len(steps)):
        if steps[s] == 0:
            queue[end] = s
            end += 1
    while head < end:
        t = queue[head]
        head += 1
        for e in range(graph.entering_offsets[t], graph.entering_offsets[t + 1]):
            s = graph.state_of[graph.entering[e]]
            needed[s] -= 1
            if needed[s] == 0 and steps[s] == _NEVER:
                steps[s], queue[end] = steps[t] + 1, s
                end += 1


def _on_even_cycles(graph: Graph, priorities: Ints) -> Bools:
    """The states that have the highest priority of some cycle, where that priority is even."""
    from scipy.sparse import csgraph, csr_array

    sources, ends = graph.state_of[group_of(graph.branch_offsets)], graph.successors
    found = np.zeros(len(priorities), np.bool_)
    for k in np.unique(priorities[priorities % 2 == 0]).tolist():
        clock.check()
        kept = (priorities[sources] <= k) & (priorities[ends] <= k)
        edges = np.ones(kept.sum()), (sources[kept], ends[kept])
        matrix = csr_array(edges, (len(priorities),) * 2)
        _, component = csgraph.connected_components(matrix, connection="strong")
        on_cycle = sources[kept & (component[sources] == component[ends])]
        found[on_cycle] |= priorities[on_cycle] == k
    return found

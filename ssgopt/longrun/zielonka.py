"""Where Maximizer wins a stochastic parity game almost surely.

This is Zielonka's recursion, with attractors that need only a positive probability. It takes time
that is exponential in the number of priorities at worst.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ssgopt.graph.attractors import attract, new_attractor
from ssgopt.graph.graph import Graph
from ssgopt.longrun.switching import first_allowed
from ssgopt.support import clock
from ssgopt.support.arrays import Bools, Ints


def almost_sure_region(graph: Graph, priorities: Ints, allowed: Bools) -> tuple[Bools, Ints]:
    """The states in which Maximizer wins almost surely with allowed choices, and a strategy.

    There it is Maximizer's way to win. Elsewhere it is Minimizer's way to win with a positive
    probability. Each state must have an allowed choice.
    """
    search = _Recursion(graph, priorities, first_allowed(graph, allowed))
    # A priority that is even, above all others and in no state makes Maximizer the top player.
    above_all = 2 * (int(priorities.max()) // 2 + 1)
    # The calls are kept on a list, since they nest as deeply as there are priorities.
    calls = [search.solve(np.arange(len(priorities)), allowed, above_all)]
    while calls:
        clock.check()
        if (subgame := next(calls[-1], None)) is None:
            calls.pop()
        else:
            calls.append(search.solve(*subgame, int(priorities[subgame[0]].max())))
    return search.maximizer_wins, search.strategy


class _Recursion:
    def __init__(self, graph: Graph, priorities: Ints, strategy: Ints) -> None:
        self.graph, self.priorities, self.strategy = graph, priorities, strategy
        self.maximizer_wins = np.zeros(len(priorities), np.bool_)

    def solve(self, states: Ints, allowed: Bools, top: int) -> Iterator[tuple[Ints, Bools]]:
        """Split a subgame between the players. It yields each smaller subgame that it needs solved.

        The player whom `top` favours gets the states that this player wins almost surely. The
        other player wins the rest with a positive probability.
        """
        is_even = top % 2 == 0
        while len(states):
            highest = states[self.priorities[states] == top]
            rest, within = self._without_attractor(states, allowed, highest, maximizer=is_even)
            if len(rest):
                yield rest, within
            lost = rest[self.maximizer_wins[rest] != is_even]
            if not len(lost):
                self.maximizer_wins[states] = is_even
                self.strategy[highest] = first_allowed(self.graph, allowed)[highest]
                return
            self.maximizer_wins[states] = not is_even
            states, allowed = self._without_attractor(states, allowed, lost, maximizer=not is_even)

    def _without_attractor(
        self, states: Ints, allowed: Bools, core: Ints, *, maximizer: bool
    ) -> tuple[Ints, Bools]:
        """The subgame in which a player cannot force a positive chance of the core.

        In the other states outside the core, the player's strategy is set to approach it.
        """
        if not len(core):
            return states, allowed
        player = self.graph.maximizer == maximizer
        found = new_attractor(self.graph, player)
        found.inside[core] = True
        others = states[~found.inside[states]]
        attract(self.graph, others, allowed, found)
        attracted = others[found.inside[others] & player[others]]
        self.strategy[attracted] = found.strategy[attracted]
        return others[~found.inside[others]], allowed & ~found.hits

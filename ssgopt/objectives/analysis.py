"""Everything that the graph decides about a game, and the order in which to solve the rest."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ssgopt.game.game import Game
from ssgopt.game.negative_rewards import shifted
from ssgopt.graph.graph import Graph, with_choices
from ssgopt.graph.order import reachable, sccs_by_depth
from ssgopt.graph.system import BellmanSystem, Whole
from ssgopt.objectives.objective import Decided, Objective, objective_of
from ssgopt.support import clock
from ssgopt.support.arrays import Bools, Floats, Ints, offsets_of, reduce_groups


@dataclass(frozen=True, eq=False)
class Analysis:
    game: Game
    objective: Objective
    graph: Graph
    """The game without Minimizer's choices that lead from a finite state to an infinite one."""
    kept_choices: Ints | None
    """For each choice of the graph, its number in the game. None if the graph has them all."""
    decided: Decided
    """Its strategy names choices of the graph."""
    full: Bools
    """The states that are taken to be worth the top: all such, unless that is switched off."""
    undecided: Ints
    """The states that are left, SCC by SCC. Each SCC comes after those that it can reach."""
    offsets: Ints
    """Where each SCC begins in `undecided`."""
    left_out: Bools
    """Undecided states that are not in `undecided`, because the initial state never gets there."""

    @cached_property
    def choice_numbers(self) -> Ints:
        """For each choice of the graph, its number in the game."""
        return self.in_game(np.arange(len(self.graph.state_of)))

    def in_game(self, choices: Ints) -> Ints:
        """The game's numbers of these choices of the graph."""
        return choices if self.kept_choices is None else self.kept_choices[choices]

    def lower(self) -> Floats:
        """The values of the decided states, and 0 for the others."""
        return np.where(self.full, self.objective.top, 0.0)

    def upper(self) -> Floats:
        return np.where(self.decided.zero, 0.0, self.objective.top)

    def system(self) -> BellmanSystem:
        """All that is undecided as one system, with its states in the game's own order."""
        return BellmanSystem.cut(self.whole, np.sort(self.undecided), self.lower())

    @property
    def whole(self) -> Whole:
        return Whole(self.game, self.graph, self.objective.least, self.objective.top)


def analyse(game: Game, *, decide_one: bool = True, reachable_only: bool = False) -> Analysis:
    """Find the states of value 0, 1 or ∞, and the SCCs of the rest.

    With negative rewards under a discount, the analysis is of the `shifted` game.
    """
    game = shifted(game)
    goal = game.required_goal()
    objective = objective_of(goal)
    with clock.phase("analyse"):
        graph, numbers = objective.graph(game), None
        decided = objective.decide(graph, goal)
        full = decided.full if decide_one or np.isinf(objective.top) else goal.target
        undecided = ~decided.zero & ~full
        if np.isinf(objective.top) and full.any():
            kept = _avoiding(graph, undecided, full)
            graph, numbers = with_choices(graph, kept), np.flatnonzero(kept)
            decided = decided._replace(strategy=offsets_of(kept)[decided.strategy])
        wanted = reachable(graph, game.initial, undecided) if reachable_only else undecided
        order = sccs_by_depth(graph, np.flatnonzero(wanted))
        return Analysis(game, objective, graph, numbers, decided, full, *order, undecided & ~wanted)


def _avoiding(graph: Graph, undecided: Bools, infinite: Bools) -> Bools:
    """The choices to keep, so that infinity never reaches a kernel, a program or a solver."""
    may_enter = reduce_groups(np.logical_or, infinite[graph.successors], graph.branch_offsets)
    return ~(may_enter & undecided[graph.state_of])

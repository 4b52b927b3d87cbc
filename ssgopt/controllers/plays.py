"""Random plays of the Markov chain that two strategies leave. All the plays move in step."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ssgopt.controllers.choices import SUMS
from ssgopt.game.game import Game
from ssgopt.graph.attractors import attract, new_attractor
from ssgopt.graph.graph import Graph, make_graph
from ssgopt.graph.mecs import mecs
from ssgopt.support.arrays import Bools, Floats, Ints, gather, group_of

_NEGLIGIBLE = 1e-12
"""A discounted play stops once its next step counts less than this beside its first."""


class Plays(NamedTuple):
    """For each play its outcome so far, its length, and whether the outcome is final."""

    outcomes: Floats
    steps: Ints
    is_finished: Bools
    visits: list[tuple[Ints, Ints]]
    """If they were recorded: for each step, the plays that got so far, and their states."""


@dataclass(frozen=True, eq=False)
class Chain:
    """Each state has one choice. Outcomes are the query's own: for `G`, 1 means never failing."""

    game: Game
    graph: Graph
    """Its rewards are what a step from each state earns."""
    final: Floats
    """In a state that decides the rest of the play, what that rest is worth. Elsewhere NaN."""
    is_recurrent: Bools
    """The states of the bottom SCCs, which a play never leaves."""

    @classmethod
    def of(cls, game: Game, strategy: Ints) -> Chain:
        """The chain in which each state takes the choice at this position."""
        goal, choices = game.required_goal(), game.choice_offsets[:-1] + strategy
        offsets, branches = gather(game.branch_offsets, choices)
        rewards = np.zeros(game.states)
        if goal.rewards is not None:
            earned = goal.rewards.earned(group_of(game.choice_offsets))[choices]
            rewards = np.where(goal.ended, 0, earned)
        source = group_of(offsets)
        successors = np.where(goal.ended[source], source, game.successors[branches])
        everyone = np.ones(game.states, np.bool_)
        arrays = offsets, successors, game.probabilities[branches], everyone, rewards
        graph = make_graph(np.arange(game.states + 1), *arrays)
        bottom = mecs(graph).numbers(game.states)
        return cls(game, graph, _final_values(game, graph, bottom), bottom >= 0)

    def play(self, start: int, runs: int, max_steps: int, seed: int, record: bool) -> Plays:
        """The same arguments give the same plays, whether or not they are recorded."""
        goal, graph, random = self.game.required_goal(), self.graph, np.random.default_rng(seed)
        is_average, thresholds = goal.rules == "mean_payoff", np.cumsum(graph.probabilities)
        outcomes, steps, counted = np.zeros(runs), np.zeros(runs, np.int64), np.zeros(runs)
        plays, states, visits = np.arange(runs), np.full(runs, start), []
        for step in range(max_steps + 1):
            weight, steps[plays] = float(goal.discount) ** step, step
            if record:
                visits.append((plays, states))
            stops = ~np.isnan(self.final[states])
            outcomes[plays[stops]] += self.final[states[stops]]
            plays, states = plays[~stops], states[~stops]
            if not len(plays) or step == max_steps or weight < _NEGLIGIBLE:
                break
            # The steps before a play's bottom SCC have no part in its long-run average.
            counts = self.is_recurrent[states] if is_average else 1
            outcomes[plays] += weight * graph.rewards[states] * counts
            counted[plays] += counts
            states = self._successors(states, thresholds, random.random(len(states)))
        is_finished = np.ones(runs, np.bool_)
        is_finished[plays] = counted[plays] > 0 if is_average else weight < _NEGLIGIBLE
        outcomes /= np.maximum(counted, 1) if is_average else 1
        return Plays(outcomes, steps, is_finished, visits)

    def _successors(self, states: Ints, thresholds: Floats, draws: Floats) -> Ints:
        first, last = self.graph.branch_offsets[states], self.graph.branch_offsets[states + 1] - 1
        before = thresholds[first] - self.graph.probabilities[first]
        branches = np.searchsorted(thresholds, before + draws, side="right")
        return self.graph.successors[np.clip(branches, first, last)]


def _final_values(game: Game, graph: Graph, bottom: Ints) -> Floats:
    """`bottom` numbers the bottom SCCs, and is -1 in the other states."""
    goal, final = game.required_goal(), np.full(game.states, np.nan)
    if goal.rules == "mean_payoff":
        return final
    if goal.priorities is not None:
        highest = np.zeros(bottom.max() + 1, np.int64)
        np.maximum.at(highest, bottom[bottom >= 0], goal.priorities[bottom >= 0])
        is_won = (highest[bottom] % 2 == 0) != goal.complement
        return np.where(bottom >= 0, is_won, final)
    if goal.rules == "total_reward":
        final[~_reaches(graph, graph.rewards != 0)] = 0
        if goal.discount == 1:
            final[np.isnan(final) & (bottom >= 0)] = np.inf
        return final
    won, lost = (0, np.inf) if goal.rules in SUMS else (0, 1) if goal.complement else (1, 0)
    final[~_reaches(graph, goal.target)] = lost
    return np.where(goal.target, won, final)


def _reaches(graph: Graph, wanted: Bools) -> Bools:
    found = new_attractor(graph, graph.maximizer, wanted)
    attract(graph, np.flatnonzero(~wanted), graph.maximizer, found)
    return found.inside

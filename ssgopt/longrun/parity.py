"""Parity: the strategy iteration of Hahn, Schewe, Turrini and Zhang, and the ranks that prove it.

1. Fix Maximizer's strategy. Minimizer wins by reaching an end component whose highest priority is
   odd, so her best reply solves a reachability problem. That gives the values v.
2. Switch Maximizer's strategy wherever that raises Σ p·v, and go back to 1.
3. Otherwise keep only the choices of both players that keep v. Where Maximizer wins that game
   almost surely and v < 1, take the winning strategy and go back to 1.
4. Otherwise both are optimal: Maximizer's strategy, and the one by which Minimizer spoils step 3.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ssgopt.certificate.certificate import LOWER, Witness
from ssgopt.errors import TooLargeError
from ssgopt.game.game import Game
from ssgopt.graph.attractors import attract, new_attractor
from ssgopt.graph.mecs import Mecs, mecs
from ssgopt.graph.qualitative import almost_surely
from ssgopt.iteration.chains import STOP
from ssgopt.longrun.arithmetic import Arithmetic
from ssgopt.longrun.look_ahead import look_ahead
from ssgopt.longrun.problem import Evaluation, Problem
from ssgopt.longrun.quotient import ranks
from ssgopt.longrun.switching import Criterion, Rounds, switched
from ssgopt.longrun.zielonka import almost_sure_region
from ssgopt.support import clock
from ssgopt.support.arrays import Bools, Floats, Ints, group_of, reduce_groups

if TYPE_CHECKING:
    from ssgopt.longrun.encodings.frame import Frame

MAX_RANKS = 50_000_000
"""The limit on states times distinct priorities, which is the number of a certificate's ranks."""


class Parity(Problem):
    def __init__(self, game: Game) -> None:
        super().__init__(game)
        priorities = game.required_goal().priorities
        assert priorities is not None
        self.priorities = priorities.astype(np.int64)
        if len(self.distinct) * game.states > MAX_RANKS:
            raise TooLargeError(
                f"the game has {game.states:,} states and {len(self.distinct):,} priorities. Its "
                f"certificate needs a rank for each pair of them, and the limit is {MAX_RANKS:,}"
            )

    @cached_property
    def distinct(self) -> Ints:
        return np.unique(self.priorities)

    def opposing(self, side: int) -> list[int]:
        """The priorities by which the opponent wins: the odd ones on the lower side."""
        return [k for k in self.distinct.tolist() if k % 2 == (side == LOWER)]

    def extremes(self) -> tuple[float, float]:
        return 0.0, 1.0

    def first_strategy(self, allowed: Bools, *, warm: bool) -> Ints:
        """Maximizer wins where that is almost sure, and elsewhere heads for those states."""
        region, strategy = almost_sure_region(self.graph, self.priorities, allowed)
        found = new_attractor(self.graph, self.graph.maximizer, region)
        attract(self.graph, np.flatnonzero(~region), allowed, found)
        return np.where(found.inside & ~region & self.graph.maximizer, found.strategy, strategy)

    def improve(self, numbers: Arithmetic, strategy: Ints, allowed: Bools) -> Iterator[Evaluation]:
        graph, rounds = self.graph, Rounds(numbers, rising=True)
        while True:
            yield (evaluation := self.reply(numbers, strategy, LOWER, allowed))
            strategy, values = evaluation.strategy, evaluation.values
            criterion = Criterion.of(numbers, strategy, values)
            better = _improved(numbers, evaluation, allowed, criterion, maximizer=True)
            if not rounds.go_on(strategy, values, better):
                keeping = allowed & criterion.is_tie
                region, winning = almost_sure_region(graph, self.priorities, keeping)
                better = np.where(region & graph.maximizer & (values < 1), winning, strategy)
                if not rounds.go_on(strategy, values, better):
                    yield Evaluation(np.where(graph.maximizer, strategy, winning), values)
                    return
            strategy = better

    def reply(
        self, numbers: Arithmetic, strategy: Ints, side: int, allowed: Bools | None = None
    ) -> Evaluation:
        """The opponent's best chance of reaching an end component in which the opponent wins.

        The reply is that of the reachability problem: it does not go on to win in the component.
        """
        graph, everyone = self.graph, np.ones(self.game.states, np.bool_)
        allowed = self.open_choices(strategy, side) & (True if allowed is None else allowed)
        won = self._won_by_opponent(mecs(graph, allowed=allowed), side)
        possibly = new_attractor(graph, everyone, won)
        attract(graph, np.flatnonzero(~won), allowed, possibly)
        surely = almost_surely(graph, everyone, won, lost=~possibly.inside, forbidden=~allowed)
        undecided = possibly.inside & ~surely.winning
        strategy = np.where(surely.winning & ~won, surely.strategy, strategy)
        strategy = self._leaving(undecided, strategy, allowed)
        values = numbers.array(~possibly.inside if side == LOWER else surely.winning)
        rounds = Rounds(numbers, rising=side != LOWER)
        while True:
            values = numbers.solve(np.where(undecided, strategy, STOP), numbers.zeros(), values)
            criterion = Criterion.of(numbers, strategy, values)
            evaluation, free = Evaluation(strategy, values), allowed & undecided[graph.state_of]
            better = _improved(numbers, evaluation, free, criterion, maximizer=side != LOWER)
            # A strict improvement closes no cycle, but rounding errors can fake one.
            kept = self.chosen(better) | self.chosen(strategy)
            better = self._leaving(undecided, better, kept)
            if not rounds.go_on(strategy, values, better):
                return evaluation
            strategy = better

    def staying(self, found: Mecs, side: int, evaluation: Evaluation) -> tuple[Floats, Evaluation]:
        won = self._won_by_opponent(found, side)
        is_lost = reduce_groups(np.logical_or, won[found.states], found.offsets)
        return 1.0 * (is_lost != (side == LOWER)), evaluation

    def witness(self, allowed: Bools, side: int, claims: Bools, evaluation: Evaluation) -> Witness:
        opposing = self.opposing(side)
        rows = np.zeros((len(opposing), self.game.states), np.int64)
        for row, k in zip(rows, opposing, strict=True):
            if (claims & (self.priorities == k)).any():
                clock.check()
                row[:] = ranks(self.graph, claims & (self.priorities <= k), allowed)
        return Witness(rows)

    def add_rows(self, frame: Frame, optimal: Evaluation) -> None:
        from ssgopt.longrun.encodings.parity import add_rows

        add_rows(frame, self.priorities, optimal)

    def chosen(self, strategy: Ints) -> Bools:
        chosen = np.zeros(self.game.choices, np.bool_)
        chosen[strategy] = True
        return chosen

    def _won_by_opponent(self, found: Mecs, side: int) -> Bools:
        """The states of end components, within these MECs, whose top priority is the opponent's."""
        won = np.zeros(self.game.states, np.bool_)
        while len(found.states):
            clock.check()
            own, mec = self.priorities[found.states], group_of(found.offsets)
            opposing = np.where(own % 2 == (side == LOWER), own, -1)
            top, best = (reduce_groups(np.maximum, x, found.offsets)[mec] for x in (own, opposing))
            won[found.states[top == best]] = True
            # In the other MECs, the opponent has to avoid all that is above its own best priority.
            found = mecs(self.graph, found.states[(top > best) & (own <= best)], found.stays)
        return won

    def _leaving(self, states: Bools, strategy: Ints, allowed: Bools) -> Ints:
        """The strategy, with other allowed choices wherever it would never leave these states."""
        found = new_attractor(self.graph, np.ones(len(states), np.bool_), ~states)
        attract(self.graph, np.flatnonzero(states), self.chosen(strategy), found)
        stuck = ~found.inside
        attract(self.graph, np.flatnonzero(stuck), allowed, found)
        return np.where(stuck, found.strategy, strategy)


def _improved(
    numbers: Arithmetic,
    evaluation: Evaluation,
    allowed: Bools,
    criterion: Criterion,
    *,
    maximizer: bool,
) -> Ints:
    """The strategies after one player has switched to allowed choices with a better Σ p·v."""
    graph, (strategy, values, *_) = numbers.graph, evaluation
    own = (graph.maximizer == maximizer)[graph.state_of]
    better = switched(graph, strategy, allowed & own, [criterion])
    if not numbers.is_exact and (better != strategy).any():
        look_ahead(graph, better, allowed, values, np.zeros(len(own)), maximizer=maximizer)
    return better

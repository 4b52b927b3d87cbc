"""Mean payoff: strategy iteration on gain and bias, and the bound that a bias proves.

Under a pair of strategies, the gain g is the long-run average and the bias h solves
g + h = r + P·h. A choice is better if it raises Σ p·g, or keeps that and raises r + Σ p·h.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ssgopt.certificate.certificate import LOWER, Witness
from ssgopt.game.rewards import Amounts
from ssgopt.game.weights import Weights
from ssgopt.graph.graph import Graph
from ssgopt.graph.mecs import Mecs
from ssgopt.longrun.arithmetic import Arithmetic
from ssgopt.longrun.chains import Chain
from ssgopt.longrun.look_ahead import look_ahead
from ssgopt.longrun.problem import Evaluation, Problem
from ssgopt.longrun.quotient import ranks
from ssgopt.longrun.switching import Criterion, Rounds, first_allowed, switched
from ssgopt.support import clock
from ssgopt.support.arrays import Bools, Floats, Ints, group_of, reduce_groups
from ssgopt.support.kernels import kernel

if TYPE_CHECKING:
    from ssgopt.longrun.encodings.frame import Frame

_SWEEPS = 300
_FALL = 0.8
"""Both players switch at once while the number of switches falls by this factor in each round."""
_MARGIN = 2.0**-50
"""Four times the rounding error that the checker allows for each term of a sum."""
_UNDERFLOW = 2.0**-1000


class MeanPayoff(Problem):
    start = "vi"

    @cached_property
    def amounts(self) -> Amounts:
        rewards = self.game.required_goal().rewards
        assert rewards is not None
        return rewards.amounts

    @cached_property
    def rewards(self) -> Floats:
        """What each choice earns."""
        return self.amounts.states.doubles[self.graph.state_of] + self.amounts.choices.doubles

    def extremes(self) -> tuple[float, float]:
        least, most = self.rewards - self._reward_error, self.rewards + self._reward_error
        return float(least.min()), float(most.max())

    def first_strategy(self, allowed: Bools, *, warm: bool) -> Ints:
        """With `warm`, the choices that are best for a horizon of a few hundred steps."""
        strategy, totals = first_allowed(self.graph, allowed), np.zeros(self.game.states)
        graph = self.graph._replace(rewards=self.rewards)
        for _ in range(min(_SWEEPS, 4 * self.game.states) if warm else 0):
            clock.check()
            totals = _damped_sweep(graph, allowed, totals, strategy)
        return strategy

    def improve(self, numbers: Arithmetic, strategy: Ints, allowed: Bools) -> Iterator[Evaluation]:
        """Maximizer improves in the outer loop, and Minimizer replies in the inner one."""
        if not numbers.is_exact:
            for evaluation in _switching_both(numbers, strategy, allowed):
                yield evaluation
            strategy = evaluation.strategy
        yield (evaluation := _evaluated(numbers, strategy))
        rounds = Rounds(numbers, rising=True)
        while True:
            open_choices = allowed & self.open_choices(evaluation.strategy, LOWER)
            replies = _replies(numbers, evaluation, open_choices, maximizer=False)
            for evaluation in replies:
                yield evaluation
            yield evaluation._replace(is_best_reply=True)
            better = _improved(numbers, evaluation, allowed, maximizer=True)
            if not rounds.go_on(evaluation.strategy, evaluation.values, better):
                return
            yield (evaluation := _evaluated(numbers, better))

    def reply(self, numbers: Arithmetic, strategy: Ints, side: int) -> Evaluation:
        first, allowed = _evaluated(numbers, strategy), self.open_choices(strategy, side)
        return (deque(_replies(numbers, first, allowed, maximizer=side != LOWER), 1) or [first])[-1]

    def staying(self, found: Mecs, side: int, evaluation: Evaluation) -> tuple[Floats, Evaluation]:
        """Any bias h bounds the gain in a MEC by the worst r + Σ p·h − h(s) of its choices.

        Where h = 0 gives the better bound, that is taken. It is exact if all rewards are equal.
        """
        graph, sign, bias = self.graph, 1 if side == LOWER else -1, evaluation.bias
        assert bias is not None

        def worst(of_choices: Floats) -> Floats:
            staying = np.where(found.stays, of_choices, np.inf)
            of_states = reduce_groups(np.minimum, staying, graph.choice_offsets)
            return reduce_groups(np.minimum, of_states[found.states], found.offsets)

        with np.errstate(all="ignore"):
            steps, margins = self._steps(bias)
            by_bias = worst(sign * steps - margins)
        by_rewards = worst(sign * self.rewards - self._reward_error)
        needs_bias, kept = by_bias > by_rewards, np.zeros(len(bias))
        states = found.states[needs_bias[group_of(found.offsets)]]
        kept[states] = bias[states]
        return sign * np.where(needs_bias, by_bias, by_rewards), evaluation._replace(bias=kept)

    def witness(self, allowed: Bools, side: int, claims: Bools, evaluation: Evaluation) -> Witness:
        everywhere = np.ones(self.game.states, np.bool_)
        return Witness(ranks(self.graph, everywhere, allowed)[None], evaluation.bias)

    def add_rows(self, frame: Frame, optimal: Evaluation) -> None:
        from ssgopt.longrun.encodings.mean_payoff import add_rows

        add_rows(frame, optimal)

    def _steps(self, bias: Floats) -> tuple[Floats, Floats]:
        """r + Σ p·h − h(s) for each choice, and a margin for its rounding error.

        The margin also allows for a file that has each bias as its shortest decimal.
        """
        graph, offsets = self.graph, self.graph.branch_offsets
        here, there = bias[graph.state_of[group_of(offsets)]], bias[graph.successors]
        steps = self.rewards + reduce_groups(np.add, graph.probabilities * (there - here), offsets)
        moves = reduce_groups(np.add, graph.probabilities * np.abs(there - here), offsets)
        sizes = graph.probabilities * np.where(there == here, 0, np.abs(there) + np.abs(here))
        terms = self._reward_size + np.abs(steps) + moves + _UNDERFLOW
        spelling = reduce_groups(np.add, sizes, offsets) / 4
        return steps, _MARGIN * ((np.diff(offsets) + 20) * terms + spelling)

    @cached_property
    def _reward_size(self) -> Floats:
        states, choices = (np.abs(each.doubles) for each in self.amounts)
        return states[self.graph.state_of] + choices

    @cached_property
    def _reward_error(self) -> Floats:
        """A margin around each of `rewards` that holds the exact reward. Often it is 0."""
        states, choices = self.amounts
        owner = self.graph.state_of
        is_exact = _is_short(states)[owner] & _is_short(choices)
        is_exact &= (states.doubles[owner] == 0) | (choices.doubles == 0)
        return np.where(is_exact, 0, 128 * _MARGIN * (self._reward_size + _UNDERFLOW))


def _is_short(weights: Weights) -> Bools:
    """Which numbers are exactly their doubles, and have a short decimal such as 1 or 0.25."""
    is_short = (weights.doubles * 1024 % 1 == 0) & (np.abs(weights.doubles) < 1e5)
    if (exact := weights.exact) is not None:
        used = np.unique(exact.index[is_short]).tolist()
        rounded = [i for i in used if Fraction(float(exact.table[i])) != exact.table[i]]
        is_short &= ~np.isin(exact.index, rounded)
    return is_short


def _evaluated(numbers: Arithmetic, strategy: Ints, *, roughly: bool = False) -> Evaluation:
    clock.check()
    with np.errstate(all="ignore"):
        chain = Chain(numbers, strategy, roughly=roughly)
        return Evaluation(strategy, *chain.gain_and_bias(numbers.rewards[strategy]))


def _switching_both(numbers: Arithmetic, strategy: Ints, allowed: Bools) -> Iterator[Evaluation]:
    """Both players switch at once, on rough values. That is quick but can cycle, so it goes on only
    while the number of switches falls."""
    switches = np.inf
    while True:
        yield (evaluation := _evaluated(numbers, strategy, roughly=True))
        better = switched(numbers.graph, strategy, allowed, _criteria(numbers, evaluation))
        if not 0 < (count := int((better != strategy).sum())) < _FALL * switches:
            return
        strategy, switches = better, count


def _criteria(numbers: Arithmetic, evaluation: Evaluation) -> list[Criterion]:
    """The gain decides, and on a tie the bias does."""
    strategy, gain, bias, _ = evaluation
    assert bias is not None
    with np.errstate(all="ignore"):
        by_gain = Criterion.of(numbers, strategy, gain)
        return [by_gain, Criterion.of(numbers, strategy, bias, numbers.rewards)]


def _improved(
    numbers: Arithmetic, evaluation: Evaluation, allowed: Bools, *, maximizer: bool
) -> Ints:
    """The strategies after one player has switched to better allowed choices.

    In rationals, ties of Minimizer's bias are broken by the w with h + w = P·w. With such replies
    no strategy of Maximizer can come back, so the outer loop ends.
    """
    graph, (strategy, gain, bias, _) = numbers.graph, evaluation
    assert bias is not None
    own, criteria = (graph.maximizer == maximizer)[graph.state_of], _criteria(numbers, evaluation)
    better = switched(graph, strategy, allowed & own, criteria)
    if (better == strategy).all():
        if numbers.is_exact and not maximizer:
            w = Chain(numbers, strategy).gain_and_bias(-bias)[1]
            criteria.append(Criterion.of(numbers, strategy, w))
            return switched(graph, strategy, allowed & own, criteria)
    elif not numbers.is_exact:
        moved = look_ahead(graph, better, allowed, gain, np.zeros(len(own)), maximizer=maximizer)
        tied = allowed & criteria[0].is_tie & ~moved[graph.state_of]
        earned = numbers.rewards - gain[graph.state_of]
        look_ahead(graph, better, tied, bias, earned, maximizer=maximizer)
    return better


def _replies(
    numbers: Arithmetic, evaluation: Evaluation, allowed: Bools, *, maximizer: bool
) -> Iterator[Evaluation]:
    """Howard's policy iteration for one player. The other has one allowed choice in each state."""
    rounds = Rounds(numbers, rising=maximizer)
    while True:
        better = _improved(numbers, evaluation, allowed, maximizer=maximizer)
        if not rounds.go_on(evaluation.strategy, evaluation.values, better):
            return
        yield (evaluation := _evaluated(numbers, better))


@kernel
def _damped_sweep(graph: Graph, allowed: Bools, totals: Floats, strategy: Ints) -> Floats:
    """One step of value iteration. It keeps a part of the old totals, against periodic chains."""
    new = np.empty(len(totals))
    for s in range(len(totals)):
        sign, best = 1.0 if graph.maximizer[s] else -1.0, -np.inf
        for c in range(graph.choice_offsets[s], graph.choice_offsets[s + 1]):
            worth = graph.rewards[c]
            for b in range(graph.branch_offsets[c], graph.branch_offsets[c + 1]):
                worth += graph.probabilities[b] * totals[graph.successors[b]]
            if allowed[c] and sign * worth > best:
                best, strategy[s] = sign * worth, c
        new[s] = 0.25 * totals[s] + 0.75 * sign * best
    return new

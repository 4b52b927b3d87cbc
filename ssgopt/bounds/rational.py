"""Strategy iteration on one SCC in rational arithmetic, on the model's exact numbers."""

from __future__ import annotations

import math
import sys
from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction

from flint import fmpq

from ssgopt.bounds.exact_chains import Equation, solve_exactly
from ssgopt.certificate.certificate import LOWER, UPPER, Certificate
from ssgopt.objectives import Analysis
from ssgopt.support import clock
from ssgopt.support.arrays import Ints

Strategy = dict[int, int]
Values = dict[int, fmpq]


class Unbounded(Exception):
    """The strategies, or the bounds around the SCC, give no finite upper bound."""


class Overflow(Unbounded):
    """A lower bound is larger than the largest double."""


def exact_bounds(
    analysis: Analysis, states: Ints, known: Certificate, strategy: Ints, improve: bool
) -> dict[int, tuple[Fraction, Fraction, int]]:
    """A lower bound, an upper bound and a choice for each state, from the bounds around them.

    Without `improve`, the bounds are those that the strategy secures.
    """
    start = dict(zip(states.tolist(), strategy[states].tolist(), strict=True))

    def outside(side: int) -> Callable[[int], Fraction | float]:
        doubles = (known.lower, known.upper)[side]
        return lambda t: known.rational[t][side] if t in known.rational else float(doubles[t])

    below, above = (_Component(analysis, states, outside(side)) for side in (LOWER, UPPER))
    sigma, tau = dict(start), dict(start)
    lower = below.solve(sigma) if improve else below.reply(sigma, maximizer=False)
    if max(lower.values()) > _as_fmpq(sys.float_info.max):
        raise Overflow
    if below.equations == above.equations and (improve or below.is_optimal(start, lower)):
        upper, tau = lower, sigma if improve else start
    else:
        upper = above.solve(tau) if improve else above.reply(tau, maximizer=True)
    maximizer, low = below.maximizer, _as_fractions(lower)
    high = low if upper is lower else _as_fractions(upper)
    return {s: (low[s], high[s], (sigma if maximizer[s] else tau)[s]) for s in start}


class _Component:
    """Some states of a game, with exact values for everything that they can leave to."""

    def __init__(
        self, analysis: Analysis, states: Ints, outside: Callable[[int], Fraction | float]
    ) -> None:
        self.game, self.least, graph = analysis.game, analysis.objective.least, analysis.graph
        self.maximizer = dict(zip(states.tolist(), graph.maximizer[states].tolist(), strict=True))
        self.choices = {s: range(*graph.choice_offsets[s : s + 2]) for s in self.maximizer}
        self.equations = {
            c: self._equation(s, int(analysis.choice_numbers[c]), outside)
            for s, each in self.choices.items()
            for c in each
        }
        self.exits = {c for c, (row, _) in self.equations.items() if sum(row.values()) != 1}
        self.earns_inside = any(r and c not in self.exits for c, (_, r) in self.equations.items())

    def solve(self, strategy: Strategy) -> Values:
        """Make both parts of a proper strategy optimal, in place, and return the values."""
        while True:
            values = self.reply(strategy, maximizer=not self.least)
            if not self._switch(strategy, values, maximizer=self.least):
                return values

    def reply(self, strategy: Strategy, *, maximizer: bool) -> Values:
        """Make one player's part of a proper strategy a best reply to the other's, in place."""
        while True:
            if self.earns_inside:
                self._make_it_end(strategy, maximizer=maximizer)
            values = solve_exactly({s: self.equations[c] for s, c in strategy.items()})
            if not self._switch(strategy, values, maximizer=maximizer):
                return values

    def is_optimal(self, strategy: Strategy, values: Values) -> bool:
        """Whether the values are the strategy's own, and Maximizer has nothing better."""
        is_own = all(self._worth(c, values) == values[s] for s, c in strategy.items())
        return is_own and not self._switch(dict(strategy), values, maximizer=True)

    def _worth(self, choice: int, values: Values) -> fmpq:
        row, constant = self.equations[choice]
        return sum((p * values[t] for t, p in row.items()), constant)

    def _switch(self, strategy: Strategy, values: Values, *, maximizer: bool) -> bool:
        """Take strictly better choices, which close no idle cycle. Say whether there were any."""
        switched = False
        for s, choices in self.choices.items():
            if self.maximizer[s] == maximizer and len(choices) > 1:
                clock.check()
                best = values[s]
                for c in choices:
                    q = self._worth(c, values)
                    if q > best if maximizer else q < best:
                        strategy[s], best, switched = c, q, True
        return switched

    def _make_it_end(self, strategy: Strategy, *, maximizer: bool) -> None:
        """Where the chain earns for ever, let Minimizer leave. For Maximizer that is unbounded."""
        endless = set(strategy) - set(self._ways_out({s: [c] for s, c in strategy.items()}))
        if endless and maximizer:
            raise Unbounded
        if endless:
            free = {s for s in endless if not self.maximizer[s]}
            options = {s: list(self.choices[s]) if s in free else [c] for s, c in strategy.items()}
            strategy.update(self._ways_out(options))

    def _ways_out(self, options: dict[int, list[int]]) -> Strategy:
        """A choice that leads nearer to an exit, for each state that has one among its options."""
        users, found = defaultdict(list), {}
        for s, choices in options.items():
            for c in choices:
                for t in self.equations[c][0]:
                    users[t].append((s, c))
        reached = [(s, c) for s, choices in options.items() for c in choices if c in self.exits]
        for s, c in reached:  # it grows on the way
            if s not in found:
                found[s] = c
                reached += users[s]
        return found

    def _equation(
        self, state: int, choice: int, outside: Callable[[int], Fraction | float]
    ) -> Equation:
        clock.check()
        game, goal = self.game, self.game.required_goal()
        successors = game.successors[slice(*game.branch_offsets[choice : choice + 2])].tolist()
        weights = list(map(_as_fmpq, game.weights(choice)))
        scale = _as_fmpq(goal.discount) / sum(weights)
        row: dict[int, fmpq] = {}
        constant = _as_fmpq(goal.rewards.exactly(state, choice) if goal.rewards else 0)
        for t, weight in zip(successors, weights, strict=True):
            if t in self.maximizer:
                row[t] = row.get(t, 0) + weight * scale
            else:
                constant += weight * scale * _as_fmpq(outside(t))
        return row, constant


def _as_fmpq(number: Fraction | float) -> fmpq:
    if isinstance(number, float) and math.isinf(number):
        raise Unbounded
    return fmpq(*number.as_integer_ratio())


def _as_fractions(values: Values) -> dict[int, Fraction]:
    fractions = {}
    for s, value in values.items():
        clock.check()
        fractions[s] = Fraction(int(value.p), int(value.q))
        if fractions[s] > sys.float_info.max:
            raise Unbounded
    return fractions

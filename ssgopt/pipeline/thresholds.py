"""Thresholds, decided only on what is known."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from ssgopt.game.game import Game
from ssgopt.game.goal import Threshold
from ssgopt.game.negative_rewards import has_negative_rewards
from ssgopt.game.weights import enclosure
from ssgopt.notes import Note
from ssgopt.options import Options
from ssgopt.pipeline.accuracy import Accuracy
from ssgopt.pipeline.certification import QueryBounds
from ssgopt.pipeline.sensitivity import Widened, has_irrationals, widened
from ssgopt.pipeline.solution_state import SolutionState
from ssgopt.support.arrays import Bools, Floats
from ssgopt.support.digits import double_above, double_below


@dataclass(frozen=True, eq=False)
class Known:
    """What is known of the query's value in each state, whatever its doubles were rounded from."""

    lower: Floats
    upper: Floats
    rational: dict[int, tuple[Fraction, Fraction]]
    top: float
    positive: Bools
    below_top: Bools
    """These two are known from the graph."""
    turns_on_rounding: Bools
    """The states whose bounds had to be widened, since they rest on a number known as a double."""

    @classmethod
    def of(cls, solution: SolutionState, answer: QueryBounds) -> Known:
        """From the bounds of a run, and from its graph analysis."""
        analysis, goal = solution.analysis, solution.analysis.game.required_goal()
        zero, full, top = analysis.decided.zero, analysis.decided.full, analysis.objective.top
        if goal.complement:
            zero, full = full, zero
        lower = np.where(full, top, answer.lower)
        upper = np.where(zero, 0, np.minimum(answer.upper, top))
        # Bounds in doubles need no widening. With a threshold they get it all the same, so that
        # the verdict is the one that `verify` finds from the certificate file.
        is_needed = bool(answer.rational) or goal.threshold is not None
        bounds = answer._replace(lower=lower, upper=upper)
        known = cls.from_bounds(analysis.game, bounds, top, widen=is_needed)
        return replace(known, positive=~zero & (not has_negative_rewards(goal)), below_top=~full)

    @classmethod
    def from_bounds(cls, game: Game, bounds: QueryBounds, top: float, widen: bool = True) -> Known:
        """From bounds alone, which were proved for the numbers as the game holds them."""
        nowhere = np.zeros(game.states, np.bool_)
        wide = widened(game, bounds) if widen else Widened(bounds.lower, bounds.upper, nowhere)
        rational = {s: both for s, both in bounds.rational.items() if not wide.is_sensitive[s]}
        # Whether a value is 0, or 1, does not depend on the size of any probability or reward.
        is_signed = has_negative_rewards(game.required_goal())
        positive, below_top = (bounds.lower > 0) & (not is_signed), bounds.upper < top
        for s, (low, high) in bounds.rational.items():
            positive[s], below_top[s] = low > 0 and not is_signed, high < top
        return cls(wide.lower, wide.upper, rational, top, positive, below_top, wide.is_sensitive)

    def comparison(self, threshold: Threshold) -> tuple[Bools, Bools]:
        """The states in which the threshold surely holds, and those in which it possibly does."""
        ends = [self._compared(threshold.relation, end) for end in {*enclosure(threshold.bound)}]
        return ends[0][0] & ends[-1][0], ends[0][1] | ends[-1][1]

    def _compared(self, relation: str, bound: Fraction) -> tuple[Bools, Bools]:
        largest = Fraction(sys.float_info.max)
        bound = max(-largest, min(bound, largest))
        down, up = double_below(bound), double_above(bound)
        above, at_least = self.lower > down, self.lower >= up
        below, at_most = self.upper < up, self.upper <= down
        for s, (low, high) in self.rational.items():
            above[s], at_least[s], below[s], at_most[s] = (
                low > bound, low >= bound, high < bound, high <= bound
            )  # fmt: skip
        above |= self.positive & (bound == 0)
        below |= self.below_top & (bound == self.top)
        return {
            ">": (above, ~at_most),
            ">=": (at_least, ~below),
            "<": (below, ~at_least),
            "<=": (at_most, ~above),
        }[relation]

    def holds(self, threshold: Threshold | None, state: int) -> bool | None:
        if threshold is None:
            return None
        surely, possibly = self.comparison(threshold)
        return bool(surely[state]) if surely[state] == possibly[state] else None


def allowing_for_irrationals(
    game: Game, answer: QueryBounds, known: Known, options: Options, scope: Bools
) -> tuple[QueryBounds, Note | None]:
    """The bounds to report, since rational ones hold only for the numbers as we rounded them.

    There is a note if they met the options before, and no longer do. The result is then not
    certified.
    """
    goal, accuracy = game.required_goal(), Accuracy.of(options)
    if not (answer.rational and has_irrationals(game, goal.rewards, goal.discount)):
        return answer, None
    wider = QueryBounds(answer.values, known.lower, known.upper, known.rational)
    was_close, is_close = (each.is_close(accuracy)[scope].all() for each in (answer, wider))
    has_no_fraction = options.exact and known.turns_on_rounding[game.initial]
    if not was_close or (is_close and not has_no_fraction):
        return wider, None
    text = (
        "The value depends on a number that is not known as a fraction, such as a logarithm or an "
        "irrational power. So it has no exact value here, and no closer bounds than these."
    )
    return wider, Note(text, "limit")


def verdict(game: Game, lower: Sequence[Any], upper: Sequence[Any]) -> bool | None:
    """The answer to the game's threshold from a certificate's bounds, as `solve` would give it.

    The bounds are on the objective in each state, and are fractions or ∞.
    """
    goal = game.required_goal()
    if goal.threshold is None:
        return None
    if goal.complement:
        lower, upper = [1 - x for x in upper], [1 - x for x in lower]
    rational = {
        s: (low, high)
        for s, (low, high) in enumerate(zip(lower, upper, strict=True))
        if (s == game.initial or low == high) and high != math.inf
    }
    below, above = _rounded(lower, double_below), _rounded(upper, double_above)
    bounds, top = QueryBounds(below, below, above, rational), math.inf if goal.rewards else 1.0
    return Known.from_bounds(game, bounds, top).holds(goal.threshold, game.initial)


def _rounded(numbers: Sequence[Any], rounding: Callable[[Fraction], float]) -> Floats:
    distinct = {id(x): x for x in numbers}  # a file's equal numbers are one object
    doubles = {key: x if isinstance(x, float) else rounding(x) for key, x in distinct.items()}
    return np.array([doubles[id(x)] for x in numbers])


def add_witnesses(solution: SolutionState) -> None:
    """Make the strategies achieve a threshold of 0 or 1 that only the graph decides.

    A bound of 0, or of the top, holds for any choice. So the graph's own can go there.
    """
    threshold, decided = solution.analysis.game.required_goal().threshold, solution.analysis.decided
    top, (lower, upper, strategy) = solution.analysis.objective.top, solution.bounds
    if threshold is None or threshold.bound not in (0, top):
        return
    at_zero, at_top = (
        (lower == 0) & (solution.low_words[0] == 0),
        (upper == top) & (solution.low_words[1] == 0),
    )
    for s, (low, high) in list(solution.rational.items()):
        at_zero[s], at_top[s] = low == 0, high == top
        if decided.full[s]:
            del solution.rational[s]
    is_free = np.where(solution.graph.maximizer, at_zero, at_top) | decided.full
    strategy[is_free] = decided.strategy[is_free]
    lower[decided.full] = upper[decided.full] = solution.values[decided.full] = top
    solution.low_words[0][decided.full] = solution.low_words[1][decided.full] = 0

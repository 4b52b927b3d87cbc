"""The leaves of the tree: goals, which go to `solve`, and step-bounded problems."""

from __future__ import annotations

import hashlib
from collections.abc import Hashable
from dataclasses import replace
from enum import IntEnum
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ssgopt.game.game import Game
from ssgopt.game.goal import Goal, Threshold
from ssgopt.game.negative_rewards import has_negative_rewards
from ssgopt.game.weights import Weights
from ssgopt.options import Options
from ssgopt.pipeline.accuracy import Accuracy
from ssgopt.pipeline.solve import solve_with
from ssgopt.queries.arithmetic import compare
from ssgopt.queries.exact_induction import in_fractions
from ssgopt.queries.induction import Induction
from ssgopt.queries.intervals import Numbers, Truth
from ssgopt.queries.sweeps import GOES_ON
from ssgopt.readers.queries.tree import Measure, Window
from ssgopt.result import Result
from ssgopt.support import clock

TIGHT_EPSILON = 1e-10
_KEPT_STATES = 10_000_000
"""Results are kept for later queries until they have this many states in all."""
_KEPT_RESULTS = 64


class Effort(IntEnum):
    AS_ASKED = 0
    TIGHT = 1
    EXACT = 2


class Leaf(NamedTuple):
    numbers: Numbers
    truth: Truth | None
    """Where the threshold holds, if there is one."""
    results: tuple[Result, ...] = ()
    """What `solve` gave for it."""

    def hull(self, other: Leaf) -> Leaf:
        truth = self.truth and other.truth and self.truth.hull(other.truth)
        return Leaf(self.numbers.hull(other.numbers), truth, self.results + other.results)


class Leaves:
    """Answers the leaves of all queries about one game, so that they can share their work."""

    def __init__(self, game: Game, options: Options) -> None:
        self.game, self.options = game.with_goal(None), options
        self._kept: dict[Hashable, Any] = {}

    def solved(self, measure: Measure, goal: Goal, **changes: Any) -> Result:
        """The result of `solve`, or the same one that an earlier query got."""
        options, game = self.options.changed(**changes), self.game.with_goal(goal)
        settings = options.epsilon, options.relative, options.exact, options.reachable
        key = (_identity(measure, goal), goal.threshold, goal.coalition_maximizes, settings)
        if key in self._kept:
            with clock.recording() as seconds:
                return replace(self._keep(key, self._kept[key]), game=game, seconds=seconds)
        result = solve_with(game, options)
        return self._keep(key, result) if result.status == "certified" else result

    def leaf(self, measure: Measure, goal: Goal, effort: Effort) -> Leaf:
        """Bounds in every state."""
        if measure.window == Window():
            return self._unbounded(measure, goal, effort)
        if measure.kind == "reachability":
            return self._within_window(measure, goal, effort)
        assert goal.rewards is not None and measure.window.last is not None
        goes_on = np.full(self.game.states, GOES_ON)
        if measure.kind == "instant_reward":
            step, start = (
                Induction(self.game, self._maximizer(goal), goes_on),
                _numbers(goal.rewards.amounts.states),
            )
        else:
            step = Induction(self.game, self._maximizer(goal), goes_on, goal.rewards, goal.discount)
            start = Numbers.known(0)
        key = _identity(measure, goal)
        numbers = self._continued(key, step, start, max(measure.window.last, 0), effort)
        return Leaf(numbers, _after_steps(numbers, goal))

    def _unbounded(self, measure: Measure, goal: Goal, effort: Effort) -> Leaf:
        def solved(**changes: Any) -> Result:
            everywhere = {"exact": False, "reachable": False, **changes}
            result = self.solved(measure, replace(goal, threshold=None), **everywhere)
            if result.interrupted:
                raise KeyboardInterrupt
            return result

        result = solved(exact=effort == Effort.EXACT)
        if effort == Effort.TIGHT and not _is_tight(result):
            result = solved(epsilon=TIGHT_EPSILON, relative=True)
        known, fractions = result.known, None
        assert known is not None
        if effort == Effort.EXACT:
            fractions = np.full(self.game.states, None)
            fractions[list(result.fractions)] = list(result.fractions.values())
        truth = None if goal.threshold is None else Truth(*known.comparison(goal.threshold))
        numbers = Numbers(known.lower, known.upper, fractions, known.turns_on_rounding)
        return Leaf(numbers, truth, (result,))

    def _within_window(self, measure: Measure, goal: Goal, effort: Effort) -> Leaf:
        """`φ U[a,b] ψ` is a steps within φ, and then `φ U<=b-a ψ`."""
        (first, last), maximizer = measure.window, self._maximizer(goal)
        won, lost = (0.0, 1.0) if goal.complement else (1.0, 0.0)
        ends = np.full(self.game.states, GOES_ON)
        if goal.avoid is not None:
            ends[goal.avoid] = lost
        if last is None:
            numbers, _, results = self._unbounded(measure, replace(goal, threshold=None), effort)
            numbers = _stepped(Induction(self.game, maximizer, ends), numbers, first, effort)
            return Leaf(numbers, _compared(numbers, goal.threshold), results)
        numbers = Numbers.known(np.where(goal.target & (first <= last), won, lost))
        if first <= last:
            step = Induction(self.game, maximizer, np.where(goal.target, won, ends))
            numbers = self._continued(_identity(measure, goal), step, numbers, last - first, effort)
            numbers = _stepped(Induction(self.game, maximizer, ends), numbers, first, effort)
        return Leaf(numbers, _after_steps(numbers, goal))

    def _continued(
        self, problem: Hashable, step: Induction, start: Numbers, steps: int, effort: Effort
    ) -> Numbers:
        """Go on from an earlier query's bound, so that a range of bounds costs only the largest."""
        key = problem, effort == Effort.EXACT
        done, reached = self._kept.get(key, (0, start))
        if done > steps:
            done, reached = 0, start
        return self._keep(key, (steps, _stepped(step, reached, steps - done, effort)))[1]

    def _maximizer(self, goal: Goal) -> Any:
        """The states of those who want the query's own value high."""
        return np.isin(self.game.owners, list(goal.maximizers)) != goal.complement

    def _keep(self, key: Hashable, item: Any) -> Any:
        self._kept.pop(key, None)
        self._kept[key] = item
        if len(self._kept) > min(_KEPT_RESULTS, max(2, _KEPT_STATES // self.game.states)):
            del self._kept[next(iter(self._kept))]
        return item


def _identity(measure: Measure, goal: Goal) -> Hashable:
    """What two leaves must have in common to have the same values, but for their step bounds."""
    earning = None
    if measure.structure == "indicator" and goal.rewards is not None:
        earning = goal.rewards.amounts.states.doubles > 0
    sets = (
        None if states is None else hashlib.sha256(np.packbits(states).tobytes()).digest()
        for states in (goal.target, goal.avoid, earning)
    )
    return measure.kind, measure.structure, goal.discount, goal.maximizers, goal.complement, *sets


def _stepped(step: Induction, start: Numbers, steps: int, effort: Effort) -> Numbers:
    if steps == 0:
        return start
    with clock.phase("solve"):
        bounds = step.in_doubles(start, steps)
        return in_fractions(step, start, steps, bounds) if effort == Effort.EXACT else bounds


def _numbers(weights: Weights) -> Numbers:
    written = weights.tabled()
    return Numbers.written(written.table).take(written.index)


def _is_tight(result: Result) -> bool:
    return bool(Accuracy(TIGHT_EPSILON, 0).is_met(result.lower_bounds, result.upper_bounds).all())


def _compared(numbers: Numbers, threshold: Threshold | None) -> Truth | None:
    if threshold is None:
        return None
    sides = numbers, Numbers.written([threshold.bound])
    relation = threshold.relation.replace(">", "<")
    return compare(relation, *(sides if relation == threshold.relation else sides[::-1]))


def _after_steps(numbers: Numbers, goal: Goal) -> Truth | None:
    """A sweep gives an upper bound of 0, or a probability's lower bound of 1, wherever it is so."""
    threshold = goal.threshold
    if threshold is None:
        return None
    if threshold.bound == 0 and not has_negative_rewards(goal):
        is_equal = numbers.upper == 0
    elif threshold.bound == 1 and goal.rewards is None:
        is_equal = numbers.lower == 1
    else:
        return _compared(numbers, threshold)
    at_bound, between = threshold.holds_for(threshold.bound), threshold.holds_for(Fraction(1, 2))
    return Truth.known(np.where(is_equal, at_bound, between))

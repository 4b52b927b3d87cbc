"""The leaves of a query's tree: the bounds of one operator in every state."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Hashable, Mapping
from dataclasses import replace
from enum import IntEnum
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ssgopt.errors import TooLargeError
from ssgopt.game.game import MAX_STATES, Game
from ssgopt.game.goal import Goal, Threshold
from ssgopt.game.negative_rewards import has_negative_rewards
from ssgopt.game.weights import Weights
from ssgopt.options import Options
from ssgopt.pipeline.accuracy import Accuracy
from ssgopt.pipeline.solve import solve_with
from ssgopt.queries.arithmetic import compare
from ssgopt.queries.ctl import holds_on_plays
from ssgopt.queries.exact_induction import in_fractions
from ssgopt.queries.induction import Induction
from ssgopt.queries.intervals import Numbers, Truth
from ssgopt.queries.sweeps import GOES_ON
from ssgopt.readers.queries.goals import reduced
from ssgopt.readers.queries.tree import Formula, Measure, Window, located
from ssgopt.result import Result
from ssgopt.support import clock
from ssgopt.support.arrays import Bools

TIGHT_EPSILON = 1e-10
_TIGHT = Accuracy(TIGHT_EPSILON, 0)
_KEPT_STATES = 10_000_000
"""Results are kept for later queries until they have this many states in all."""
_KEPT_RESULTS = 64


class Effort(IntEnum):
    """How precisely to solve: to the user's ε, to a relative `TIGHT_EPSILON`, or in fractions."""

    AS_ASKED = 0
    TIGHT = 1
    EXACT = 2


class Leaf(NamedTuple):
    """What is known of one operator."""

    numbers: Numbers
    truth: Truth | None
    """Where the threshold holds, if there is one."""
    results: tuple[Result, ...] = ()
    """What `solve` gave for it."""

    @classmethod
    def unknown(cls, measure: Measure, game: Game) -> Leaf:
        """What is known without any work."""
        is_truth = measure.threshold is not None or measure.quantifier is not None
        return cls(
            Numbers.between(*measure.widest_bounds(game)), Truth.unknown() if is_truth else None
        )

    def hull(self, other: Leaf) -> Leaf:
        truth = self.truth and other.truth and self.truth.hull(other.truth)
        return Leaf(self.numbers.hull(other.numbers), truth, self.results + other.results)

    def first(self, count: int) -> Leaf:
        """Only the first states. In a product, those are the model's own."""
        truth = self.truth and self.truth.take(slice(count))
        return Leaf(self.numbers.take(slice(count)), truth, self.results)


class Leaves:
    """Answers the leaves of all queries about one game, and keeps results for reuse."""

    def __init__(self, game: Game, options: Options, max_states: int = MAX_STATES) -> None:
        self.game, self.options, self.max_states = game.with_goal(None), options, max_states
        self._kept: dict[Hashable, Any] = {}

    def solved(self, measure: Measure, game: Game, **changes: Any) -> Result:
        """The result of `solve`, or the same one that an earlier query got.

        `game` is this one with a goal, or a product. A product is seldom asked for twice, and may
        be large, so its result is not kept.
        """
        options, goal = self.options.changed(**changes), game.required_goal()
        if game.model_states is not self.game.model_states:
            return solve_with(game, options)
        settings = options.epsilon, options.relative, options.exact, options.reachable
        key = (_identity(measure, goal), goal.threshold, goal.coalition_maximizes, settings)
        if key in self._kept:
            with clock.recording() as seconds:
                return replace(self._keep(key, self._kept[key]), game=game, seconds=seconds)
        result = solve_with(game, options)
        return self._keep(key, result) if result.status == "certified" else result

    def leaf(self, measure: Measure, sets: Mapping[Formula, Bools], effort: Effort) -> Leaf:
        """Bounds in every state. `sets` says where each of the measure's conditions holds."""
        game = reduced(self.game, measure, sets, "", self.max_states)
        goal = game.required_goal()
        if measure.quantifier:
            holds = holds_on_plays(game, measure.window, some=measure.quantifier == "E")
            return Leaf(Numbers.known(holds), Truth.known(holds)).first(self.game.states)
        if measure.kind == "reward_at_target":
            with located(measure.origin):
                return self._paid_at_target(measure, game, effort)
        if measure.window == Window():
            return self._unbounded(measure, game, effort)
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

    def _unbounded(self, measure: Measure, game: Game, effort: Effort, **asked: Any) -> Leaf:
        goal = game.required_goal()
        game = game.with_goal(replace(goal, threshold=None))

        def solved(**changes: Any) -> Result:
            everywhere = {"exact": False, "reachable": False, **asked, **changes}
            result = self.solved(measure, game, **everywhere)
            if result.interrupted:
                raise KeyboardInterrupt
            return result

        result = solved(exact=effort == Effort.EXACT)
        if effort == Effort.TIGHT and not _is_tight(result):
            result = solved(epsilon=TIGHT_EPSILON, relative=True)
        known, fractions = result.known, None
        assert known is not None
        if effort == Effort.EXACT:
            fractions = np.full(game.states, None)
            fractions[list(result.fractions)] = list(result.fractions.values())
        truth = None if goal.threshold is None else Truth(*known.comparison(goal.threshold))
        numbers = Numbers(known.lower, known.upper, fractions, known.turns_on_rounding)
        return Leaf(numbers, truth, (result,)).first(self.game.states)

    def _paid_at_target(self, measure: Measure, game: Game, effort: Effort) -> Leaf:
        """`F0`: raise the cap until the two games agree, or their product is too large."""
        from ssgopt.queries.reward_at_target import bounding_games  # most queries never need it

        wanted = Accuracy.of(self.options) if effort == Effort.AS_ASKED else _TIGHT
        # Each game's own bounds may take up a quarter of the gap that is allowed.
        close = {"epsilon": wanted.epsilon / 4, "relative": wanted.unit == 0}
        threshold, best = game.required_goal().threshold, None
        try:
            for games in bounding_games(game, self.max_states):
                sides = [self._unbounded(measure, g, Effort.AS_ASKED, **close) for g in games]
                if best is not None and not _are_certified(*sides):
                    break
                best = _between(sides, threshold)
                if len(games) == 1 or wanted.is_met(best.numbers.lower, best.numbers.upper).all():
                    if effort == Effort.EXACT:
                        sides = [self._unbounded(measure, g, effort) for g in games]
                    return _between(sides, threshold)
        except (TooLargeError, clock.OutOfTime):
            if best is None:
                raise
        assert best is not None
        return best

    def _within_window(self, measure: Measure, goal: Goal, effort: Effort) -> Leaf:
        """`φ U[a,b] ψ` is a steps within φ, and then `φ U<=b-a ψ`."""
        (first, last), maximizer = measure.window, self._maximizer(goal)
        won, lost = (0.0, 1.0) if goal.complement else (1.0, 0.0)
        ends = np.full(self.game.states, GOES_ON)
        if goal.avoid is not None:
            ends[goal.avoid] = lost
        if last is None:
            numbers, _, results = self._unbounded(measure, self.game.with_goal(goal), effort)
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
        """Take the steps, beginning where an earlier query with a lower step bound stopped.

        A range of step bounds then costs only as much as its largest.
        """
        key = problem, effort == Effort.EXACT
        done, reached = self._kept.get(key, (0, start))
        if done > steps:
            done, reached = 0, start
        return self._keep(key, (steps, _stepped(step, reached, steps - done, effort)))[1]

    def _maximizer(self, goal: Goal) -> Any:
        """The states of the players who maximise the query's value, after any complement."""
        return np.isin(self.game.owners, list(goal.maximizers)) != goal.complement

    def _keep(self, key: Hashable, item: Any) -> Any:
        self._kept.pop(key, None)
        self._kept[key] = item
        if len(self._kept) > min(_KEPT_RESULTS, max(2, _KEPT_STATES // self.game.states)):
            del self._kept[next(iter(self._kept))]
        return item


def _identity(measure: Measure, goal: Goal) -> Hashable:
    """A key that two leaves share if they have the same values for the same step bounds."""
    earning = None
    priorities = None if goal.priorities is None else hashlib.sha256(goal.priorities.data).digest()
    if measure.structure == "indicator" and goal.rewards is not None:
        earning = goal.rewards.amounts.states.doubles > 0
    sets = (
        None if states is None else hashlib.sha256(np.packbits(states).tobytes()).digest()
        for states in (goal.target, goal.avoid, earning)
    )
    players = goal.maximizers, goal.complement
    return measure.kind, measure.structure, goal.discount, players, priorities, *sets


def _are_certified(*leaves: Leaf) -> bool:
    return all(result.status == "certified" for leaf in leaves for result in leaf.results)


def _between(sides: list[Leaf], threshold: Threshold | None) -> Leaf:
    """The bounds on `F0` from its lower and its upper game, or from the one game that is both."""
    if len(sides) == 1:
        return sides[0]
    low, high = sides
    is_infinite = high.numbers.lower == math.inf
    numbers = Numbers(np.where(is_infinite, math.inf, low.numbers.lower), high.numbers.upper)
    if low.numbers.fractions is not None and high.numbers.fractions is not None:
        fractions = high.numbers.fractions.copy()
        fractions[low.numbers.fractions != fractions] = None
        rounded = low.numbers.rounded_input | high.numbers.rounded_input
        numbers = replace(numbers, fractions=fractions, rounded_input=rounded)
    return Leaf(numbers, _compared(numbers, threshold), low.results + high.results)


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
    return bool(_TIGHT.is_met(result.lower_bounds, result.upper_bounds).all())


def _compared(numbers: Numbers, threshold: Threshold | None) -> Truth | None:
    if threshold is None:
        return None
    sides = numbers, Numbers.written([threshold.bound])
    relation = threshold.relation.replace(">", "<")
    return compare(relation, *(sides if relation == threshold.relation else sides[::-1]))


def _after_steps(numbers: Numbers, goal: Goal) -> Truth | None:
    """Where the threshold of a step-bounded operator holds.

    A threshold of 0, or of 1 for a probability, is always decided. Backward induction gives an
    upper bound of 0 exactly where the value is 0, and a lower bound of 1 exactly where it is 1.
    """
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

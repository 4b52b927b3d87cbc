"""Solving or checking a discounted goal with negative rewards.

The work is done on the shifted game of `ssgopt.game.negative_rewards`. Its certificate is then
shifted back, and the checker has to pass it for the user's own game.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from math import inf

import numpy as np

from ssgopt.certificate.certificate import Certificate
from ssgopt.game.game import Game
from ssgopt.game.negative_rewards import offset_of, shifted
from ssgopt.graph.attractors import attract, new_attractor
from ssgopt.graph.graph import graph_of
from ssgopt.options import Options
from ssgopt.pipeline.accuracy import Accuracy
from ssgopt.pipeline.certification import QueryBounds, check_bounds
from ssgopt.pipeline.conclusion import THRESHOLD_SECONDS
from ssgopt.pipeline.sensitivity import has_irrationals, is_a_double
from ssgopt.pipeline.thresholds import Known
from ssgopt.result import Result
from ssgopt.support import clock
from ssgopt.support.arrays import Bools, Floats
from ssgopt.support.digits import double_above, double_below

Run = Callable[[Game, Options], Result]
"""Solves or checks a game that has no negative rewards."""

_FIRST_EPSILON = 1e-11
"""The first run asks for no less than this, since less is slow and seldom needed."""
_SECOND_EPSILON = 1e-13
"""Where the second run would need less than this, it works in fractions."""
_LEAST_EPSILON = 1e-15


def run_shifted(run: Run, game: Game, options: Options) -> Result:
    """The result for `game`, from one run on the shifted game, or two if that is not enough."""
    with clock.limit(options.time_limit), clock.recording():
        with clock.phase("analyse"):
            other, offset = shifted(game), offset_of(game.required_goal())
        # ε is relative to a value above 1, and the shifted values are larger than the user's.
        epsilon = max(options.epsilon / (1 + float(offset)), min(options.epsilon, _FIRST_EPSILON))
        inner = run(other, options.changed(epsilon=max(epsilon / 2, _LEAST_EPSILON)))
        result = _shifted_back(inner, game, options)
        if inner.status != "certified" or options.exact:
            return result
        if result.status != "certified":
            changes, seconds = _closer(inner, result, Accuracy.of(options)), inf
        elif game.required_goal().threshold is not None and result.holds is None:
            changes, seconds = {"exact": True}, THRESHOLD_SECONDS
        else:
            return result
        with clock.limit(seconds):
            second = _shifted_back(run(other, options.changed(**changes)), game, options)
    how = "in rationals" if "exact" in changes else "with a smaller ε"
    second.work.note(f"A first run left the bounds too far apart. This is a second, {how}.")
    return second if second.status == "certified" else result


def _closer(inner: Result, result: Result, accuracy: Accuracy) -> dict[str, float | bool]:
    """The options under which the shifted game's bounds are close enough for the user's."""
    size = np.maximum(accuracy.unit, np.maximum(result.lower_bounds, -result.upper_bounds))
    is_open = ~accuracy.is_met(result.lower_bounds, result.upper_bounds)
    is_open &= np.isfinite(inner.upper_bounds)
    ratios = size[is_open] / np.maximum(accuracy.unit, inner.upper_bounds[is_open])
    epsilon = accuracy.epsilon * float(ratios.min(initial=1)) / 4
    return {"epsilon": epsilon} if epsilon >= _SECOND_EPSILON else {"exact": True}


def _shifted_back(inner: Result, game: Game, options: Options) -> Result:
    goal, accuracy, initial = game.required_goal(), Accuracy.of(options), game.initial
    with clock.phase("certify"), clock.allowance(inf):
        offset = offset_of(goal)
        certificate = _certificate_back(inner, offset, _earns_nothing(game))
        values = np.clip(inner.values - float(offset), certificate.lower, certificate.upper)
        for state, (low, high) in certificate.rational.items():
            values[state] = (low + high) / 2
        scope = _scope(inner, options)
        checked = check_bounds(game, certificate, values, accuracy, scope, inf)
        answer, is_certified = checked.answer, checked.is_certified
        widen = bool(answer.rational) or goal.threshold is not None
        known = Known.from_bounds(game, answer, inf, widen)
    if answer.rational and has_irrationals(game, goal.rewards, goal.discount):
        # The rational bounds hold only for the rounded numbers.
        answer = QueryBounds(values, known.lower, known.upper, known.rational)
        is_certified &= bool(answer.is_close(accuracy)[scope].all())
    low, high = answer.rational.get(initial) or (answer.lower[initial], answer.upper[initial])
    is_certified &= low == high or not options.exact
    result = replace(
        inner,
        game=game,
        status="uncertified" if inner.status == "certified" and not is_certified else inner.status,
        values=values,
        lower_bounds=answer.lower,
        upper_bounds=answer.upper,
        exact=Fraction(low) if options.exact and low == high else None,
        holds=known.holds(goal.threshold, initial),
        certificate=checked.certificate,
        known=known,
        fractions={s: low for s, (low, high) in answer.rational.items() if low == high},
    )
    for note in _notes(result, inner, checked.rejection):
        result.work.note(note)
    return result


def _scope(inner: Result, options: Options) -> Bools:
    """The states that a run answers for. With `reachable` it leaves the others' bounds apart."""
    scope = Accuracy(options.epsilon, 1.0).is_met(inner.lower_bounds, inner.upper_bounds)
    scope[[inner.game.initial, *(inner.certificate.rational if inner.certificate else ())]] = True
    return scope if options.reachable else np.ones_like(scope)


def _earns_nothing(game: Game) -> Bools:
    """The states from which no play earns anything more, so that their value is exactly 0."""
    graph, goal = graph_of(game), game.required_goal()
    assert goal.rewards is not None
    earns = goal.rewards.earned(graph.state_of) != 0
    earning = new_attractor(graph, np.ones(game.states, np.bool_), core_choices=earns)
    attract(graph, np.flatnonzero(~goal.ended), np.ones(game.choices, np.bool_), earning)
    return ~earning.inside


def _certificate_back(inner: Result, offset: Fraction, is_zero: Bools) -> Certificate:
    """The shifted game's bounds less the offset. Two doubles for each keep all their digits."""
    strategy, nothing = inner.strategy + inner.game.choice_offsets[:-1], np.zeros(len(is_zero))
    given = inner.certificate or Certificate(inner.lower_bounds, inner.upper_bounds, strategy)
    low_words = given.low_words or (nothing, nothing)
    lower, lower_words = _plus(given.lower, low_words[0], -offset)
    negated, upper_words = _plus(-given.upper, low_words[1], offset)
    upper = 0.0 - negated
    rational = {
        state: (low - offset, high - offset)
        for state, (low, high) in given.rational.items()
        if not is_zero[state]
    }
    for state, (low, high) in rational.items():
        lower[state], upper[state] = double_below(low), double_above(high)
        lower_words[state] = double_below(low - Fraction(lower[state]))
        upper_words[state] = double_below(Fraction(upper[state]) - high)
    for array in (lower, upper, lower_words, upper_words):
        array[is_zero] = 0
    return Certificate(lower, upper, strategy, rational, (lower_words, upper_words))


def _plus(doubles: Floats, low_words: Floats, number: Fraction) -> tuple[Floats, Floats]:
    """The sum of all three, as the next double below it and the rest."""
    with np.errstate(invalid="ignore"):
        near, rest = _two_sum(doubles, float(number))
        near, rest = _two_sum(near, rest + low_words + float(number - Fraction(float(number))))
        below = np.where(rest < 0, np.nextafter(near, -inf), near)
    is_finite = np.isfinite(doubles)
    return np.where(is_finite, below, doubles), np.where(is_finite, rest + (near - below), 0)


def _two_sum(first: Floats, second: Floats | float) -> tuple[Floats, Floats]:
    """Knuth's two-sum: the rounded sum, and its exact rounding error."""
    near = first + second
    part = near - first
    return near, (first - (near - part)) + (second - part)


def _notes(result: Result, inner: Result, rejection: str | None) -> Iterator[str]:
    goal = result.game.required_goal()
    assert goal.rewards is not None
    yield "The rewards were raised to be positive, and the bounds were lowered again and checked."
    if rejection:
        yield f"The checker rejected the bounds ({rejection}), so they are dropped."
    elif result.status != inner.status:
        yield "The bounds are not close enough once they are lowered. Try a larger --epsilon."
    has_doubles = any(is_a_double(w.exact, w.doubles).any() for w in goal.rewards.amounts)
    if result.exact is not None and has_doubles:
        yield "Some rewards are only doubles. The fraction is exact for those doubles."
    if goal.threshold is not None and result.holds is None:
        yield "The threshold lies between the bounds, so it is not decided."

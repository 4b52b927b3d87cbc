"""The root of a query's tree: what is reported, and whether that is certified."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ssgopt.errors import Unsupported
from ssgopt.game.game import Game
from ssgopt.pipeline.accuracy import Accuracy
from ssgopt.queries.evaluation import GRAPH, INDUCTION, NO_METHOD, Estimate, Evaluation
from ssgopt.queries.evaluator import Evaluator, at_effort
from ssgopt.queries.filters import apply_filter
from ssgopt.queries.intervals import Numbers, Truth, Value
from ssgopt.queries.leaves import Effort, Leaf, Leaves
from ssgopt.readers.queries.tree import Measure, Question, Window
from ssgopt.result import Status, Work
from ssgopt.support import clock
from ssgopt.support.arrays import Bools, Floats


class _Found(NamedTuple):
    """A query's value in every state, and the numbers, truth value and states to report."""

    everywhere: Value
    numbers: tuple[Numbers, ...]
    truth: Truth | None
    listed: Bools | None = None


@dataclass(frozen=True)
class _Requirement:
    """What an answer needs in order to be certified."""

    accuracy: Accuracy
    exact: bool

    def is_close(self, numbers: Numbers) -> Bools:
        return self.accuracy.is_met(numbers.lower, numbers.upper)

    def is_met(self, found: _Found) -> bool:
        if found.truth is not None and found.truth.is_open.any():
            return False
        if self.exact and any(_fraction(numbers) is None for numbers in found.numbers):
            return False
        return all(self.is_close(numbers).all() for numbers in found.numbers)


def evaluate(leaves: Leaves, question: Question, starts: Bools) -> Evaluation:
    """Answer a query that is more than one goal. `starts` are the game's initial states."""
    options, is_integer = leaves.options, question.formula.term.type == "int"
    required = _Requirement(Accuracy(0, 0) if is_integer else Accuracy.of(options), options.exact)
    if options.method == "brtdp":
        raise Unsupported("BRTDP bounds one state, and this query needs all; take another method")
    evaluator = Evaluator(leaves, exact=required.exact)
    with clock.recording() as seconds, clock.phase("evaluate"):
        try:
            found = evaluator.tightened(
                lambda effort: _find(evaluator, question, starts, effort), required.is_met
            )
        except clock.OutOfTime:
            found = _nothing(question, leaves.game)
        status: Status = "uncertified" if clock.remaining() > 0 else "time_limit"
        with clock.allowance(math.inf):
            status = "certified" if required.is_met(found) else status
            return _evaluation(evaluator, question, found, required, status, seconds)


def _find(evaluator: Evaluator, question: Question, starts: Bools, effort: Effort) -> _Found:
    whole, report, count = question.formula.whole, question.report, len(starts)
    first = [int(np.argmax(starts))]
    if isinstance(whole, Measure) and not whole.quantifier:
        # A threshold is reported with the value that it is about, as `solve` does.
        numbers, truth, _ = evaluator.measured(whole, effort)
        numbers = at_effort(numbers, effort).spread(count)
        return _Found(numbers, (numbers.take(first),), truth and truth.spread(count).take(first))
    value = evaluator.value(question.formula, effort).spread(count)
    if report is None:
        return _reported(value, value.take(first))
    states = evaluator.states_of(report)
    if states is None:
        return _nothing(question, evaluator.game)._replace(everywhere=value)
    if report.operation == "range":
        return _reported(value, *_extremes(value, states))
    shown = _extremes(value, starts) if starts.sum() > 1 else [value.take(first)]
    if report.operation == "print":
        states = states & (value.possibly if isinstance(value, Truth) else _may_be_nonzero(value))
    return _reported(value, *shown)._replace(listed=None if report.operation == "store" else states)


def _may_be_nonzero(numbers: Numbers) -> Bools:
    return (numbers.lower != 0) | (numbers.upper != 0)


def _extremes(value: Value, states: Bools) -> list[Value]:
    """What PRISM reports of several states: a number's range, or whether a truth always holds."""
    operations = ["forall"] if isinstance(value, Truth) else ["min", "max"]
    return [apply_filter(operation, value, states) for operation in operations]


def _reported(everywhere: Value, *shown: Value) -> _Found:
    numbers = tuple(value for value in shown if isinstance(value, Numbers))
    return _Found(everywhere, numbers, shown[0] if isinstance(shown[0], Truth) else None)


def _nothing(question: Question, game: Game) -> _Found:
    """What is known without any work."""
    whole, is_truth = question.formula.whole, question.formula.term.type == "bool"
    if isinstance(whole, Measure) and not whole.quantifier:
        numbers, truth, _ = Leaf.unknown(whole, game)
        return _Found(numbers, (numbers,), truth)
    unknown = Truth.unknown() if is_truth else Numbers.known(math.nan)
    return _reported(unknown, unknown)


def _evaluation(
    evaluator: Evaluator,
    question: Question,
    found: _Found,
    required: _Requirement,
    status: Status,
    seconds: dict[str, float],
) -> Evaluation:
    game, everywhere, truth = evaluator.game, found.everywhere, found.truth
    if isinstance(everywhere, Truth):
        is_close = ~everywhere.is_open
        everywhere = Numbers(*(side.astype(float) for side in everywhere))
    else:
        is_close = required.is_close(everywhere)
    fraction = _fraction(found.numbers[0]) if required.exact and len(found.numbers) == 1 else None
    work = _work(evaluator)
    work.notes += _notes(evaluator, found, required, status)
    values, lower, upper = _arrays(everywhere.spread(game.states))
    return Evaluation(
        game=game,
        query=question.text,
        status=status,
        scope=_scope(found, is_close),
        values=values,
        lower_bounds=lower,
        upper_bounds=upper,
        estimates=tuple(map(_estimate, found.numbers)),
        exact=fraction if isinstance(fraction, Fraction) else None,
        is_condition=truth is not None,
        holds=None if truth is None or truth.is_open[0] else bool(truth.surely[0]),
        work=work,
        seconds=seconds,
        printed=None if found.listed is None else np.flatnonzero(found.listed),
    )


def _scope(found: _Found, is_close: Bools) -> str:
    if is_close.all():
        return "every state"
    return "the ends of the range" if len(found.numbers) == 2 else "the initial state"


def _fraction(number: Numbers) -> Fraction | float | None:
    fractions = number.with_fractions().fractions
    return None if fractions is None else fractions[0]


def _arrays(numbers: Numbers) -> tuple[Floats, Floats, Floats]:
    """The values, the lower bounds and the upper bounds. A bound that is NaN becomes infinite."""
    lower, upper = numbers.lower, numbers.upper
    values = np.where(lower == upper, lower, np.clip(lower / 2 + upper / 2, lower, upper))
    values = np.where(np.isinf(upper - lower), math.nan, values)
    return values, np.fmax(lower, -math.inf), np.fmin(upper, math.inf)


def _estimate(number: Numbers) -> Estimate:
    estimate, fraction = (
        Estimate(*(float(array[0]) for array in _arrays(number))),
        _fraction(number),
    )
    is_usable = fraction is not None and math.isfinite(estimate.value)
    return estimate._replace(value=float(fraction or 0)) if is_usable else estimate


def _work(evaluator: Evaluator) -> Work:
    """The work of all the leaves together."""
    works = list({id(result.work): result.work for result in evaluator.results}.values())
    if not works:
        numeric = [measure for measure in evaluator.begun if not measure.quantifier]
        if any(measure.window.last is None for measure in numeric):
            return Work(evaluator.leaves.options.method)  # the time limit passed first
        return Work(INDUCTION if numeric else GRAPH if evaluator.begun else NO_METHOD)
    total: dict[str, Any] = {
        name: (max if name == "degree" else sum)(getattr(work, name) for work in works)
        for name, value in vars(works[0]).items()
        if type(value) is int
    }
    total["solver_statuses"] = dict(sum((Counter(w.solver_statuses) for w in works), Counter()))
    total["start_did_the_work"] = all(work.start_did_the_work for work in works)
    # The result names the method of a leaf that needed one, or else presolve if that did the work.
    first = min(works, key=lambda work: (not work.undecided, work.presolve_did_the_work))
    return replace(first, **total, notes=[])


def _notes(
    evaluator: Evaluator, found: _Found, required: _Requirement, status: Status
) -> list[str]:
    results, notes = evaluator.results, []
    if any(m.window != Window() and not m.quantifier for m in evaluator.used):
        no_program = "" if results else " No program was involved."
        notes.append(f"Step bounds are solved by backward induction, rounded outwards.{no_program}")
    if any(measure.quantifier for measure in evaluator.used):
        notes.append("A and E are decided by a search of the graph.")
    if any(measure.kind == "reward_at_target" for measure in evaluator.used):
        notes.append(
            "F0 lies between the values of two games that count the reward so far up to a cap. "
            "The cap is raised until they agree, or the product is too large."
        )
    if not required.exact and any(effort == Effort.EXACT for effort, _ in evaluator.used.values()):
        notes.append("The bounds in doubles were not enough, so rationals were used.")
    reported = [number for number in found.numbers if _fraction(number) is not None]
    if required.exact and any(number.rounded_input.any() for number in reported):
        notes.append(
            "The fraction is exact for the doubles that the input holds, and only for them."
        )
    if status == "certified":
        return notes
    for text, count in evaluator.left_open.items():
        notes.append(f"{text} is too close to call in {count:,} state{'s' * (count != 1)}.")
    failed = [result for result in results if result.status == "uncertified"]
    notes += dict.fromkeys(f"In a part: {note}" for result in failed for note in result.work.notes)
    if status == "time_limit":
        return [*notes, "The time limit passed. The bounds are true, but may be far apart."]
    if not evaluator.left_open and any(np.isnan(number.lower).any() for number in found.numbers):
        return [*notes, "The value may be undefined, as 0/0 and ∞ − ∞ are."]
    if any(leaf.numbers.rounded_input.any() for _, leaf in evaluator.used.values()):
        return [*notes, "The answer may turn on numbers of which only the double is known."]
    return [*notes, "The exact value is not proved." if required.exact else "Try --exact."]

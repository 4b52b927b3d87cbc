"""Works out one query's tree, from the leaves to the root.

Each node gets bounds in every state. Where they do not decide a condition, or are too far apart,
the operators below are solved again with more precision.
"""

from __future__ import annotations

import functools
import math
import operator
import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

from ssgopt.queries.arithmetic import calculate, choose, compare
from ssgopt.queries.filters import apply_filter
from ssgopt.queries.intervals import Numbers, Truth, Value
from ssgopt.queries.leaves import Effort, Leaf, Leaves
from ssgopt.readers.prism.terms import Term
from ssgopt.readers.queries.goals import columns_of, satisfying
from ssgopt.readers.queries.tree import FILTERS, REPORTS, Filter, Formula, Measure
from ssgopt.result import Result
from ssgopt.support import clock
from ssgopt.support.arrays import Bools

T = TypeVar("T")

SPARE_SECONDS = 10.0
"""How long solving again may take without `--exact`. A query that has already taken longer than
this gets as long again."""


class Evaluator:
    """A condition is *open* in a state where the bounds do not say whether it holds."""

    def __init__(self, leaves: Leaves, *, exact: bool) -> None:
        self.leaves, self.game = leaves, leaves.game
        self.used: dict[Measure, tuple[Effort, Leaf]] = {}
        """Each operator's best answer so far."""
        self.begun: set[Measure] = set()
        """The operators on which work has started, even if the time limit cut it short."""
        self.left_open: dict[str, int] = {}
        """The conditions that stayed open at the highest effort, and in how many states."""
        self._began, self._deadline = time.monotonic(), math.inf if exact else None
        self._filters: dict[tuple[Filter, Effort], Value] = {}

    @property
    def results(self) -> list[Result]:
        """What `solve` gave for the operators."""
        return [result for _, leaf in self.used.values() for result in leaf.results]

    def tightened(self, compute: Callable[[Effort], T], is_enough: Callable[[T], bool]) -> T:
        """Compute with more and more effort, until that is enough or the spare time is used up."""
        best = compute(Effort.AS_ASKED)
        for effort in (Effort.TIGHT, Effort.EXACT):
            if is_enough(best):
                break
            try:
                with clock.limit(self._spare_seconds()):
                    better = compute(effort)
                    clock.check()  # an attempt that ran out of time may have wider bounds
            except clock.OutOfTime:
                break
            best = better
        return best

    def value(self, formula: Formula, effort: Effort) -> Value:
        @functools.cache
        def of(term: Term) -> Value:
            if term.type == "bool" and formula.parts.keys().isdisjoint(term.variables()):
                return Truth.known(satisfying(self.game, term))
            if term.operands:
                return _apply(term, [of(operand) for operand in term.operands])
            if term.name in formula.parts:
                value = self._part(formula.parts[term.name], effort)
            elif term.is_constant:
                value = Numbers.written([term.exact_value()])
            else:
                value = Numbers.known(columns_of(self.game)[term.name])
            return value if isinstance(value, Truth) else at_effort(value, effort)

        return of(formula.term)

    def decided(self, formula: Formula) -> Truth:
        """Where a condition holds. The effort is raised until it is open nowhere, if possible."""
        truth = self.tightened(
            lambda effort: cast(Truth, self.value(formula, effort)).spread(self.game.states),
            lambda truth: not truth.is_open.any(),
        )
        if count := int(truth.is_open.sum()):
            self.left_open[", ".join(formula.parts)] = count
        return truth

    def measured(self, measure: Measure, effort: Effort) -> Leaf:
        if measure in self.used and self.used[measure][0] >= effort:
            return self.used[measure][1]
        truths = {formula: self.decided(formula) for formula in measure.conditions}
        self.begun.add(measure)

        def leaf(side: int) -> Leaf:
            sets = {formula: truth[side] for formula, truth in truths.items()}
            return self.leaves.leaf(measure, sets, effort)

        if not any(truth.is_open.any() for truth in truths.values()):
            found = leaf(0)
        elif measure.automaton is None:
            # The value is monotone in each set, so it lies between those at the two extremes.
            found = leaf(0).hull(leaf(1))
        else:  # an automaton may want a proposition true at one time, and false at another
            found = Leaf.unknown(measure, self.game)
        if effort == Effort.AS_ASKED or clock.remaining() > 0:
            self.used[measure] = effort, found
        return found

    def states_of(self, filter_: Filter) -> Bools | None:
        """The states that a filter is over, or None if its condition is open somewhere."""
        states = self.decided(filter_.states)
        if not states.possibly.any():
            raise filter_.origin.error("no state satisfies the filter")
        if filter_.operation == "state" and (count := int(states.surely.sum())) > 1:
            raise filter_.origin.error(f"this filter needs one state, but {count:,} satisfy it")
        return None if states.is_open.any() else states.surely

    def _part(self, part: Measure | Filter, effort: Effort) -> Value:
        if isinstance(part, Filter):
            if (part, effort) not in self._filters:
                self._filters[part, effort] = self._filtered(part, effort)
            return self._filters[part, effort]
        numbers, truth, _ = self.measured(part, Effort.AS_ASKED)
        if truth is None or truth.is_open.any():
            numbers, truth, _ = self.measured(part, effort)
        return numbers if truth is None else truth

    def _filtered(self, filter_: Filter, effort: Effort) -> Value:
        states, operand = self.states_of(filter_), self.value(filter_.operand, effort)
        if filter_.operation in REPORTS:
            return operand
        if states is not None:
            return apply_filter(filter_.operation, operand, states)
        type_ = FILTERS[filter_.operation][1] or filter_.operand.term.type
        return Truth.unknown() if type_ == "bool" else Numbers.known(math.nan)

    def _spare_seconds(self) -> float:
        now = time.monotonic()
        if self._deadline is None:
            self._deadline = now + max(SPARE_SECONDS, now - self._began)
        return max(0.0, self._deadline - now)


def at_effort(numbers: Numbers, effort: Effort) -> Numbers:
    """The numbers with fractions only at `Effort.EXACT`, since arithmetic on those is slow."""
    return numbers.with_fractions() if effort == Effort.EXACT else numbers.without_fractions()


def _apply(term: Term, operands: list[Any]) -> Value:
    operation = term.operation
    if operation == "!":
        return ~operands[0]
    if operation in ("&", "|"):
        return functools.reduce(operator.and_ if operation == "&" else operator.or_, operands)
    if operation == "?":
        return choose(*operands)
    a, b = operands
    if isinstance(a, Truth):
        return (a & b) | (~a & ~b)
    if term.type == "bool":
        return compare(operation if operation in ("<", "<=") else "=", a, b)
    return calculate(int(operation), a, b)

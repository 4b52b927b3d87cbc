"""Warnings for conditions that turn on a NaN, or on the sign of a zero.

PRISM gives these a truth value, and so do we, but seldom the one that the author had in mind.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from ssgopt.errors import TooLargeError
from ssgopt.readers.prism import machine, terms
from ssgopt.readers.prism.bytecode import Assembler
from ssgopt.readers.prism.syntax import Expression
from ssgopt.readers.prism.terms import NanWarning, Term
from ssgopt.readers.prism.traces import Column, Traces, row_text

MAX_WARNINGS = 10
"""The most places that one search reports."""

_NAN = "a NaN (as from 0/0) decides this condition; only NaN = NaN holds, as in PRISM-games"
_ROUNDED_NAN = "a NaN (as from 0/0) decides this condition; it is rounded to 0, as in PRISM-games"
_ZEROS = "the sign of a zero decides this condition; -0.0 = 0 does not hold, as in PRISM-games"
_COMPARISONS = ("=", "!=", "<", "<=", ">", ">=")
_HUGE = 1e100  # constants from here on may bring an overflow, and then ∞ - ∞

log = logging.getLogger("ssgopt")


class _Cause(NamedTuple):
    warning: NanWarning
    where: Term


def with_nan_warning(term: Term, operands: list[Term], origin: Expression) -> Term:
    """The term for an operator, marked if it has folded away a constant that needs a warning."""
    if origin.text == "?" and operands[0].is_constant:
        operands = [operands[0], operands[1 if operands[0].value else 2]]
    warning = next((operand.warning for operand in operands if operand.warning), None)
    if term.is_constant and origin.text in ("&", "|", "=>"):
        for number, operand in enumerate(operands):
            deciding = origin.text == "|" or (origin.text == "=>" and number == 1)
            if operand.is_constant and operand.value == deciding and not operand.warning:
                return term
    elif term.is_constant and (cause := _cause_in_constants(origin.text, operands)):
        warning = NanWarning(origin, cause)
    return replace(term, warning=warning) if warning else term


def warn_of_nans(conditions: Iterable[Term], columns: Mapping[str, Column], rows: int) -> None:
    """Warn once for each place where a NaN or a zero decides a condition in some row."""
    candidates = [term for term in conditions if term.has_doubles or term.warning]
    warnings = {term.warning: "" for term in candidates if term.warning}
    with suppress(TooLargeError):  # the model itself fits the limits, and must not be refused
        for warning, row in _ThreeValued(columns).warnings(candidates, rows):
            warnings.setdefault(warning, f"in state {row_text(columns, row)}, ")
            if len(warnings) >= MAX_WARNINGS:
                break
    for (place, cause), state in list(warnings.items())[:MAX_WARNINGS]:
        log.warning("%s", str(place.error(state + cause)).partition("\n")[0])


def _cause_in_constants(symbol: str, operands: list[Term]) -> str | None:
    values = [operand.value for operand in operands]
    if symbol in (*_COMPARISONS, "round") and any(map(math.isnan, values)):
        return _ROUNDED_NAN if symbol == "round" else _NAN
    if symbol in ("=", "!=") and values[0] == values[1]:
        return None if machine.calculate(machine.IDENTICAL, *values) else _ZEROS
    return None


class _ThreeValued:
    """Three-valued logic, written as ordinary terms for the machine.

    The third value is "affected": the result depends on a NaN or on the sign of a zero.
    """

    def __init__(self, columns: Mapping[str, Column]) -> None:
        self._columns = columns
        self._is_affected, self._may_be_nan = cache(self._affected), cache(self._nan_is_possible)

    def warnings(self, conditions: list[Term], rows: int) -> Iterable[tuple[NanWarning, int]]:
        """For each condition that is affected somewhere, the reason and a row that shows it."""
        found = self._first_rows(
            [self._is_affected(term) for term in conditions], self._columns, rows
        )
        for number, row in found.items():
            causes = [s for term in conditions[number].nodes() for s in self._causes(term)]
            there = {name: Column(c.at(slice(row, row + 1))) for name, c in self._columns.items()}
            actual = (s for s in causes if self._first_rows([s.where], there, 1))
            yield next(actual).warning, row

    @staticmethod
    def _first_rows(
        conditions: list[Term], columns: Mapping[str, Column], rows: int
    ) -> dict[int, int]:
        """For each condition that holds in some row, such a row."""
        by_term: dict[Term, list[int]] = {}
        for number, term in enumerate(conditions):
            if not term.is_constant:
                by_term.setdefault(term, []).append(number)
        if not by_term:
            return {}
        assembler = Assembler(dict.fromkeys(name for t in by_term for name in t.variables()))
        assembler.guards(by_term)
        # These terms evaluate more than the model does, so a fault in them is not the model's.
        traces = Traces(assembler, columns, rows, skip_faults=True)
        found: dict[int, int] = {}
        for trace, numbers in enumerate(traces):
            found |= {n: traces.first_row(trace) for n in numbers if n not in found}
        return found

    def _affected(self, term: Term) -> Term:
        """The condition under which the term's value is affected."""
        origin, parts = term.origin, term.operands
        if not term.has_doubles:
            return terms.constant(False, "bool", origin)
        affected = [self._is_affected(part) for part in parts]
        if term.operation == "?" and not all(each.is_constant for each in affected[1:]):
            affected[1:] = [terms.conditional(parts[0], affected[1], affected[2], origin)]
        some = terms.junction("|", affected + [s.where for s in self._causes(term)], origin)
        if term.operation not in ("&", "|") or some.is_constant:
            return some
        undeciding = [p if term.operation == "&" else terms.negation(p, origin) for p in parts]
        leave_open = [
            terms.junction("|", [part, each], origin)
            for part, each in zip(undeciding, affected, strict=True)
        ]
        return terms.junction("&", [*leave_open, some], origin)

    def _causes(self, term: Term) -> list[_Cause]:
        """The ways in which the term's own operation may be affected."""
        if term.operation not in ("=", "<", "<=", machine.IDENTICAL, machine.ROUND):
            return []
        origin = term.origin
        nan = NanWarning(origin, _ROUNDED_NAN if term.operation == machine.ROUND else _NAN)
        causes = [
            _Cause(nan, terms.negation(terms.node("<=", "bool", origin, (a, a)), origin))
            for a in term.operands
            if self._may_be_nan(a)
        ]
        if term.operation == machine.IDENTICAL:
            equal = terms.node("=", "bool", origin, term.operands)
            where = terms.junction("&", [equal, terms.negation(term, origin)], origin)
            causes.append(_Cause(NanWarning(origin, _ZEROS), where))
        return causes

    def _nan_is_possible(self, term: Term) -> bool:
        if term.type != "double":
            return False
        if term.is_constant:
            return not abs(term.value) < _HUGE
        if term.operation == machine.DIVIDE:
            divisor = term.operands[1]
            if not (divisor.is_constant and abs(divisor.value) > 1 / _HUGE):
                return True
        if term.operation in ("variable", machine.LOG, machine.POWER):
            return True
        return any(map(self._may_be_nan, term.operands))

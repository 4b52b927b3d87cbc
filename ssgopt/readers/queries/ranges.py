"""Ranges of constants, as PRISM spells them: `N=1:5` and `p=0.1:0.2:0.9`."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from ssgopt.errors import InputError, TooLargeError
from ssgopt.readers.prism.constants import Constants, given_constants
from ssgopt.readers.prism.expressions import ExpressionParser
from ssgopt.readers.prism.lexer import END, Source
from ssgopt.readers.prism.names import Scope
from ssgopt.readers.prism.syntax import Definition, Expression

MAX_RUNS = 100_000
"""The most pairs of a query and values for the constants."""

Given = dict[str, Expression]
Value = bool | int | float | str


@dataclass(frozen=True)
class Sweep:
    """Values for the open constants: one for each of `fixed`, and several for each of `ranges`."""

    fixed: Given
    ranges: dict[str, Sequence[object]]
    definitions: list[Definition]

    @property
    def size(self) -> int:
        return math.prod(map(len, self.ranges.values()))

    def points(self, slowest: Sequence[Definition]) -> Iterator[Given]:
        """Every combination. The constants among `slowest` change as seldom as they can."""
        slow = {definition.name.text for definition in slowest}
        names = sorted(self.ranges, key=lambda name: name not in slow)
        columns = [
            [given_constants({name: value}, self.definitions)[name] for value in self.ranges[name]]
            for name in names
        ]
        for values in itertools.product(*columns):
            yield self.fixed | dict(zip(names, values, strict=True))


def sweep_of(const: Constants, definitions: list[Definition], queries: int) -> Sweep:
    """Read `--const`. In a mapping, a list, a `range` or a text such as "1:5" is a range."""
    ranges: dict[str, Sequence[object]] = {}
    if isinstance(const, str):
        const = _take_ranges(const, ranges, definitions)
    else:
        const = {
            name: _take_range(name, v, ranges, definitions) for name, v in (const or {}).items()
        }
    given = given_constants(const, definitions)
    fixed = {name: value for name, value in given.items() if name not in ranges}
    sweep = Sweep(fixed, ranges, definitions)
    if ranges and sweep.size * queries > MAX_RUNS:
        raise TooLargeError(_too_many(sweep.size * queries), "--const")
    return sweep


def shown(given: Mapping[str, Expression]) -> dict[str, Value]:
    """The constants' values as Python numbers and Booleans, for a row of results."""
    return {name: _value(expression) for name, expression in given.items()}


def _value(expression: Expression) -> Value:
    scope = Scope()
    try:
        term = scope.constant(expression, scope.bind(expression).type, "a constant")
    except InputError:
        return expression.source.text  # it names another constant, or is an error found later
    kinds: dict[str, Any] = {"bool": bool, "int": int, "double": float}
    return kinds[term.type](term.value)


def _take_range(
    name: str, value: Any, ranges: dict[str, Sequence[object]], definitions: list[Definition]
) -> object:
    """Move a range to `ranges`, and return a value that stands in for it."""
    if isinstance(value, str) and ":" in value:
        return _take_ranges(f"{name}={value}", ranges, definitions).partition("=")[2]
    if not isinstance(value, list | tuple | range | np.ndarray):
        return value
    if len(value) == 0:
        raise InputError(f"the constant {name} has an empty list of values")
    ranges[name] = value.tolist() if isinstance(value, np.ndarray) else value
    return value[0]


def _take_ranges(
    text: str, ranges: dict[str, Sequence[object]], definitions: list[Definition]
) -> str:
    """Move the ranges to `ranges`, and return the text with only the first value of each."""
    parser = ExpressionParser(Source("--const", text))
    integers = {d.name.text for d in definitions if d.type == "int"}
    while parser.token != END:
        name = parser.name("NAME=VALUE, as in N=30,p=0.5 or N=1:5")
        parser.expect("=")
        parts, cut = [parser.expression()], parser.behind
        if parser.accept(":"):
            parts += parser.separated(parser.expression, ":")
            ranges[name] = _values(parts, name in integers)
            text = text[:cut] + " " * (parser.behind - cut) + text[parser.behind :]
        if parser.token != END:
            parser.expect(",")
    return text


def _values(parts: list[Expression], are_integers: bool) -> list[object]:
    """In fractions, so that 0.1:0.1:0.3 ends at 0.3."""
    if len(parts) > 3:
        raise parts[3].error("a range is FIRST:LAST or FIRST:STEP:LAST")
    first, *steps, last = (_number(part, are_integers) for part in parts)
    step = steps[0] if steps else Fraction(1)
    if step <= 0:
        raise parts[1].error("the step must be above 0, as in FIRST:STEP:LAST")
    if last < first:
        raise parts[-1].error("the range ends below its start; write FIRST:LAST or FIRST:STEP:LAST")
    if first < last < first + step:
        raise parts[1].error("the step is longer than the range; write FIRST:STEP:LAST")
    count = (last - first) // step + 1
    if count > MAX_RUNS:
        raise parts[0].error(_too_many(count), TooLargeError)
    numbers = (first + step * k for k in range(count))
    return [n if are_integers or n.denominator > 1 or abs(n) < 2**31 else f"{n}.0" for n in numbers]


def _number(written: Expression, is_integer: bool) -> Fraction:
    what = "each part of this constant's range"
    number = Scope().constant(written, "int" if is_integer else "double", what).exact_value()
    if not isinstance(number, Fraction):
        raise written.error(f"{what} must be a finite decimal or a fraction")
    return number


def _too_many(runs: int) -> str:
    count = f"{runs:,}" if runs < 10**15 else "over 10^15"
    return f"this is {count} runs, and the limit is {MAX_RUNS:,}; take larger steps"

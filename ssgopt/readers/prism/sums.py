"""Sums of rewards in fractions of machine integers, for the millions that Python is too slow for.

A sum with a long fraction, a power or a logarithm in it is left to Python.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ssgopt.readers.prism.calling import Array, call
from ssgopt.readers.prism.machine import ADD, DIVIDE, MAX, MIN, MULTIPLY, SUBTRACT
from ssgopt.readers.prism.terms import Term
from ssgopt.readers.prism.traces import Traces, read_backwards
from ssgopt.support import clock
from ssgopt.support.arrays import Ints
from ssgopt.support.kernels import is_interpreted, kernel, subroutine

# Code for a stack of fractions. An instruction is an operation, of the machine's or one of these,
# and two numbers: a constant's numerator and denominator, or a place to jump to.
_CONSTANT, _INGREDIENT, _JUMP_UNLESS, _JUMP, _END, _GIVE_UP = range(-6, 0)
_LARGEST = 2**52  # so that a double holds each part, and their quotient is rounded only once
_TRACES_AT_ONCE = 2**16


def small_sums(items: Sequence[Sequence[Term]], traces: Traces) -> tuple[Ints, Ints]:
    """The sum for each trace, which lists items and after each the ingredients of its factors.

    Returns:
        Numerators and denominators, in lowest terms. A denominator of 0 leaves the sum to Python.
    """
    code: list[int] = []
    starts = []
    for factors in items:
        starts.append(len(code))
        for term in factors:
            _assemble(term, code)
        code += (MULTIPLY, 0, 0) * (len(factors) - 1) + (ADD, 0, 0, _END, 0, 0)
    tables = np.array(code, np.int64), np.array(starts, np.int64), traces.keys
    scratch = np.zeros(traces.longest, np.int64), np.zeros(len(code), np.int64)
    numerators, denominators = np.zeros((2, len(traces.ends)), np.int64)
    for first in range(0, len(traces.ends), _TRACES_AT_ONCE):
        clock.check()
        parts = (
            a[first : first + _TRACES_AT_ONCE] for a in (traces.ends, numerators, denominators)
        )
        call(_sum_each, is_interpreted(traces.ends), *tables, *scratch, *parts)
    return numerators, denominators


def _assemble(term: Term, code: list[int]) -> None:
    """Add code that takes the ingredients in the order of `Assembler.ingredients`."""
    if term.is_constant:
        value = term.exact_value()
        if isinstance(value, Fraction) and max(abs(value.numerator), value.denominator) < _LARGEST:
            code += (_CONSTANT, value.numerator, value.denominator)
        else:
            code += (_GIVE_UP, 0, 0)
    elif term.type != "double":
        code += (_INGREDIENT, 0, 0)
    elif term.operation == "?":
        code += (_JUMP_UNLESS, 0, 0)
        otherwise = len(code) - 1
        _assemble(term.operands[1], code)
        code += (_JUMP, 0, 0)
        done, code[otherwise] = len(code) - 1, len(code)
        _assemble(term.operands[2], code)
        code[done] = len(code)
    else:
        for operand in term.operands:
            _assemble(operand, code)
        code += (int(term.operation), 0, 0)


@subroutine
def _calculate(operation: int, a: int, b: int, c: int, d: int) -> tuple[int, int]:
    """An operation on a/b and c/d. The denominator is positive, or 0 where we give up."""
    if operation == DIVIDE:
        operation, c, d = MULTIPLY, d if c > 0 else -d, abs(c)
    if operation == MULTIPLY:
        if max(abs(float(a) * c), float(b) * d) >= _LARGEST:
            return 0, 0
        return a * c, b * d
    common = math.gcd(b, d)
    b, d = b // common, d // common
    if max(abs(float(a) * d) + abs(float(c) * b), float(b) * d * common) >= _LARGEST:
        return 0, 0
    a, c, denominator = a * d, c * b, b * d * common
    if operation in (ADD, SUBTRACT):
        return a + c if operation == ADD else a - c, denominator
    if operation in (MIN, MAX):
        return min(a, c) if operation == MIN else max(a, c), denominator
    return 0, 0


@subroutine
def _add_item(code: Array, place: int, trace: Array, left: int, stack: Array) -> int:
    """Add an item to the stack's one fraction. Return how much of the trace is left, or -1."""
    top = 2
    while code[place] != _END:
        operation, a, b = code[place], code[place + 1], code[place + 2]
        place += 3
        if operation in (_INGREDIENT, _JUMP_UNLESS):
            left -= 1
        if operation in (_CONSTANT, _INGREDIENT):
            stack[top], stack[top + 1] = (a, b) if operation == _CONSTANT else (trace[left], 1)
            top += 2
        elif operation == _JUMP or (operation == _JUMP_UNLESS and not trace[left]):
            place = b
        elif operation == _GIVE_UP:
            return -1
        elif operation >= 0:
            top -= 2
            a, b = _calculate(operation, stack[top - 2], stack[top - 1], stack[top], stack[top + 1])
            if b == 0:
                return -1
            stack[top - 2], stack[top - 1] = a, b
    return left


@kernel
def _sum_each(
    code: Array,
    starts: Array,
    keys: Array,
    trace: Array,
    stack: Array,
    ends: Array,
    numerators: Array,
    denominators: Array,
) -> None:
    for number in range(len(ends)):
        left = read_backwards(keys, ends[number], trace)
        stack[0], stack[1] = 0, 1
        while left > 0:
            left = _add_item(code, starts[trace[left - 1]], trace, left - 1, stack)
        if left == 0:
            common = math.gcd(stack[0], stack[1])
            numerators[number], denominators[number] = stack[0] // common, stack[1] // common

"""PRISM's filters, over a set of states that is known and not empty."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ssgopt.queries.arithmetic import calculate, compare
from ssgopt.queries.intervals import Numbers, Truth, Value
from ssgopt.readers.prism import machine
from ssgopt.support.arrays import Bools


def apply_filter(operation: str, operand: Value, states: Bools) -> Value:
    chosen = operand.spread(len(states)).take(states)
    if operation in ("first", "state"):
        return chosen.take([0])
    if operation in ("argmin", "argmax"):
        assert isinstance(chosen, Numbers)
        surely, possibly = np.zeros_like(states), np.zeros_like(states)
        surely[states], possibly[states] = _best(operation, chosen)
        return Truth(surely, possibly)
    return _ONE_VALUE[operation](chosen)


def _folded(instruction: int, numbers: Numbers) -> Numbers:
    """Combine all the numbers by one operation, such as a sum.

    Each round combines one half with the other. That needs few NumPy calls, and a sum's rounding
    error grows only with the number of rounds.
    """
    odd = []
    while (half := len(numbers) // 2) > 0:
        odd += [numbers.take([-1])] * (len(numbers) % 2)
        numbers = calculate(
            instruction, numbers.take(slice(half)), numbers.take(slice(half, 2 * half))
        )
    for number in odd:
        numbers = calculate(instruction, numbers, number)
    return numbers


def _average(numbers: Numbers) -> Numbers:
    count = Numbers.known(len(numbers)).with_fractions()
    return calculate(machine.DIVIDE, _folded(machine.ADD, numbers), count)


def _best(operation: str, numbers: Numbers) -> Truth:
    if operation == "argmin":
        is_best = compare("<=", numbers, _folded(machine.MIN, numbers))
    else:
        is_best = compare("<=", _folded(machine.MAX, numbers), numbers)
    # Some state is best. If only one can be, then it is, however wide its bounds are.
    is_alone = is_best.possibly.sum() == 1 and not np.isnan(numbers.lower).any()
    return Truth.known(is_best.possibly) if is_alone else is_best


_ONE_VALUE: dict[str, Callable[[Any], Value]] = {
    "min": lambda numbers: _folded(machine.MIN, numbers),
    "max": lambda numbers: _folded(machine.MAX, numbers),
    "sum": lambda numbers: _folded(machine.ADD, numbers),
    "avg": _average,
    "count": lambda truth: Numbers.between(truth.surely.sum(), truth.possibly.sum()),
    "forall": lambda truth: Truth(*(side.all(keepdims=True) for side in truth)),
    "exists": lambda truth: Truth(*(side.any(keepdims=True) for side in truth)),
}

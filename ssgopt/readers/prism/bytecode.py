"""From terms to the machine's code."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ssgopt.errors import TooLargeError
from ssgopt.readers.prism import machine, terms
from ssgopt.readers.prism.calling import call
from ssgopt.readers.prism.terms import Term
from ssgopt.support import clock
from ssgopt.support.arrays import Bools, Floats
from ssgopt.support.kernels import is_interpreted

MAX_INSTRUCTIONS = 5_000_000
"""The most instructions for one model, with its formulas written out."""

_JUMPS: dict[str | int, int] = {
    "=": machine.IF_EQUAL,
    "<": machine.IF_LESS,
    "<=": machine.IF_AT_MOST,
}
_ON_COLUMNS: dict[str | int, np.ufunc] = {
    "!": np.logical_not,
    "&": np.logical_and,
    "|": np.logical_or,
    "=": np.equal,
    "<": np.less,
    "<=": np.less_equal,
}
_LARGEST_SIMPLE = 1000
"""In a larger term it pays that the machine evaluates only the parts that it needs."""
_INDEX_DEPTH = 32
_CHUNK = 2**22

_Jumps = list[int]
"""Places in the code that wait for the address to jump to."""


class _Guard(NamedTuple):
    tests: dict[str, Term]
    """For each variable that must have one value, the conjunct that says so."""
    others: list[Term]
    commands: list[int]
    numbers: Mapping[int, list[Term]]


class Assembler:
    """Code in the making. The first slots are the variables; each result gets a slot of its own."""

    def __init__(self, variables: Iterable[str]) -> None:
        self.code: list[int] = []
        self.variables = {name: slot for slot, name in enumerate(variables)}
        self.slots = [0.0] * len(self.variables)
        self._constants: dict[float | str, int] = {}
        self._calculations: dict[int, Term] = {}
        self._zero = self._constant(0.0)

    def emit(self, operation: int, a: int = 0, b: int = 0, c: int = 0) -> _Jumps:
        self.code += (operation, a, b, c)
        return [len(self.code) - 1]

    def fault(self, place: int, slots: Floats) -> tuple[str, Term]:
        """The cause of the fault at `place`, and the term that has it."""
        operation, a, b = self.code[place : place + 3]
        return terms.fault(operation, slots[a], slots[b]), self._calculations[place]

    def value(self, term: Term) -> int:
        """Compute a term, and return its slot."""
        if term.is_constant:
            return self._constant(term.value)
        if term.operation == "variable":
            return self.variables[term.name]
        self._check_size(term)
        result = self._slot(0.0)
        if isinstance(term.operation, int):
            a, b = self.value(term.operands[0]), self.value(term.operands[1])
            self._calculations[len(self.code)] = term
            self.emit(term.operation, a, b, result)
            return result
        is_conditional = term.operation == "?"
        otherwise = self._jump_if(term.operands[0] if is_conditional else term, False)
        yes = self.value(term.operands[1]) if is_conditional else self._constant(1.0)
        self.emit(machine.COPY, yes, yes, result)
        done = self._jump()
        self._land(otherwise)
        no = self.value(term.operands[2]) if is_conditional else self._zero
        self.emit(machine.COPY, no, no, result)
        self._land(done)
        return result

    def ingredients(self, term: Term) -> None:
        """Output the integers and conditions that a double depends on, in `weights`' order."""
        if term.is_constant:
            return
        self._check_size(term)
        if term.type != "double":
            self.emit(machine.OUTPUT, self.value(term))
        elif term.operation == "?":
            condition = self.value(term.operands[0])
            self.emit(machine.OUTPUT, condition)
            otherwise = self.emit(machine.IF_EQUAL, condition, self._zero)
            self.ingredients(term.operands[1])
            done = self._jump()
            self._land(otherwise)
            self.ingredients(term.operands[2])
            self._land(done)
        else:
            for operand in term.operands:
                self.ingredients(operand)

    def stop_if(self, condition: Term) -> None:
        """End the run here if the condition holds."""
        goes_on = self._jump_if(condition, False)
        self.emit(machine.STOP)
        self._land(goes_on)

    def guards(
        self, commands: Mapping[Term, list[int]], numbers: Mapping[int, list[Term]] | None = None
    ) -> None:
        """Output the commands whose guards hold, found by the values that the guards test for.

        After a command come the ingredients of the terms that `numbers` lists for it.
        """
        guards, numbers = [], numbers or {}
        for term, guarded in commands.items():
            guard = _Guard({}, [], guarded, numbers)
            for part in term.parts("&"):
                test = part.as_test()
                if test is None or guard.tests.setdefault(test[0], part) is not part:
                    guard.others.append(part)
            guards.append(guard)
        self._index(guards, _INDEX_DEPTH)

    def _index(self, guards: list[_Guard], depth: int) -> None:
        """Switch on the variable that most guards test, and within each case on the next."""
        if len(guards) == 1 or depth == 0:
            for guard in guards:
                self._guard(guard)
            return
        clock.check()
        counts = Counter(name for guard in guards for name in guard.tests)
        switches: dict[str, dict[int, list[_Guard]]] = {}
        for guard in guards:
            name = max(guard.tests, key=counts.__getitem__, default="")
            if counts[name] > 1 and (test := guard.tests.pop(name).as_test()):
                switches.setdefault(name, {}).setdefault(test[1], []).append(guard)
            else:
                self._guard(guard)
        for name, cases in switches.items():
            done = self.emit(machine.SWITCH, self.variables[name], len(cases))
            table = len(self.code)
            self.code += [0, 0] * len(cases)
            for row, value in enumerate(sorted(cases)):
                self.code[table + 2 * row : table + 2 * row + 2] = value, len(self.code)
                self._index(cases[value], depth - 1)
                done += self._jump()
            self._land(done)

    def _guard(self, guard: _Guard) -> None:
        failed: _Jumps = []
        for part in (*guard.tests.values(), *guard.others):
            failed += self._jump_if(part, False)
        for command in guard.commands:
            self.code += (machine.ENABLE, command, 0, 0)
            for term in guard.numbers.get(command, ()):
                self.ingredients(term)
        self._land(failed)

    def _jump_if(self, term: Term, truth: bool) -> _Jumps:
        """Jump if the term has this truth value, evaluating no more of it than PRISM would."""
        self._check_size(term)
        if term.operation == "!":
            return self._jump_if(term.operands[0], not truth)
        if term.operation in _JUMPS:
            a, b = self.value(term.operands[0]), self.value(term.operands[1])
            return self.emit(_JUMPS[term.operation] + (not truth), a, b)
        if term.operation not in ("&", "|"):
            return self.emit(machine.IF_EQUAL + truth, self.value(term), self._zero)
        deciding = term.operation == "|"
        decided: _Jumps = []
        for operand in term.operands[:-1]:
            decided += self._jump_if(operand, deciding)
        last = self._jump_if(term.operands[-1], truth)
        if truth == deciding:
            return decided + last
        self._land(decided)
        return last

    def _jump(self) -> _Jumps:
        return self.emit(machine.IF_EQUAL, self._zero, self._zero)

    def _land(self, jumps: _Jumps) -> None:
        for place in jumps:
            self.code[place] = len(self.code)

    def _constant(self, value: float) -> int:
        key = value or str(value)  # 0.0 and -0.0 are equal, and need a slot each
        if key not in self._constants:
            self._constants[key] = self._slot(value)
        return self._constants[key]

    def _slot(self, value: float) -> int:
        self.slots.append(value)
        return len(self.slots) - 1

    def _check_size(self, term: Term) -> None:
        if len(self.code) > 4 * MAX_INSTRUCTIONS:
            cause = (
                f"with its formulas written out the model has over {MAX_INSTRUCTIONS:,} "
                "operations, which is the limit; simplify it"
            )
            raise term.origin.error(cause, TooLargeError)


def state_text(values: Mapping[str, object]) -> str:
    return "(" + ", ".join(f"{name}={str(value).lower()}" for name, value in values.items()) + ")"


def _is_simple(term: Term, columns: Mapping[str, NDArray[Any]]) -> bool:
    """Whether NumPy computes the term's own operation as the machine does, and without a fault."""
    if term.operation == "variable":
        return columns[term.name].dtype.kind == "b" or columns[term.name].itemsize <= 4
    is_whole = term.is_constant and term.type != "double"
    return is_whole or (term.operation in _ON_COLUMNS and term.size <= _LARGEST_SIMPLE)


def _evaluated(term: Term, columns: Mapping[str, NDArray[Any]]) -> Any:
    if not term.operands:
        if not term.is_constant:
            return columns[term.name]
        value = int(term.value)  # in a narrow type, so that the columns are not widened for it
        return np.min_scalar_type(min(value, ~value)).type(value)
    clock.check()
    operands = (_evaluated(operand, columns) for operand in term.operands)
    operation = _ON_COLUMNS[term.operation]
    return operation(*operands) if term.operation == "!" else reduce(operation, operands)


def states_where(term: Term, columns: Mapping[str, NDArray[Any]], states: int) -> Bools:
    """Decide a condition in every state, given each variable's column of values."""
    if all(_is_simple(part, columns) for part in term.nodes()):
        return np.broadcast_to(_evaluated(term, columns), states).astype(bool)
    names = term.variables()
    assembler = Assembler(names)
    result = assembler.value(term)
    assembler.emit(machine.STOP)
    code, slots = np.array(assembler.code, np.int64), np.array(assembler.slots)
    holds = np.empty(states, bool)
    step = max(1, _CHUNK // len(code))
    for first in range(0, states, step):
        clock.check()
        part = slice(first, first + step)
        values = np.array([columns[name][part] for name in names], np.float64).ravel()
        arguments = code, slots, values, holds[part], np.empty(0, np.int64)
        state, place = call(machine.run_for_each, is_interpreted(holds), result, *arguments)
        if state >= 0:
            cause, faulty = assembler.fault(place, slots)
            where = {n: c[first + state] for n, c in columns.items() if not n.startswith('"')}
            raise faulty.origin.error(f"in state {state_text(where)}, {cause}")
    return holds

"""Expressions with their names resolved, their types checked and their constants folded."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from ssgopt.errors import TooLargeError, suggestion
from ssgopt.readers.prism import machine
from ssgopt.readers.prism.exact import Exact, calculate_exactly
from ssgopt.readers.prism.expressions import MAX_NESTING, TOO_DEEP
from ssgopt.readers.prism.reals import ROUNDING_MARK
from ssgopt.readers.prism.syntax import Expression, Type

MAX_TERM_SIZE = 2_000_000
"""The most operators and operands in one expression, with its formulas written out."""
A_TYPE = {"bool": "a Boolean", "int": "an integer", "double": "a double"}

_COMPARISONS: dict[str, Callable[[float, float], bool]] = {
    "=": operator.eq,
    "<": operator.lt,
    "<=": operator.le,
}
# For each function or operator, the instructions for integer operands and for any others.
_INSTRUCTIONS = {
    "+": (machine.INT_ADD, machine.ADD),
    "-": (machine.INT_SUBTRACT, machine.SUBTRACT),
    "*": (machine.INT_MULTIPLY, machine.MULTIPLY),
    "/": (machine.DIVIDE, machine.DIVIDE),
    "^": (machine.INT_POWER, machine.POWER),
    "pow": (machine.INT_POWER, machine.POWER),
    "min": (machine.MIN, machine.MIN),
    "max": (machine.MAX, machine.MAX),
    "log": (machine.LOG, machine.LOG),
    "mod": (machine.MOD, machine.MOD),
    "floor": (machine.FLOOR, machine.FLOOR),
    "ceil": (machine.CEIL, machine.CEIL),
    "round": (machine.ROUND, machine.ROUND),
}
_ARGUMENTS = {"floor": 1, "ceil": 1, "round": 1, "pow": 2, "mod": 2, "log": 2, "min": 0, "max": 0}


class NanWarning(NamedTuple):
    """A place where a NaN or the sign of a zero gives a truth value, and the warning for it."""

    place: Expression
    cause: str


@dataclass(slots=True, eq=False)
class Term:
    """A constant, a variable, one of `! & | ? = < <=`, or an instruction of the machine."""

    operation: str | int
    type: Type
    origin: Expression
    operands: tuple[Term, ...] = ()
    value: float = 0.0
    """A constant's value as PRISM computes it. Guards and updates go by this one."""
    exact: Exact | None = None
    """The value of a constant of type double, without rounding. Probabilities go by this one."""
    name: str = ""
    size: int = 1
    depth: int = 1
    has_doubles: bool = False
    """Whether there is a double below this term."""
    warning: NanWarning | None = None
    """A warning about the constants that were folded into this term."""

    @property
    def is_constant(self) -> bool:
        return self.operation == "constant"

    def exact_value(self) -> Exact:
        return Fraction(int(self.value)) if self.exact is None else self.exact

    def parts(self, connective: str) -> list[Term]:
        """The conjuncts for `&`, or the disjuncts for `|`."""
        return list(self.operands) if self.operation == connective else [self]

    def nodes(self) -> Iterator[Term]:
        """This term and those below it, each once, operands from the left."""
        seen, stack = {self}, [self]
        while stack:
            term = stack.pop()
            yield term
            fresh = [t for t in dict.fromkeys(reversed(term.operands)) if t not in seen]
            seen.update(fresh)
            stack += fresh

    def variables(self) -> list[str]:
        return list(dict.fromkeys(t.name for t in self.nodes() if t.operation == "variable"))

    def as_test(self) -> tuple[str, int] | None:
        """The variable and its value, if this says no more than `x=3`, `b` or `!b`."""
        if self.operation == "variable":
            return self.name, 1
        if self.operation == "!" and self.operands[0].operation == "variable":
            return self.operands[0].name, 0
        if self.operation == "=":
            for variable, other in (self.operands, self.operands[::-1]):
                if (
                    variable.operation == "variable"
                    and other.is_constant
                    and other.type != "double"
                ):
                    return variable.name, int(other.value)
        return None


def constant(value: float, type_: Type, origin: Expression, exact: Exact | None = None) -> Term:
    return Term("constant", type_, origin, (), float(value), exact)


def literal(origin: Expression) -> Term:
    text = origin.text
    if text in ("true", "false"):
        return constant(text == "true", "bool", origin)
    value = float(text)
    if text.isdigit():
        if value > machine.MAX_INTEGER:
            double = f"{text}.0" if len(text) < 40 else "add .0"
            raise origin.error(f"integers have 32 bits; write this number as a double: {double}")
        return constant(value, "int", origin)
    if math.isinf(value) or len(text) > 1000 or len(text.lower().partition("e")[2]) > 5:
        raise origin.error("this number is too large, too small or too long for a double")
    return constant(value, "double", origin, Fraction(text))


def converted(term: Term, type_: Type, what: str, place: Expression) -> Term:
    """The term with the type that its place needs. Only an integer converts, to a double."""
    if term.type == type_:
        return term
    if (term.type, type_) == ("int", "double"):
        return calculation(machine.ADD, "double", place, term, constant(0, "int", place))
    cause = f"{what} must be {A_TYPE[type_]}, but this is {A_TYPE[term.type]}"
    if (term.type, type_) == ("double", "int"):
        cause += "; floor(…) makes an integer, and / never does"
    raise place.error(cause)


def apply(symbol: str, operands: list[Term], origin: Expression) -> Term:
    """The term for an operator or a function."""
    if origin.kind == "call":
        _check_call(symbol, len(operands), origin)
    if symbol == "?":
        return _checked_conditional(operands, origin)
    is_equality = symbol in ("=", "!=")
    is_logic = symbol in ("!", "&", "|", "=>", "<=>") or (
        is_equality and operands[0].type == "bool"
    )
    for operand, place in zip(operands, origin.operands, strict=True):
        if (operand.type == "bool") != is_logic or (symbol == "mod" and operand.type != "int"):
            needed = "Booleans" if is_logic else "integers" if symbol == "mod" else "numbers"
            needed = "two numbers or two Booleans" if is_equality else needed
            raise place.error(f"{symbol!r} needs {needed}, but this is {A_TYPE[operand.type]}")
    if symbol in _INSTRUCTIONS:
        return _arithmetic(symbol, operands, origin)
    if symbol == "!":
        return negation(operands[0], origin)
    if symbol == "=>":
        return junction("|", [negation(operands[0], origin), operands[1]], origin)
    if symbol in ("&", "|"):
        return junction(symbol, operands, origin)
    return comparison(symbol, operands[0], operands[1], origin)


def negation(term: Term, origin: Expression) -> Term:
    if term.is_constant:
        return constant(not term.value, "bool", origin)
    return term.operands[0] if term.operation == "!" else node("!", "bool", origin, (term,))


def junction(connective: str, operands: list[Term], origin: Expression) -> Term:
    """A flat conjunction or disjunction, with no constant in it."""
    deciding = connective == "|"
    parts: list[Term] = []
    for operand in operands:
        if not operand.is_constant:
            parts += operand.parts(connective)
        elif operand.value == deciding:
            return operand
    if len(parts) < 2:
        return parts[0] if parts else constant(not deciding, "bool", origin)
    return node(connective, "bool", origin, tuple(dict.fromkeys(parts)))


def fault(instruction: int | str, a: float, b: float) -> str:
    """Why an integer operation has no result."""
    if instruction == machine.MOD:
        return f"mod({a:.0f}, {b:.0f}) has no value; the divisor must be positive"
    if instruction == machine.INT_POWER and b < 0:
        cause = f"the integer {a:.0f} has the negative exponent {b:.0f}"
        return f"{cause}; make the base a double, as in pow(1.0 * base, exponent)"
    if instruction in (machine.FLOOR, machine.CEIL, machine.ROUND):
        return f"{a:g} cannot be rounded to an integer of 32 bits"
    return f"the result for {a:.0f} and {b:.0f} does not fit an integer of 32 bits"


def _check_call(function: str, count: int, origin: Expression) -> None:
    if function not in _ARGUMENTS:
        raise origin.error(f"unknown function {function!r}{suggestion(function, _ARGUMENTS)}")
    if _ARGUMENTS[function] not in (0, count):
        needed = "one argument" if _ARGUMENTS[function] == 1 else "two arguments"
        raise origin.error(f"{function} takes {needed}, but has {count}")


def node(operation: str | int, type_: Type, origin: Expression, operands: tuple[Term, ...]) -> Term:
    term = Term(operation, type_, origin, operands)
    for operand in operands:
        term.size += operand.size
        if operand.has_doubles or operand.type == "double":
            term.has_doubles = True
        if operand.depth >= term.depth:
            term.depth = operand.depth + 1
    if term.depth > MAX_NESTING:
        raise origin.error(TOO_DEEP, TooLargeError)
    if term.size > MAX_TERM_SIZE:
        cause = f"with its formulas written out this has over {MAX_TERM_SIZE:,} parts; simplify it"
        raise origin.error(cause, TooLargeError)
    return term


def _checked_conditional(operands: list[Term], origin: Expression) -> Term:
    condition = converted(operands[0], "bool", "the condition of '?'", origin.operands[0])
    yes, no = operands[1:]
    type_ = "double" if (yes.type, no.type) == ("int", "double") else yes.type
    yes = converted(yes, type_, "this", origin.operands[1])
    no = converted(no, type_, "like the value before ':', the one after it", origin.operands[2])
    return conditional(condition, yes, no, origin)


def conditional(condition: Term, yes: Term, no: Term, origin: Expression) -> Term:
    if condition.is_constant:
        return yes if condition.value else no
    return node("?", yes.type, origin, (condition, yes, no))


def comparison(symbol: str, a: Term, b: Term, origin: Expression) -> Term:
    if symbol == "!=":
        return negation(comparison("=", a, b, origin), origin)
    if symbol in (">", ">="):
        a, b = b, a
    symbol = "=" if symbol == "<=>" else symbol.replace(">", "<")
    if symbol == "=" and "double" in (a.type, b.type) and not (_is_plain(a) or _is_plain(b)):
        return calculation(machine.IDENTICAL, "bool", origin, a, b)
    if a.is_constant and b.is_constant:
        return constant(_COMPARISONS[symbol](a.value, b.value), "bool", origin)
    return node(symbol, "bool", origin, (a, b))


def _is_plain(term: Term) -> bool:
    """Whether this is a constant for which PRISM's `=` is the usual one: not a zero, nor NaN."""
    return term.is_constant and abs(term.value) > 0


def negative(term: Term, origin: Expression) -> Term:
    if term.type == "int":
        return calculation(machine.INT_SUBTRACT, "int", origin, constant(0, "int", origin), term)
    # Unlike a subtraction from 0, this turns 0.0 into -0.0.
    return calculation(machine.MULTIPLY, "double", origin, constant(-1, "int", origin), term)


def _arithmetic(symbol: str, operands: list[Term], origin: Expression) -> Term:
    if symbol == "-" and len(operands) == 1:
        return negative(operands[0], origin)
    are_integers = all(operand.type == "int" for operand in operands)
    instruction = _INSTRUCTIONS[symbol][not are_integers]
    is_integer = instruction >= machine.INT_ADD or (are_integers and symbol in ("min", "max"))
    type_: Type = "int" if is_integer else "double"
    if _ARGUMENTS.get(symbol) == 1:
        operands = [*operands, constant(0, "int", origin)]
    result = operands[0]
    for operand in operands[1:]:
        result = calculation(instruction, type_, origin, result, operand)
    return result


def calculation(instruction: int, type_: Type, origin: Expression, a: Term, b: Term) -> Term:
    if a.is_constant and b.is_constant:
        value = machine.calculate(instruction, a.value, b.value)
        if type_ == "double":
            if instruction == machine.LOG and a.exact_value() == b.exact_value() == 2:
                return constant(value, type_, origin, ROUNDING_MARK)
            exact = calculate_exactly(instruction, a.exact_value(), b.exact_value())
            return constant(value, type_, origin, exact)
        # A fault is left for the machine, since a condition around it may keep it from happening.
        if machine.MIN_INTEGER <= value <= machine.MAX_INTEGER:
            return constant(int(value), type_, origin)
    return node(instruction, type_, origin, (a, b))

"""LTL formulas in negation normal form, over numbered propositions.

Equal formulas are the same object. So comparing and hashing cost nothing, and a formula that uses
a part twice, as `φ <=> ψ` does, stays small.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal
from weakref import WeakValueDictionary

Symbol = Literal["true", "false", "p", "!p", "&", "|", "X", "U", "R"]

_DUAL: dict[Symbol, Symbol] = {"true": "false", "p": "!p", "&": "|", "X": "X", "U": "R"}
_DUAL |= {dual: symbol for symbol, dual in _DUAL.items()}
_formulas: WeakValueDictionary[Any, Ltl] = WeakValueDictionary()


@dataclass(frozen=True, eq=False, repr=False)
class Ltl:
    """A formula. Make one with the functions of this module.

    Attributes:
        symbol: Its outermost operator. `p` is a proposition, and `!p` its negation.
        operands: The formulas below it.
        proposition: For `p` and `!p`, the proposition's number.
        first: For `U` and `R`, the first step at which the right operand counts.
        last: The last such step, or None if there is no last one.
    """

    symbol: Symbol
    operands: tuple[Ltl, ...]
    proposition: int
    first: int
    last: int | None

    @cached_property
    def negation(self) -> Ltl:
        """The formula that holds exactly where this one does not."""
        operands = [operand.negation for operand in self.operands]
        return _made(_DUAL[self.symbol], tuple(operands), self.proposition, self.first, self.last)

    @cached_property
    def is_co_safe(self) -> bool:
        """Whether it has no unbounded `G`, `W` or `R`. It then holds only by a finite prefix."""
        if self.symbol == "R" and self.last is None:
            return False
        return False not in [operand.is_co_safe for operand in self.operands]

    @property
    def is_safe(self) -> bool:
        """Whether it has no unbounded `F` or `U`. It then fails only by a finite prefix."""
        return self.negation.is_co_safe

    def operand_of(self, word: Literal["F", "G"]) -> Ltl | None:
        """The φ if this is `F φ`, or `G φ`, without a step bound."""
        symbol, left = ("U", TRUE) if word == "F" else ("R", FALSE)
        fits = (self.symbol, self.first, self.last) == (symbol, 0, None)
        return self.operands[1] if fits and self.operands[0] is left else None

    def a_step_later(self) -> Ltl:
        """This `U` or `R`, with its step bounds counted from the next step."""
        last = None if self.last is None else self.last - 1
        return _made(self.symbol, self.operands, 0, max(self.first - 1, 0), last)


def _made(
    symbol: Symbol,
    operands: tuple[Ltl, ...] = (),
    proposition: int = 0,
    first: int = 0,
    last: int | None = None,
) -> Ltl:
    fields = symbol, operands, proposition, first, last
    return _formulas.setdefault(fields, Ltl(*fields))


TRUE, FALSE = _made("true"), _made("false")


def proposition(number: int) -> Ltl:
    return _made("p", proposition=number)


def all_of(*operands: Ltl) -> Ltl:
    return _joined("&", operands, TRUE)


def any_of(*operands: Ltl) -> Ltl:
    return _joined("|", operands, FALSE)


def _joined(symbol: Symbol, operands: tuple[Ltl, ...], neutral: Ltl) -> Ltl:
    kept = tuple(operand for operand in operands if operand is not neutral)
    return _made(symbol, kept) if len(kept) > 1 else next(iter(kept), neutral)


def if_then_else(condition: Ltl, then: Ltl, otherwise: Ltl) -> Ltl:
    return any_of(all_of(condition, then), all_of(condition.negation, otherwise))


def next_step(operand: Ltl) -> Ltl:
    return _made("X", (operand,))


def until(left: Ltl, right: Ltl, first: int = 0, last: int | None = None) -> Ltl:
    """`right` holds at some step from `first` to `last`, and `left` at every step before it."""
    if last is not None and last < first:
        return FALSE
    return _made("U", (left, right), first=first, last=last)


def release(left: Ltl, right: Ltl, first: int = 0, last: int | None = None) -> Ltl:
    """At each step from `first` to `last`, `right` holds unless `left` held at an earlier step."""
    if last is not None and last < first:
        return TRUE
    return _made("R", (left, right), first=first, last=last)


def eventually(operand: Ltl, first: int = 0, last: int | None = None) -> Ltl:
    return until(TRUE, operand, first, last)


def always(operand: Ltl, first: int = 0, last: int | None = None) -> Ltl:
    return release(FALSE, operand, first, last)

"""The automaton of a co-safe formula, by formula progression.

A state of the automaton is what the rest of the play still has to satisfy. Reading a letter
rewrites it by rules such as  φ U ψ = ψ or (φ and X (φ U ψ)).  The formula is satisfied once nothing
is left.

`X φ` always leaves φ for the next step, even if φ is `true`. That does not change a probability.
It does decide how long rewards count, and PRISM counts in the same way: `X X true` takes two steps.
"""

from __future__ import annotations

import functools
from collections.abc import Iterable

from ssgopt.automata.automaton import ACCEPTING, REJECTING, Automaton, explored, minimised
from ssgopt.automata.ltl import Ltl
from ssgopt.errors import TooLargeError
from ssgopt.support.arrays import Bools

Clause = frozenset[Ltl]
"""Formulas that all have to hold."""
Obligation = frozenset[Clause]
"""Clauses of which one has to hold: a disjunctive normal form."""

SATISFIED: Obligation = frozenset({frozenset()})
VIOLATED: Obligation = frozenset()
MAX_WORK = 1_000_000
"""How many steps one translation may take. A step is a few microseconds of work on clauses."""


def co_safe_automaton(formula: Ltl, letters: Bools, *, restarts: bool = False) -> Automaton:
    """The automaton whose edges are `ACCEPTING` from the letter that satisfies the formula on.

    With `restarts`, only that one edge is accepting, and it leads back to the start.
    """
    progression, start = _Progression(letters), _later(formula)

    def step(obligation: Obligation, letter: int) -> tuple[Obligation, int]:
        rest = progression.after(obligation, letter)
        if rest != SATISFIED:
            return rest, REJECTING
        return start if restarts else rest, ACCEPTING

    return minimised(explored(start, step, len(letters)))


class _Progression:
    def __init__(self, letters: Bools) -> None:
        self._letters: list[list[bool]] = letters.tolist()
        self._rests: dict[tuple[Ltl, int], Obligation] = {}
        self._work = 0

    def after(self, obligation: Obligation, letter: int) -> Obligation:
        """What is left of an obligation after a letter."""
        rests = ([self._rest(formula, letter) for formula in clause] for clause in obligation)
        return self._any([self._all(each) for each in rests])

    def _rest(self, formula: Ltl, letter: int) -> Obligation:
        if (formula, letter) not in self._rests:
            self._rests[formula, letter] = self._rewritten(formula, letter)
        return self._rests[formula, letter]

    def _rewritten(self, formula: Ltl, letter: int) -> Obligation:
        symbol = formula.symbol
        if symbol in ("true", "false"):
            return SATISFIED if symbol == "true" else VIOLATED
        if symbol in ("p", "!p"):
            holds = self._letters[letter][formula.proposition] == (symbol == "p")
            return SATISFIED if holds else VIOLATED
        if symbol == "X":
            return _later(formula.operands[0])
        rests = [self._rest(operand, letter) for operand in formula.operands]
        if symbol in ("&", "|"):
            return self._all(rests) if symbol == "&" else self._any(rests)
        left, right = rests
        if formula.last == 0:
            return right
        inner, outer = (self._all, self._any) if symbol == "U" else (self._any, self._all)
        postponed = inner([left, _later(formula.a_step_later())])
        return postponed if formula.first > 0 else outer([right, postponed])

    def _all(self, obligations: list[Obligation]) -> Obligation:
        self._spend(3 + len(obligations) // 2)
        if VIOLATED in obligations:
            return VIOLATED
        # Most have one clause, and those are joined at once.
        common = frozenset[Ltl]().union(
            *(c for each in obligations if len(each) == 1 for c in each)
        )
        others = (each for each in obligations if len(each) > 1)
        return functools.reduce(self._both, others, frozenset({_strongest(common)}))

    def _both(self, first: Obligation, second: Obligation) -> Obligation:
        self._spend(len(first) * len(second))
        return self._weakest({_strongest(a | b) for a in first for b in second})

    def _any(self, obligations: list[Obligation]) -> Obligation:
        if len(obligations) == 1:
            return obligations[0]
        return self._weakest(VIOLATED.union(*obligations))

    def _weakest(self, clauses: Iterable[Clause]) -> Obligation:
        """The clauses that imply no other. The rest add nothing to a disjunction."""
        listed = frozenset(clauses)
        if all(formula.last is None for clause in listed for formula in clause):
            self._spend(1 + len(listed) ** 2 // 16)  # comparing two sets is quick
            return frozenset(a for a in listed if not any(map(a.__gt__, listed)))
        self._spend(1 + len(listed) * sum(map(len, listed)))
        return frozenset(a for a in listed if not any(b != a and _implies(a, b) for b in listed))

    def _spend(self, work: int) -> None:
        self._work += work
        if self._work > MAX_WORK:
            raise TooLargeError(
                f"the formula's automaton takes over {MAX_WORK:,} steps to build, which is the "
                "limit; simplify the formula, or give its automaton as a HOA file"
            )


def _later(formula: Ltl) -> Obligation:
    return frozenset({frozenset({formula})})


def _strongest(clause: Clause) -> Clause:
    """Without the formulas that another implies. `F<=3 φ & F<=5 φ` is `F<=3 φ`."""
    bounded = [formula for formula in clause if formula.last is not None]
    if len(bounded) < 2:
        return clause
    return clause - {b for b in bounded if any(a is not b and _is_stricter(a, b) for a in bounded)}


def _implies(first: Clause, second: Clause) -> bool:
    return all(any(_is_stricter(a, b) for a in first) for b in second - first)


def _is_stricter(a: Ltl, b: Ltl) -> bool:
    """Whether both are bounded and differ at most in their last step, and a implies b."""
    if a.last is None or b.last is None:
        return False
    is_alike = (a.symbol, a.operands, a.first) == (b.symbol, b.operands, b.first)
    return is_alike and (a.last <= b.last if a.symbol == "U" else a.last >= b.last)

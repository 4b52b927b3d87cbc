"""The parity automaton of a formula that is neither safe nor co-safe.

Conjunctions of these four kinds are translated here, and any other formula by Spot:

| conjunct | its automaton accepts on an edge | the play needs that |
| --- | --- | --- |
| `G F φ`, with φ co-safe | each time that `F φ` is satisfied anew | infinitely often |
| a co-safe φ | once φ is satisfied | infinitely often |
| `F G φ`, with φ safe | each time that `F !φ` is satisfied anew | finitely often |
| a safe φ | once `!φ` is satisfied | never |
"""

from __future__ import annotations

from dataclasses import dataclass, field

from ssgopt.automata import ltl
from ssgopt.automata.automaton import (
    ACCEPTING,
    REJECTING,
    Automaton,
    Specification,
    explored,
    minimised,
)
from ssgopt.automata.ltl import Ltl
from ssgopt.automata.progression import co_safe_automaton
from ssgopt.support.arrays import Bools

_INTERRUPTED = 3
"""The priority of an edge on which some `F G φ` has to begin again. It outranks `ACCEPTING`."""

_State = tuple[int, ...] | None
"""Which recurring conjunct is awaited, and the state of each automaton. None after a violation."""


def parity_specification(formula: Ltl) -> Specification:
    """Raises `Unsupported` if the formula needs Spot, and Spot is not installed."""
    conjunction = _Conjunction()
    if conjunction.add(formula):
        return conjunction.automaton
    from ssgopt.automata.spot import translated_by_spot

    return translated_by_spot(formula)


@dataclass
class _Conjunction:
    safe: list[Ltl] = field(default_factory=list)
    co_safe: list[Ltl] = field(default_factory=list)
    recurring: list[Ltl] = field(default_factory=list)
    """The φ of each `G F φ`."""
    persisting: list[Ltl] = field(default_factory=list)
    """The φ of each `F G φ`."""

    def add(self, formula: Ltl) -> bool:
        """Sort the formula's conjuncts by kind. Returns whether each is of one of the kinds."""
        always, eventually = formula.operand_of("G"), formula.operand_of("F")
        if formula.is_safe:
            self.safe.append(formula)
        elif formula.is_co_safe:
            self.co_safe.append(formula)
        elif formula.symbol == "&":
            return False not in [self.add(operand) for operand in formula.operands]
        elif always and always.symbol == "&":
            return self.add(ltl.all_of(*map(ltl.always, always.operands)))
        elif always and always.operand_of("G"):
            return self.add(always)
        elif always and (inner := always.operand_of("F")) and inner.is_co_safe:
            self.recurring.append(inner)
        elif eventually and (inner := eventually.operand_of("G")) and inner.is_safe:
            self.persisting.append(inner)
        else:
            return False
        return True

    def automaton(self, letters: Bools) -> Automaton:
        """Run the automata side by side. Those that must accept again and again take turns."""

        def table(formula: Ltl, restarts: bool) -> tuple[list[list[int]], list[list[bool]]]:
            successors, priorities = co_safe_automaton(formula, letters, restarts=restarts)
            return successors.tolist(), (priorities == ACCEPTING).tolist()

        tables = [
            table(ltl.all_of(*self.safe).negation, False),
            table(ltl.eventually(ltl.all_of(*self.persisting).negation), True),
            *([table(ltl.all_of(*self.co_safe), False)] if self.co_safe else []),
            *(table(ltl.eventually(each), True) for each in self.recurring),
        ]

        def step(state: _State, letter: int) -> tuple[_State, int]:
            if state is None:
                return None, REJECTING
            turn, *states = state
            rows = list(zip(tables, states, strict=True))
            is_violated, is_interrupted, *accepts = (edges[q][letter] for (_, edges), q in rows)
            if is_violated:
                return None, REJECTING
            while turn < len(accepts) and accepts[turn]:
                turn += 1
            priority = ACCEPTING if turn == len(accepts) else REJECTING
            successors = (successors[q][letter] for (successors, _), q in rows)
            following = (0 if turn == len(accepts) else turn, *successors)
            return following, _INTERRUPTED if is_interrupted else priority

        start: _State = (0,) * (1 + len(tables))
        return minimised(explored(start, step, len(letters)))

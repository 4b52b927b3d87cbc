"""A query that is known to fit a model, whose states need not be explored yet."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, NamedTuple

from ssgopt.game.goal import Threshold
from ssgopt.readers.prism.syntax import Expression, Type
from ssgopt.readers.prism.terms import Term

MAX_STEPS = 10_000_000
"""The largest step bound. Up to it, rounding keeps the bounds well within the default ε."""

FILTERS: dict[str, tuple[Type | None, Type | None]] = {
    **dict.fromkeys(("min", "max", "sum", "range"), ("double", None)),
    **dict.fromkeys(("argmin", "argmax"), ("double", "bool")),
    **dict.fromkeys(("forall", "exists"), ("bool", "bool")),
    **dict.fromkeys(("first", "state", "print", "printall", "store"), (None, None)),
    "avg": ("double", "double"),
    "count": ("bool", "int"),
}
"""The type that each takes, where it matters, and the one it gives, where that is another."""
REPORTS = ("range", "print", "printall", "store")
"""Filters that only change what is reported. To a query around them they are their operand."""

Kind = Literal["reachability", "total_reward", "reward_to_target", "instant_reward", "mean_payoff"]


@dataclass(frozen=True, eq=False)
class Formula:
    """A number or a truth in each state."""

    term: Term
    parts: Mapping[str, Measure | Filter]
    """The queries inside it, each by the name of the variable that stands for it in `term`."""

    @property
    def whole(self) -> Measure | Filter | None:
        """The operator or the filter that is all of this formula, if there is one."""
        return self.parts.get(self.term.name) if self.term.operation == "variable" else None

    @property
    def depends_on_state(self) -> bool:
        parts = (self.parts.get(name) for name in self.term.variables())
        return not all(isinstance(part, Filter) and part.is_one_value for part in parts)


class Window(NamedTuple):
    """The steps from `first` to `last`, both included. There may be none."""

    first: int = 0
    last: int | None = None


@dataclass(frozen=True, eq=False)
class Measure:
    """A `P`, `R`, `T` or `S` operator. A path is brought to `before U target`, or its negation."""

    kind: Kind
    maximizers: frozenset[int]
    """Those who want the path's value high before any complement is taken, as in a `Goal`."""
    coalition_maximizes: bool
    threshold: Threshold | None
    before: Formula | None
    target: Formula
    complement: bool
    window: Window
    """When the target counts, or how many steps earn, or the step whose reward is asked for."""
    structure: int | Literal["steps", "indicator"] | None
    """An index into the game's rewards. `T` earns 1 in every state (`steps`), and `S [ φ ]` earns 1
    where φ holds (`indicator`)."""
    discount: Fraction
    propositions: tuple[Formula, ...] = ()
    """Conditions that do not end the play, such as the φ of `S [ φ ]`."""

    @property
    def conditions(self) -> tuple[Formula, ...]:
        """All the conditions on states that it has."""
        return (*filter(None, (self.before, self.target)), *self.propositions)

    @property
    def widest_bounds(self) -> tuple[float, float]:
        """What is true of its value in any game."""
        if self.structure in (None, "indicator"):
            return 0.0, 1.0
        may_be_negative = self.kind not in ("total_reward", "reward_to_target")
        may_be_negative |= self.discount < 1 or self.window != Window()
        return -math.inf if may_be_negative else 0.0, math.inf

    @property
    def is_goal(self) -> bool:
        """Whether one call of `solve` answers it."""
        return self.window == Window() and not any(formula.parts for formula in self.conditions)


@dataclass(frozen=True, eq=False)
class Filter:
    operation: str
    operand: Formula
    states: Formula
    origin: Expression

    @property
    def is_one_value(self) -> bool:
        return self.operation not in (*REPORTS, "argmin", "argmax")


@dataclass(frozen=True, eq=False)
class Question:
    """The root of the tree."""

    text: str
    formula: Formula

    @property
    def goal_measure(self) -> Measure | None:
        """The operator that is the whole query, if one call of `solve` answers it."""
        whole = self.formula.whole
        return whole if isinstance(whole, Measure) and whole.is_goal else None

    @property
    def report(self) -> Filter | None:
        """The filter that is the whole query, if it is one of `REPORTS`."""
        whole = self.formula.whole
        return whole if isinstance(whole, Filter) and whole.operation in REPORTS else None

    @property
    def needs_initial_state(self) -> bool:
        return self.report is None and self.formula.depends_on_state

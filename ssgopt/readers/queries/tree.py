"""A query as a tree, with its names and types checked. This needs none of the model's states."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, NamedTuple

from ssgopt.automata.automaton import Specification
from ssgopt.errors import InputError
from ssgopt.game.game import Game
from ssgopt.game.goal import Threshold
from ssgopt.readers.prism.syntax import Expression, Type
from ssgopt.readers.prism.terms import Term
from ssgopt.readers.queries.syntax import Operator
from ssgopt.support import clock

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
"""For each filter, the type of its operand and the type of its result. The first is None if any
type will do, and the second if it is that of the operand."""
REPORTS = ("range", "print", "printall", "store")
"""Filters that only change what is reported. Inside a query, each has its operand's value."""

Kind = Literal[
    "reachability",
    "total_reward",
    "reward_to_target",
    "mean_payoff",
    "parity",
    "instant_reward",
    "reward_at_target",
]
"""An objective of `Goal`, or one of two that are built from `total_reward`: `I=k` and `F0`."""
Structure = int | Literal["steps", "indicator"]
"""An index into the game's rewards. `T` earns 1 in every state (`steps`), and `S [ φ ]` earns 1
where φ holds (`indicator`)."""


@dataclass(frozen=True, eq=False)
class Formula:
    """An expression that has a number or a truth value in each state."""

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
    """The steps from `first` to `last`, both included. `last` is None for no limit."""

    first: int = 0
    last: int | None = None


class RewardBound(NamedTuple):
    """What the sum of a structure's rewards must satisfy when the target is reached."""

    structure: Structure
    bound: Threshold


@dataclass(frozen=True, eq=False)
class Measure:
    """An operator: `P`, `R`, `T`, `S`, or CTL's `A` or `E`.

    A path of one temporal operator is `before U target`, or its negation. A path that needs memory
    has `automaton` or `reward_bounds`, and its target is found on the product.
    """

    kind: Kind
    maximizers: frozenset[int]
    """The players who maximise before any complement is taken, as in a `Goal`."""
    coalition_maximizes: bool
    threshold: Threshold | None
    before: Formula | None
    target: Formula
    """Where the play ends whatever came before. That is nowhere if the path needs memory."""
    complement: bool
    window: Window
    """When the target counts, or how many steps earn, or the step whose reward is asked for."""
    structure: Structure | None
    discount: Fraction
    origin: Operator
    propositions: tuple[Formula, ...] = ()
    """Conditions that do not end the play: those that the automaton reads, or the φ and ψ of a
    reward-bounded `φ U ψ`, or the φ of `S [ φ ]`."""
    automaton: Specification | None = None
    reward_bounds: tuple[RewardBound, ...] = ()

    @property
    def quantifier(self) -> str | None:
        """`A` or `E`, if the operator is one of CTL."""
        return self.origin.letter if self.origin.letter in ("A", "E") else None

    @property
    def conditions(self) -> tuple[Formula, ...]:
        """All the conditions on states that it has."""
        return (*filter(None, (self.before, self.target)), *self.propositions)

    def widest_bounds(self, game: Game) -> tuple[float, float]:
        """A lower and an upper bound on its value that need no solving."""
        if self.structure in (None, "indicator"):
            return 0.0, 1.0
        if isinstance(self.structure, int):
            with clock.allowance(math.inf):  # the amounts may not have been worked out yet
                amounts = game.rewards[self.structure].amounts
            if any((weights.doubles < 0).any() for weights in amounts):
                return -math.inf, math.inf
        return 0.0, math.inf

    @property
    def is_goal(self) -> bool:
        """Whether one call of `solve` answers it."""
        if self.quantifier or self.kind == "reward_at_target" or self.window != Window():
            return False
        return not any(formula.parts for formula in self.conditions)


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
    """A whole query: the root of the tree."""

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


@contextmanager
def located(place: Expression) -> Iterator[None]:
    """Let an error that names no file, such as a limit on size, point at a part of the query."""
    try:
        yield
    except InputError as error:
        if error.path is not None:
            raise
        raise place.error(error.cause, type(error)) from None

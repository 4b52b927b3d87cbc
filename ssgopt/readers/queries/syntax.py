"""The syntax tree of a query: an expression, some of whose leaves are operators and filters.

Such a leaf is a name, and the name is its own text. So a model's scope can bind the expression
around it, as it would around a variable.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from ssgopt.readers.prism.syntax import Expression
from ssgopt.readers.queries.files import QueryText


class Bound(NamedTuple):
    """Such as `<=k` or `{"fuel"}<=5`. The interval `[a,b]` is the two bounds `>=a` and `<=b`."""

    relation: str
    limit: Expression
    counts: Expression | None = None
    """None for a plain step bound. Otherwise a reward structure, or the word `steps`."""


@dataclass(slots=True, eq=False)
class Path(Expression):
    """One of `X F G U W R`, or for rewards `Fc F0 C I S`, over its operands."""

    bounds: list[Bound]
    warning: str | None = None
    """What to tell the user, if its operand may reach further than was meant."""

    @property
    def has_counters(self) -> bool:
        """Whether a bound says what it counts, as a reward bound does."""
        return any(bound.counts is not None for bound in self.bounds)


@dataclass(slots=True, eq=False)
class AutomatonFile(Expression):
    """`HOA: { "file", "p" -> φ, … }`. Its text is the file's name."""

    meanings: list[tuple[Expression, Expression]]
    """Propositions of the automaton, each with the condition for which it stands."""


@dataclass(slots=True, eq=False)
class Operator(Expression):
    """`P`, `R`, `T`, `S`, or CTL's `A` or `E`, with all that belongs to it."""

    letter: str
    path: Expression
    """What is between the brackets: `Path`s and conditions joined by connectives, or a file."""
    coalition: list[Expression] | None = None
    """Names, numbers or `*`. None where the query has no coalition."""
    structure: Expression | None = None
    """The name or the number in `R{…}`."""
    discount: Expression | None = None
    direction: str = ""
    """`max` or `min`, or empty where the query names neither."""
    relation: str = ""
    """A threshold's relation, or `=` where the query asks for the value."""
    bound: Expression | None = None


@dataclass(slots=True, eq=False)
class FilterCall(Expression):
    """`filter(operation, operand, states)`, or the older `P=? [ … {states}{max} ]`."""

    operation: str
    operand: Expression
    states: Expression


class Query(NamedTuple):
    entry: QueryText
    expression: Expression
    composite: str | None
    """The kind of query, such as "a nested query", if it is more than one goal."""


def first_path(written: Expression) -> Path | None:
    """The outermost temporal operator, not counting those inside nested queries."""
    parts = [written]
    for part in parts:  # the list grows
        if isinstance(part, Path):
            return part
        parts += part.operands
    return None


def single_operator(operator: Operator) -> tuple[Path, bool] | None:
    """The path as one operator over conditions, and whether that is negated.

    Returns None for a path that needs an automaton.
    """
    path, is_negated = operator.path, False
    while (path.kind, path.text) == ("operator", "!"):
        path, is_negated = path.operands[0], not is_negated
    if not isinstance(path, Path | AutomatonFile) and first_path(path) is None:
        never = Expression("literal", "false", [], path.source, path.at)
        path = Path("operator", "U", [never, path], path.source, path.at, [])
    if not isinstance(path, Path) or any(map(first_path, path.operands)):
        return None
    if path.text == "U" and (path.operands[0].kind, path.operands[0].text) == ("literal", "true"):
        path = Path("operator", "F", path.operands[1:], path.source, path.at, path.bounds)
    if operator.letter in ("R", "T"):
        # The rewards until a formula holds are counted on a product, unless it is a plain `F φ`.
        is_eventually = path.text in ("F", "U") and path.has_counters
        is_eventually |= path.text == "F" and not path.bounds
        if is_negated or not (is_eventually or path.text in ("Fc", "F0", "C", "I", "S")):
            return None
    return path, is_negated

"""The syntax tree of a query: an expression, some of whose leaves are operators and filters.

Such a leaf is a name, and the name is its own text. So a model's scope can bind the expression
around it, as it would around a variable.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from ssgopt.readers.prism.syntax import Expression
from ssgopt.readers.queries.files import QueryText


class StepBound(NamedTuple):
    """Such as `<=k`. The interval `[a,b]` is the two bounds `>=a` and `<=b`."""

    relation: str
    steps: Expression


@dataclass(slots=True, eq=False)
class Path(Expression):
    """One of `X F G U W R`, or for rewards `F Fc C I S`, over its operands."""

    bounds: list[StepBound]


@dataclass(slots=True, eq=False)
class Operator(Expression):
    """`P`, `R`, `T` or `S`, with all that belongs to it."""

    letter: str
    coalition: list[Expression] | None
    """Names, numbers or `*`. None where the query has no coalition."""
    structure: Expression | None
    """The name or the number in `R{…}`."""
    discount: Expression | None
    direction: str
    """`max` or `min`, or empty where the query names neither."""
    relation: str
    """A threshold's relation, or `=` where the query asks for the value."""
    bound: Expression | None
    path: Path
    is_negated: bool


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

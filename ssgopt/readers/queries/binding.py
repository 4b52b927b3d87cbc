"""From a query's syntax to its tree: names are resolved, and types are checked."""

from __future__ import annotations

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple, cast

from ssgopt.errors import InputError, Unsupported, suggestion
from ssgopt.game.goal import Threshold
from ssgopt.readers.prism.exact import Indeterminate, to_double, to_fraction
from ssgopt.readers.prism.names import Scope, label_key
from ssgopt.readers.prism.syntax import Definition, Expression, Type
from ssgopt.readers.queries.files import QueryText
from ssgopt.readers.queries.parser import parse_query
from ssgopt.readers.queries.paths import bind_path
from ssgopt.readers.queries.syntax import FilterCall, Operator, Query
from ssgopt.readers.queries.tree import FILTERS, Filter, Formula, Kind, Measure, Question, Structure

_BUILT_IN_REWARDS: dict[str, Structure] = {"T": "steps", "S": "indicator"}


class Vocabulary(NamedTuple):
    """All that a query may name."""

    scope: Scope
    players: tuple[str, ...]
    structures: list[str]
    """The names of the reward structures."""
    is_chain: bool
    queries: Mapping[str, QueryText]
    """The named queries of the properties file."""


def bind_query(query: Query, vocabulary: Vocabulary) -> Question:
    return Question(query.entry.text, _Binder(vocabulary).formula(query.expression))


class _Binder:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self._names, self._scope = vocabulary, vocabulary.scope.copy()
        self._parts: dict[str, Measure | Filter] = {}
        self._referring: list[str] = []

    def formula(self, written: Expression, type_: Type | None = None, what: str = "") -> Formula:
        self._bind_parts(written)
        scope = self._scope
        term = scope.bind(written) if type_ is None else scope.typed(written, type_, what)
        return Formula(term, {n: self._parts[n] for n in term.variables() if n in self._parts})

    def _bind_parts(self, written: Expression) -> None:
        """Give the scope a variable for each operator and filter, and define named queries."""
        if isinstance(written, Operator | FilterCall) and written.text not in self._parts:
            is_operator = isinstance(written, Operator)
            bind: Any = self._measure if is_operator else self._filter
            self._parts[written.text], type_ = bind(written)
            self._scope.add_variable(written.text, type_)
        elif written.kind == "label" and self._is_reference(written):
            self._define_reference(written)
        for operand in written.operands:
            self._bind_parts(operand)

    def _is_reference(self, label: Expression) -> bool:
        try:
            self._scope.check_unused(label_key(label.text), label)
        except InputError:
            return False  # a label hides a query of the same name
        return label.text in self._names.queries

    def _define_reference(self, label: Expression) -> None:
        if label.text in self._referring:
            raise label.error(f'the query "{label.text}" is defined in terms of itself')
        self._referring.append(label.text)
        body = parse_query(self._names.queries[label.text]).expression
        self._bind_parts(body)
        self._referring.pop()
        self._scope.define([Definition("formula", label, body)])

    def _filter(self, call: FilterCall) -> tuple[Filter, Type]:
        takes, gives = FILTERS[call.operation]
        operand = self.formula(call.operand)
        if takes is not None and (takes == "bool") != (operand.term.type == "bool"):
            needed = "a Boolean" if takes == "bool" else "a number"
            raise call.operand.error(f"the filter {call.operation} needs {needed} here")
        states = self.formula(call.states, "bool", "the states of a filter")
        return Filter(call.operation, operand, states, call), gives or operand.term.type

    def _measure(self, operator: Operator) -> tuple[Measure, Type]:
        letter = operator.letter
        if operator.relation == "=" and not operator.direction and not self._names.is_chain:
            cause = f"{letter}=? is for a Markov chain; write {letter}max=? or {letter}min=?"
            raise operator.error(cause)
        threshold = self._threshold(operator)
        coalition, wants_more = self._coalition(operator)
        path = bind_path(operator, self)
        maximizes = wants_more != path.complement
        measure = Measure(
            **path._asdict(),
            maximizers=coalition if maximizes else self._everyone() - coalition,
            coalition_maximizes=maximizes,
            threshold=threshold,
            structure=self._structure(operator),
            discount=self._discount(operator, path.kind),
            origin=operator,
        )
        return measure, "bool" if threshold or measure.quantifier else "double"

    def _everyone(self) -> frozenset[int]:
        return frozenset(range(len(self._names.players)))

    def _coalition(self, operator: Operator) -> tuple[frozenset[int], bool]:
        """The players of the coalition, and whether they maximise the query's value."""
        if operator.direction:  # `Pmax>=p` compares the value of `Pmax=?` with p
            wants_more = operator.direction == "max"
        elif operator.coalition is None and operator.bound is not None:
            # The threshold must hold however all play, so all play against it.
            wants_more = operator.relation in ("<", "<=")
        else:
            wants_more = operator.relation in ("=", ">", ">=")
        if operator.coalition is None:
            return self._everyone(), wants_more
        return frozenset().union(*map(self._players, operator.coalition)), wants_more

    def _players(self, name: Expression) -> frozenset[int]:
        players = self._names.players
        numbers = [str(number) for number in range(1, len(players) + 1)]
        if name.text == "*":
            return self._everyone()
        if name.text in numbers:
            return frozenset({numbers.index(name.text)})
        if not name.text.isidentifier():
            raise name.error(f"there is no player {name.text}; they count from 1 to {len(players)}")
        if name.text not in players:
            raise name.error(f"unknown player {name.text!r}{suggestion(name.text, players)}")
        return frozenset({players.index(name.text)})

    def _threshold(self, operator: Operator) -> Threshold | None:
        if operator.bound is None:
            return None
        bound = self.constant(operator.bound, "a threshold")
        is_probability = operator.letter in ("P", "S")
        if not (0 <= bound <= 1 if is_probability else -math.inf < bound < math.inf):
            limits = "between 0 and 1" if is_probability else "finite"
            raise operator.bound.error(
                f"the threshold is {to_double(bound):g}; it must be {limits}"
            )
        return Threshold(cast(Any, operator.relation), cast(Fraction, bound))

    def _structure(self, operator: Operator) -> Structure | None:
        if operator.letter == "R":
            return self.structure(operator.structure, operator)
        return _BUILT_IN_REWARDS.get(operator.letter)

    def structure(self, written: Expression | None, place: Expression) -> int:
        names = self._names.structures
        if not names:
            raise (written or place).error("the model has no rewards; T counts steps")
        if written is None:
            return 0
        if written.kind == "label":
            if written.text not in names:
                hint = suggestion(written.text, filter(None, names)) or "; write R alone, or R{1}"
                raise written.error(f'unknown reward structure "{written.text}"{hint}')
            return names.index(written.text)
        number = self.integer(written, "a reward structure's number")
        if not 1 <= number <= len(names):
            cause = f"there is no reward structure {number}; they count from 1 to {len(names)}"
            raise written.error(cause)
        return number - 1

    def _discount(self, operator: Operator, kind: Kind) -> Fraction:
        if (written := operator.discount) is None:
            return Fraction(1)
        if kind != "total_reward":
            raise written.error("a discount goes with Fc or C, and with no other path")
        discount = self.constant(written, "a discount")
        if not 0 < discount <= 1:
            cause = f"the discount is {to_double(discount):g}; it must be above 0 and at most 1"
            raise written.error(cause)
        return cast(Fraction, discount)

    def integer(self, written: Expression, what: str) -> int:
        return int(self._scope.constant(written, "int", what).value)

    def constant(self, written: Expression, what: str) -> Fraction | float:
        """A fraction, which is `Rounded` for an irrational number. Only ∞ and NaN are floats."""
        self._bind_parts(written)
        try:
            return to_fraction(self._scope.constant(written, "double", what).exact_value())
        except Indeterminate as error:
            raise written.error(f"{what} {error}", Unsupported) from None

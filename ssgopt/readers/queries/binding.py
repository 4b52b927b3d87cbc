"""From a query's syntax to its tree: names resolved, types checked, and paths made alike."""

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
from ssgopt.readers.queries.syntax import FilterCall, Operator, Path, Query
from ssgopt.readers.queries.tree import (
    FILTERS,
    MAX_STEPS,
    Filter,
    Formula,
    Measure,
    Question,
    Window,
)

_REWARD_KINDS: dict[str, Any] = {
    "F": "reward_to_target",
    "Fc": "total_reward",
    "C": "total_reward",
    "I": "instant_reward",
    "S": "mean_payoff",
}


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
        """Give the scope a variable for each operator and filter, and write out named queries."""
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
            return False  # a label goes before a query of the same name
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
        letter, path = operator.letter, operator.path
        if operator.relation == "=" and not operator.direction and not self._names.is_chain:
            cause = f"{letter}=? is for a Markov chain; write {letter}max=? or {letter}min=?"
            raise operator.error(cause)
        threshold = self._threshold(operator)
        coalition, wants_more = self._coalition(operator)
        before, target, complement = self._until(path)
        propositions: tuple[Formula, ...] = ()
        if letter == "S":
            nowhere = Expression("literal", "false", [], path.source, path.at)
            propositions, target = (target,), self.formula(nowhere)
        complement ^= operator.is_negated
        maximizes = wants_more != complement
        measure = Measure(
            kind="reachability" if letter == "P" else _REWARD_KINDS[path.text],
            maximizers=coalition if maximizes else self._everyone() - coalition,
            coalition_maximizes=maximizes,
            threshold=threshold,
            before=before,
            target=target,
            complement=complement,
            window=self._window(path),
            structure=None if letter == "P" else self._structure(operator),
            discount=self._discount(operator),
            propositions=propositions,
        )
        return measure, "double" if threshold is None else "bool"

    def _until(self, path: Path) -> tuple[Formula | None, Formula, bool]:
        """The path as `before U target`, and whether it is the complement of that."""

        def apply(symbol: str, *operands: Expression) -> Expression:
            return Expression("operator", symbol, list(operands), path.source, path.at)

        def condition(written: Expression) -> Formula:
            return self.formula(written, "bool", "the condition of a path")

        nowhere = Expression("literal", "false", [], path.source, path.at)
        *left, right = path.operands or [nowhere]
        before, target = condition(left[0]) if left else None, condition(right)
        if path.text == "G":
            return None, condition(apply("!", right)), True
        if path.text == "R":
            return condition(apply("!", *left)), condition(apply("!", right)), True
        if path.text == "W":
            failed = apply("!", apply("|", *left, right))
            return condition(apply("!", right)), condition(failed), True
        return before, target, False

    def _window(self, path: Path) -> Window:
        if path.text == "X":
            if path.bounds:
                raise path.error("X is one step, and takes no bound")
            return Window(1, 1)
        first, last = 0, None
        for relation, written in path.bounds:
            steps = int(self._scope.constant(written, "int", "a step bound").value)
            if steps < 0:
                raise written.error(f"the step bound is {steps}; it must be at least 0")
            if steps > MAX_STEPS:
                cause = f"the step bound is {steps:,}, and the limit is {MAX_STEPS:,}"
                raise written.error(cause, Unsupported)
            if relation in (">", ">=", "="):
                first = steps + (relation == ">")
            if relation in ("<", "<=", "="):
                last = steps - (relation == "<")
        if first and path.text == "W":
            raise path.error("W with a lower step bound is not supported", Unsupported)
        return Window(first, last)

    def _everyone(self) -> frozenset[int]:
        return frozenset(range(len(self._names.players)))

    def _coalition(self, operator: Operator) -> tuple[frozenset[int], bool]:
        """Those who ask, and whether they want the query's value high."""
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
        bound = self._constant(operator.bound, "a threshold")
        is_probability = operator.letter in ("P", "S")
        if not (0 <= bound <= 1 if is_probability else -math.inf < bound < math.inf):
            limits = "between 0 and 1" if is_probability else "finite"
            raise operator.bound.error(
                f"the threshold is {to_double(bound):g}; it must be {limits}"
            )
        return Threshold(cast(Any, operator.relation), cast(Fraction, bound))

    def _structure(self, operator: Operator) -> Any:
        written, names = operator.structure, self._names.structures
        if operator.letter in ("T", "S"):
            return "steps" if operator.letter == "T" else "indicator"
        if not names:
            raise (written or operator).error("the model has no rewards; T counts steps")
        if written is None:
            return 0
        if written.kind == "label":
            if written.text not in names:
                hint = suggestion(written.text, filter(None, names)) or "; write R alone, or R{1}"
                raise written.error(f'unknown reward structure "{written.text}"{hint}')
            return names.index(written.text)
        number = int(self._scope.constant(written, "int", "a reward structure's number").value)
        if not 1 <= number <= len(names):
            cause = f"there is no reward structure {number}; they count from 1 to {len(names)}"
            raise written.error(cause)
        return number - 1

    def _discount(self, operator: Operator) -> Fraction:
        written, word = operator.discount, operator.path.text
        if written is None:
            return Fraction(1)
        if word not in ("Fc", "C"):
            raise written.error(f"a discount goes with Fc or C, not with {word}")
        discount = self._constant(written, "a discount")
        if not 0 < discount <= 1:
            cause = f"the discount is {to_double(discount):g}; it must be above 0 and at most 1"
            raise written.error(cause)
        return cast(Fraction, discount)

    def _constant(self, written: Expression, what: str) -> Fraction | float:
        """A fraction, which is `Rounded` for an irrational number. Only ∞ and NaN are floats."""
        self._bind_parts(written)
        try:
            return to_fraction(self._scope.constant(written, "double", what).exact_value())
        except Indeterminate as error:
            raise written.error(f"{what} {error}", Unsupported) from None

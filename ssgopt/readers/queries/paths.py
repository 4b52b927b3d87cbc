"""From the syntax of a path to the objective that answers it.

| path | becomes |
| --- | --- |
| one operator over conditions | `before U target` within some steps, or its negation |
| the same with reward bounds | that, on a product with counters |
| co-safe LTL | reaching the states in which its automaton has accepted |
| safe LTL | the negation of that, for the negated formula |
| other LTL, and HOA | a parity objective on the product with its automaton |
"""

from __future__ import annotations

import functools
import logging
import math
import pathlib
from collections.abc import Hashable
from fractions import Fraction
from typing import Any, NamedTuple, Protocol, cast

from ssgopt.automata import ltl
from ssgopt.automata.automaton import Specification
from ssgopt.automata.ltl import Ltl
from ssgopt.automata.progression import co_safe_automaton
from ssgopt.automata.translation import parity_specification
from ssgopt.errors import InputError, TooLargeError, Unsupported, suggestion
from ssgopt.game.goal import Threshold
from ssgopt.game.weights import Rounded
from ssgopt.readers.prism.syntax import Expression, Type
from ssgopt.readers.queries.syntax import AutomatonFile, Bound, Operator, Path, single_operator
from ssgopt.readers.queries.tree import MAX_STEPS, Formula, Kind, RewardBound, Window, located

MAX_DEPTH = 500
"""How deeply an LTL formula may be nested, not counting what is inside its conditions."""

_REWARD_KINDS: dict[str, Kind] = {
    "Fc": "total_reward",
    "F0": "reward_at_target",
    "C": "total_reward",
    "I": "instant_reward",
    "S": "mean_payoff",
}
_CONDITION = "the condition of a path"

log = logging.getLogger("ssgopt")


class Names(Protocol):
    """What binding a path needs of the query around it."""

    def formula(
        self, written: Expression, type_: Type | None = None, what: str = ""
    ) -> Formula: ...
    def integer(self, written: Expression, what: str) -> int: ...
    def constant(self, written: Expression, what: str) -> Fraction | float: ...
    def structure(self, written: Expression | None, place: Expression) -> int: ...


class BoundPath(NamedTuple):
    """The fields of a `Measure` that its path decides."""

    kind: Kind
    target: Formula
    before: Formula | None = None
    complement: bool = False
    window: Window = Window()
    propositions: tuple[Formula, ...] = ()
    automaton: Specification | None = None
    reward_bounds: tuple[RewardBound, ...] = ()


def bind_path(operator: Operator, names: Names) -> BoundPath:
    nowhere = names.formula(_literal("false", operator))
    if isinstance(operator.path, AutomatonFile):
        automaton, propositions = _from_file(operator.path, names)
        return BoundPath("parity", nowhere, propositions=propositions, automaton=automaton)
    kind: Kind = "reward_to_target" if operator.letter in ("R", "T") else "reachability"
    if (single := single_operator(operator)) is None:
        return _by_automaton(operator.path, names, BoundPath(kind, nowhere))
    path, is_negated = single
    before, target, complement = _as_until(path, names)
    kind, complement = _REWARD_KINDS.get(path.text, kind), complement != is_negated
    if operator.letter == "S":
        return BoundPath(kind, nowhere, propositions=(target,))
    if not path.has_counters:
        return BoundPath(kind, target, before, complement, _window(path, names))
    propositions = before or names.formula(_literal("true", path)), target
    bounds = _reward_bounds(path, names)
    return BoundPath(kind, nowhere, None, complement, Window(), propositions, None, bounds)


def _literal(text: str, place: Expression) -> Expression:
    return Expression("literal", text, [], place.source, place.at)


def _as_until(path: Path, names: Names) -> tuple[Formula | None, Formula, bool]:
    """The path as `before U target`, and whether it is the negation of that."""

    def apply(symbol: str, *operands: Expression) -> Expression:
        return Expression("operator", symbol, list(operands), path.source, path.at)

    def condition(written: Expression) -> Formula:
        return names.formula(written, "bool", _CONDITION)

    *left, right = path.operands or [_literal("false", path)]
    before, target = condition(left[0]) if left else None, condition(right)
    if path.text == "G":
        return None, condition(apply("!", right)), True
    if path.text == "R":
        return condition(apply("!", *left)), condition(apply("!", right)), True
    if path.text == "W":
        failed = apply("!", apply("|", *left, right))
        return condition(apply("!", right)), condition(failed), True
    return before, target, False


def _window(path: Path, names: Names) -> Window:
    _check_bounds(path)
    if path.text == "X":
        return Window(1, 1)
    first, lasts = 0, []
    for relation, written, _ in path.bounds:
        steps = _steps(written, names)
        if relation in (">", ">=", "="):
            first = max(first, steps + (relation == ">"))
        if relation in ("<", "<=", "="):
            lasts.append(steps - (relation == "<"))
    if first and path.text == "W":
        raise path.error("W with a lower step bound is not supported", Unsupported)
    return Window(first, min(lasts, default=None))


def _check_bounds(path: Path) -> None:
    if path.text == "X" and path.bounds:
        raise path.error("X is one step, and takes no bound")


def _steps(written: Expression, names: Names) -> int:
    steps = names.integer(written, "a step bound")
    if steps < 0:
        raise written.error(f"the step bound is {steps}; it must be at least 0")
    if steps > MAX_STEPS:
        cause = f"the step bound is {steps:,}, and the limit is {MAX_STEPS:,}"
        raise written.error(cause, Unsupported)
    return steps


def _reward_bounds(path: Path, names: Names) -> tuple[RewardBound, ...]:
    _check_bounds(path)
    if path.text == "W" and any("<" not in bound.relation for bound in path.bounds):
        raise path.error("W with a lower bound is not supported", Unsupported)
    return tuple(each for bound in path.bounds for each in _reward_bound(bound, names))


def _reward_bound(bound: Bound, names: Names) -> list[RewardBound]:
    """One bound, or for `=` two."""
    structure: Any = "steps"
    if bound.counts is None or (bound.counts.kind, bound.counts.text) == ("operator", "steps"):
        limit: Fraction | float = Fraction(_steps(bound.limit, names))
    else:
        structure = names.structure(bound.counts, bound.counts)
        limit = names.constant(bound.limit, "a reward bound")
    if not 0 <= limit < math.inf:
        raise bound.limit.error("a reward bound must be finite and at least 0")
    if isinstance(limit, Rounded | float):
        raise bound.limit.error("a reward bound must be a decimal or a fraction", Unsupported)
    relations = ("<=", ">=") if bound.relation == "=" else (bound.relation,)
    return [RewardBound(structure, Threshold(cast(Any, each), limit)) for each in relations]


def _by_automaton(written: Expression, names: Names, path: BoundPath) -> BoundPath:
    """An LTL formula. `path` has the objective for a co-safe one."""
    translator = _Translator(names)
    formula = translator.formula(written)
    path = path._replace(propositions=tuple(translator.propositions))
    if formula.is_co_safe:
        return path._replace(automaton=functools.partial(co_safe_automaton, formula))
    if path.kind != "reachability":
        cause = (
            "a reward over a formula that is not co-safe is not supported: with its negations "
            "moved inwards, it may have no G, W or R without a step bound"
        )
        raise written.error(cause, Unsupported)
    if formula.is_safe:
        violation = functools.partial(co_safe_automaton, formula.negation)
        return path._replace(automaton=violation, complement=True)
    with located(written):
        return path._replace(kind="parity", automaton=parity_specification(formula))


class _Translator:
    """From syntax to `Ltl`. The largest parts without a temporal operator become propositions."""

    def __init__(self, names: Names) -> None:
        self._names = names
        self.propositions: list[Formula] = []
        self._numbers: dict[Hashable, int] = {}
        self._is_temporal: dict[Expression, bool] = {}

    def formula(self, written: Expression, depth: int = 0) -> Ltl:
        if depth > MAX_DEPTH:
            cause = f"this path is nested over {MAX_DEPTH} deep, which is the limit; simplify it"
            raise written.error(cause, TooLargeError)
        symbol = written.text if written.kind == "operator" else ""
        if symbol == "!":
            return self.formula(written.operands[0], depth + 1).negation
        if not self._has_path(written):
            return self._proposition(written)
        if not isinstance(written, Path) and symbol not in ("&", "|", "=>", "<=>", "?"):
            raise written.error(f"{written.text!r} cannot take a temporal operator as its operand")
        operands = [self.formula(operand, depth + 1) for operand in written.operands]
        if isinstance(written, Path):
            return self._temporal(written, operands)
        if symbol in ("&", "|"):
            return ltl.all_of(*operands) if symbol == "&" else ltl.any_of(*operands)
        if symbol == "=>":
            return ltl.any_of(operands[0].negation, operands[1])
        otherwise = operands[1].negation if symbol == "<=>" else operands[2]
        return ltl.if_then_else(operands[0], operands[1], otherwise)

    def _has_path(self, written: Expression) -> bool:
        if written not in self._is_temporal:
            below = [self._has_path(operand) for operand in written.operands]
            self._is_temporal[written] = isinstance(written, Path) or any(below)
        return self._is_temporal[written]

    def _proposition(self, written: Expression) -> Ltl:
        condition = self._names.formula(written, "bool", _CONDITION)
        if condition.term.is_constant:
            return ltl.TRUE if condition.term.value else ltl.FALSE
        number = self._numbers.setdefault(_spelling(written), len(self.propositions))
        if number == len(self.propositions):
            self.propositions.append(condition)
        return ltl.proposition(number)

    def _temporal(self, path: Path, operands: list[Ltl]) -> Ltl:
        if path.has_counters:
            cause = "a reward bound is not supported here; it goes with a single F, G, U, W or R"
            raise path.error(cause, Unsupported)
        if path.warning is not None:
            log.warning("%s", str(path.error(path.warning)).partition("\n")[0])
            path.warning = None  # a range of constants binds the same query again
        window, left, right = _window(path, self._names), operands[0], operands[-1]
        if path.text == "X":
            return ltl.next_step(right)
        if path.text in ("F", "G"):
            return (ltl.eventually if path.text == "F" else ltl.always)(right, *window)
        if path.text == "W":
            return ltl.release(right, ltl.any_of(left, right), *window)
        return (ltl.until if path.text == "U" else ltl.release)(left, right, *window)


def _spelling(written: Expression) -> Hashable:
    """The same for two conditions that are written alike."""
    parts = [written]
    for part in parts:  # the list grows
        parts += part.operands
    return tuple((part.kind, part.text, len(part.operands)) for part in parts)


def _from_file(written: AutomatonFile, names: Names) -> tuple[Specification, tuple[Formula, ...]]:
    """The automaton, and the condition for each of its propositions."""
    from ssgopt.automata.hoa_parser import read_hoa

    automaton, meanings = read_hoa(_file(written)), dict[str, Formula]()
    for name, condition in written.meanings:
        if name.text not in automaton.propositions:
            hint = suggestion(name.text, automaton.propositions)
            raise name.error(f'the automaton has no proposition "{name.text}"{hint}')
        if name.text in meanings:
            raise name.error(f'the proposition "{name.text}" is given twice; keep one')
        meanings[name.text] = names.formula(condition, "bool", "the meaning of a proposition")

    def label(name: str, at: int) -> Formula:
        use = Expression("label", name, [], written.source, written.at)
        try:
            return names.formula(use, "bool", "a proposition")
        except InputError as error:
            if str(error.path) != str(use.source.path) or error.column != use.error("").column:
                raise  # the label is known, and the fault is in its definition
            how = f'HOA: {{ "{written.text}", "{name:.40}" -> CONDITION }}'
            cause = f"{error.cause[:300]}. To say what the proposition means, write {how}"
            raise automaton.tokens.error(cause, at) from None

    listed = automaton.propositions.items()
    return automaton, tuple(meanings.get(name) or label(name, at) for name, at in listed)


def _file(written: AutomatonFile) -> pathlib.Path:
    """The file, from the working directory as in Storm, or from beside the properties file."""
    here, beside = (
        pathlib.Path(written.text),
        pathlib.Path(written.source.path).parent / written.text,
    )
    try:
        found = [path for path in (here, beside) if path.exists()]
        is_ambiguous = len(found) == 2 and not here.samefile(beside)
    except (OSError, ValueError):
        found, is_ambiguous = [], False
    if is_ambiguous:
        raise written.error(f"this could be {here} or {beside}; give the file's full path")
    if not found:
        folder = "" if here == beside else f", neither here nor in {beside.parent}"
        raise written.error(f"there is no file {written.text!r:.200}{folder}")
    return found[0]

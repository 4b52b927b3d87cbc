"""What each name means: constants, formulas, variables and labels."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress

from ssgopt.errors import InputError, TooLargeError, suggestion
from ssgopt.readers.prism import terms
from ssgopt.readers.prism.expressions import MAX_NESTING, TOO_DEEP
from ssgopt.readers.prism.nan_warnings import with_nan_warning
from ssgopt.readers.prism.simplify import SIMPLIFIED, simplified
from ssgopt.readers.prism.syntax import Definition, Expression, Type
from ssgopt.readers.prism.terms import Term


class OpenConstant(InputError):
    """A constant is needed, and has no value."""


def label_key(label: str) -> str:
    """Labels and other names share one table, in which a label keeps its quotes."""
    return f'"{label}"'


class Scope:
    """Names and their meanings. Definitions are bound when first used, so order is free.

    Args:
        given: The values that the user gives to open constants.
        simplifies: Whether expressions are those of a model, which PRISM simplifies.
    """

    def __init__(
        self, given: Mapping[str, Expression] | None = None, simplifies: bool = False
    ) -> None:
        self._simplifies = simplifies
        self._given = given or {}
        self._definitions: dict[str, Definition] = {}
        self._variables: dict[str, Type] = {}
        self._bound: dict[str, Term] = {}
        self._binding: set[str] = set()
        self._depth = 0
        self._renaming: Mapping[str, str] = {}
        self._original: Scope | None = None

    def copy(
        self, given: Mapping[str, Expression] | None = None, simplifies: bool = False
    ) -> Scope:
        """A scope that can be added to without changing this one. By default it is for a query."""
        scope = Scope({**self._given, **(given or {})}, simplifies)
        scope._definitions, scope._variables = dict(self._definitions), dict(self._variables)
        return scope

    def renamed(self, renaming: Mapping[str, str]) -> Scope:
        """The view from a copied module. As in PRISM, the renaming reaches inside formulas."""
        scope = Scope(self._given, self._simplifies)
        scope._definitions, scope._variables = self._definitions, self._variables
        scope._renaming, scope._original = renaming, self
        return scope

    def new_name(self, name: str) -> str:
        return self._renaming.get(name, name)

    def define(self, definitions: Iterable[Definition]) -> None:
        for definition in definitions:
            key = _key(definition.name)
            self.check_unused(key, definition.name)
            self._definitions[key] = definition

    def add_variable(self, key: str, type_: Type) -> None:
        """Something that has a value in each state: a variable, or a label under its key."""
        self._variables[key] = type_

    def check_unused(self, key: str, place: Expression) -> None:
        if key in self._definitions or key in self._variables:
            kind = "label" if key.startswith('"') else "variable"
            kind = self._definitions[key].kind if key in self._definitions else kind
            raise place.error(f"there is already a {kind} named {key}; give each its own name")

    def check_definitions(self) -> None:
        """Find the faults of definitions that nothing uses. Those may leave constants open."""
        for definition in self._definitions.values():
            with suppress(OpenConstant):
                self.bind(definition.name)

    def typed(self, expression: Expression, type_: Type, what: str) -> Term:
        return terms.converted(self.bind(expression), type_, what, expression)

    def number(self, expression: Expression, what: str) -> Term:
        term = self.bind(expression)
        if term.type == "bool":
            raise expression.error(f"{what} must be a number, but this is a Boolean")
        return term

    def constant(self, expression: Expression, type_: Type, what: str) -> Term:
        term = self.typed(expression, type_, what)
        if term.is_constant:
            return term
        if variables := term.variables():
            raise expression.error(f"{what} must be constant, but this depends on {variables[0]}")
        stuck = next(t for t in term.nodes() if t.operands and t.depth == 2)
        raise stuck.origin.error(terms.fault(stuck.operation, *(t.value for t in stuck.operands)))

    def bind(self, expression: Expression) -> Term:
        if not expression.operands:
            key = _key(expression)
            if key not in self._bound and expression.kind == "literal":
                self._bound[key] = terms.literal(expression)
            if key in self._bound:
                return self._bound[key]
        self._depth += 1
        try:
            if self._depth > MAX_NESTING:
                raise expression.error(TOO_DEEP, TooLargeError)
            if not expression.operands:
                return self._look_up(key, expression)
            operands = [self.bind(operand) for operand in expression.operands]
            return self._apply(expression, operands)
        finally:
            self._depth -= 1

    def _apply(self, expression: Expression, operands: list[Term]) -> Term:
        term = terms.apply(self.new_name(expression.text), operands, expression)
        if self._simplifies and expression.text in SIMPLIFIED:
            term = simplified(term)
        for operand in operands:
            if operand.warning or operand.type == "double":
                return with_nan_warning(term, operands, expression)
        return term

    def _look_up(self, key: str, use: Expression) -> Term:
        definition = self._definitions.get(key)
        if self._original and (definition is None or definition.kind != "formula"):
            renamed = Expression(use.kind, self.new_name(use.text), [], use.source, use.at)
            term = self._original.bind(renamed)
        elif key in self._variables:
            term = Term("variable", self._variables[key], use, name=key)
        elif definition is None:
            raise self._unknown(key, use)
        elif key in self._binding:
            raise use.error(f"the {definition.kind} {key} is defined in terms of itself")
        else:
            self._binding.add(key)
            try:
                term = self._meaning(definition)
            finally:
                self._binding.remove(key)
        self._bound[key] = term
        return term

    def _meaning(self, definition: Definition) -> Term:
        name = definition.name.text
        body = definition.body or self._given.get(name)
        if body is None:
            raise self._open(definition)
        if definition.kind == "label":
            return self.typed(body, "bool", "a label")
        if definition.type is None:
            return self.bind(body)
        if definition.type == "int" and (found := self.bind(body).type) != "int":
            raise body.error(
                f"the constant {name} is an integer, but this is {terms.A_TYPE[found]}; "
                f"change the value, or declare it as 'const {found} {name}'"
            )
        return self.constant(body, definition.type, f"the constant {name}")

    def _open(self, definition: Definition) -> InputError:
        missing = [
            name
            for name, other in self._definitions.items()
            if other.body is None
            and name not in self._given
            and other.name.source is definition.name.source
        ]
        option = ",".join(f"{name}=VALUE" for name in missing)
        cause = f"the constant {definition.name.text} has no value; add --const {option}"
        return definition.name.error(cause, OpenConstant)

    def _unknown(self, key: str, use: Expression) -> InputError:
        keys = [*self._variables, *self._definitions]
        labels = [other[1:-1] for other in keys if other.startswith('"')]
        names = [other for other in keys if not other.startswith('"')]
        if use.kind == "label":
            if use.text in names:
                return use.error(f"there is no label {key}; write {use.text} without quotes")
            if not labels:
                return use.error(f"the label {key} cannot be used here; use a formula")
            return use.error(f"unknown label {key}{suggestion(use.text, labels)}")
        if key in labels:
            return use.error(f"unknown name {key!r}; a label needs its quotes: {label_key(key)}")
        return use.error(f"unknown name {key!r}{suggestion(key, names)}")


def _key(name: Expression) -> str:
    return label_key(name.text) if name.kind == "label" else name.text

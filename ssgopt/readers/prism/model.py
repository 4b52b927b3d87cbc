"""A model with its meaning checked: modules copied, names bound, and every type right."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from ssgopt.errors import InputError, suggestion
from ssgopt.game.spelling import BUILT_IN_LABELS
from ssgopt.readers.prism import syntax, terms
from ssgopt.readers.prism.composition import Group, Rule, compose
from ssgopt.readers.prism.lexer import Source
from ssgopt.readers.prism.names import Scope, label_key
from ssgopt.readers.prism.syntax import Expression, ModelFile, Module, Type
from ssgopt.readers.prism.terms import Term
from ssgopt.support import clock


class Variable(NamedTuple):
    name: str
    type: Type
    bounds: tuple[int, int] | None
    start: int
    place: Expression

    @property
    def starts_outside_range(self) -> bool:
        return self.bounds is not None and not self.bounds[0] <= self.start <= self.bounds[1]


@dataclass(slots=True, eq=False)
class Update:
    values: dict[str, Term]


class Command(NamedTuple):
    guard: Term
    branches: list[tuple[Term, Update, int]]
    at: int


class RewardBlocks(NamedTuple):
    """The blocks, unchecked, and what it takes to give them their meaning later."""

    written: list[syntax.RewardBlock]
    source: Source
    given: Mapping[str, Expression]
    scope: Scope
    actions: dict[str, None]
    is_chain: bool


@dataclass
class Model:
    source: Source
    type: str
    players: tuple[str, ...]
    variables: list[Variable]
    """In PRISM's order: the globals, then each module's."""
    commands: dict[Group, list[Command]]
    rules: list[Rule]
    labels: dict[str, Term]
    initial: Term | None
    scope: Scope
    """What a query may name."""
    rewards: RewardBlocks


class _Instance(NamedTuple):
    """A module as written, or a copy of one, with the scope that does its renaming."""

    name: Expression
    module: Module
    scope: Scope


def bind_model(file: ModelFile, given: Mapping[str, Expression]) -> Model:
    type_ = _model_type(file)
    scope = Scope(given, simplifies=True)
    scope.define(d for d in file.definitions if d.kind != "label")
    instances = _instances(file, scope)
    everywhere = _Instance(instances[0].name, Module(instances[0].name, file.globals, []), scope)
    for instance in (everywhere, *instances):
        _declare_variables(instance, scope)
    variables = [
        _variable(variable, instance.scope, file)
        for instance in (everywhere, *instances)
        for variable in instance.module.variables
    ]
    commands: dict[Group, list[Command]] = {}
    for instance in instances:
        commands |= _commands(instance, file.globals, [v.name for v in variables])
    initial = scope.typed(file.initial, "bool", "the init block") if file.initial else None
    scope.check_definitions()
    without_labels = scope.copy()
    labels = _labels(file, scope)
    rules = compose(file, [instance.name.text for instance in instances], list(commands))
    players = tuple(player.name.text for player in file.players) or ("1",)
    named = [action for _, action in commands] + [rule.action for rule in rules]
    actions = dict.fromkeys(filter(None, named))
    blocks = RewardBlocks(
        file.rewards, file.source, given, without_labels, actions, type_ == "dtmc"
    )
    return Model(
        file.source, type_, players, variables, commands, rules, labels, initial, scope, blocks
    )


def _model_type(file: ModelFile) -> str:
    if not file.modules:
        cause = "the model has no module; it needs at least one 'module … endmodule'"
        raise file.source.error(cause, len(file.source.text.rstrip()))
    type_ = file.type or ("smg" if file.players else "mdp")
    if type_ == "smg" and not file.players:
        name = file.modules[0].name
        raise name.error(f"the game has no players; add some: 'player p1 {name.text} endplayer'")
    if type_ != "smg" and file.players:
        raise file.players[0].name.error(f"only a game has players; change {type_} to smg")
    return type_


def _instances(file: ModelFile, scope: Scope) -> list[_Instance]:
    written = {module.name.text: module for module in file.modules if isinstance(module, Module)}
    instances: dict[str, _Instance] = {}
    for module in file.modules:
        name = module.name
        if name.text in instances:
            raise name.error(f"there is already a module named {name.text}; give each its own name")
        if isinstance(module, Module):
            instances[name.text] = _Instance(name, module, scope)
            continue
        base = written.get(module.base.text)
        if base is None:
            hint = suggestion(module.base.text, written)
            raise module.base.error(f"no module {module.base.text!r} is written out to copy{hint}")
        for variable in base.variables:
            if (old := variable.name.text) not in module.renaming:
                raise name.error(f"the copy must rename each variable of its base; add {old}=…")
        instances[name.text] = _Instance(name, base, scope.renamed(module.renaming))
    return list(instances.values())


def _declare_variables(instance: _Instance, scope: Scope) -> None:
    for variable in instance.module.variables:
        name = instance.scope.new_name(variable.name.text)
        scope.check_unused(name, variable.name if instance.scope is scope else instance.name)
        scope.add_variable(name, variable.type)


def _variable(variable: syntax.Variable, scope: Scope, file: ModelFile) -> Variable:
    name = scope.new_name(variable.name.text)
    bounds = (0, 1) if variable.type == "bool" else None
    if variable.bounds is not None:
        low, high = (int(scope.constant(b, "int", "a bound").value) for b in variable.bounds)
        if low > high:
            raise variable.name.error(f"the range of {name} is empty: [{low}..{high}]")
        bounds = low, high
    start = bounds[0] if bounds else 0
    if variable.start is not None:
        if file.initial is not None:
            raise variable.start.error("the model has an init block; move this value into it")
        what = f"the initial value of {name}"
        start = int(scope.constant(variable.start, variable.type, what).value)
    return Variable(name, variable.type, bounds, start, variable.name)


def _commands(
    instance: _Instance, globals_: list[syntax.Variable], variables: list[str]
) -> dict[Group, list[Command]]:
    scope = instance.scope
    writable = {variable.name.text: variable.type for variable in globals_}
    writable |= {scope.new_name(v.name.text): v.type for v in instance.module.variables}

    @cache
    def guard(expression: Expression) -> Term:
        clock.check()
        return scope.typed(expression, "bool", "a guard")

    @cache
    def probability(expression: Expression | None) -> Term:
        if expression is None:
            return terms.constant(1, "int", instance.name)
        return scope.number(expression, "a probability")

    @cache
    def update(written: syntax.Update) -> Update:
        values: dict[str, Term] = {}
        for target, value in written.assignments:
            name = scope.new_name(target.text)
            if name not in writable:
                raise _not_writable(name, target, instance, variables)
            if name in values:
                raise target.error(f"this update sets {name} twice; keep one")
            values[name] = scope.typed(value, writable[name], f"the new value of {name}")
        return Update(values)

    groups: dict[Group, list[Command]] = {}
    for action, condition, branches, at in instance.module.commands:
        command = Command(
            guard(condition), [(probability(p), update(u), a) for p, u, a in branches], at
        )
        groups.setdefault((instance.name.text, scope.new_name(action)), []).append(command)
    return groups


def _not_writable(
    name: str, target: Expression, instance: _Instance, variables: list[str]
) -> InputError:
    if name not in variables:
        return target.error(f"unknown variable {name!r}{suggestion(name, variables)}")
    return target.error(
        f"module {instance.name.text} cannot set {name}, which belongs to another module; "
        "make it global"
    )


def _labels(file: ModelFile, scope: Scope) -> dict[str, Term]:
    """Bind the labels, and only then add them to the scope: a model cannot use its own."""
    written = [(d.name, d.body) for d in file.definitions if d.kind == "label" and d.body]
    labels = {name.text: scope.typed(body, "bool", "a label") for name, body in written}
    for label in BUILT_IN_LABELS:
        scope.add_variable(label_key(label), "bool")
    for name, _ in written:
        scope.check_unused(label_key(name.text), name)
        scope.add_variable(label_key(name.text), "bool")
    return labels

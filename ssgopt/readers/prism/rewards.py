"""From a reward block to what each state and each choice earns, once somebody asks."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ssgopt.errors import InputError, Unsupported, suggestion
from ssgopt.game.rewards import Amounts, Rewards
from ssgopt.game.weights import ExactWeights, Irrational, Weight, Weights
from ssgopt.readers.prism import machine, terms
from ssgopt.readers.prism.bytecode import Assembler
from ssgopt.readers.prism.exact import Exact, Indeterminate, calculate_exactly, to_double, to_weight
from ssgopt.readers.prism.expressions import room_for_trees
from ssgopt.readers.prism.model import Model, RewardBlocks, bind_model
from ssgopt.readers.prism.nan_warnings import warn_of_nans
from ssgopt.readers.prism.parser import parse_model, parse_reward_items
from ssgopt.readers.prism.sums import small_sums
from ssgopt.readers.prism.syntax import Expression
from ssgopt.readers.prism.terms import Term
from ssgopt.readers.prism.traces import Column, Traces, columns_of, row_text
from ssgopt.readers.prism.weights import exact_number
from ssgopt.support import clock
from ssgopt.support.arrays import Bools, Floats, Ints, group_of

# Columns beside the model's variables, under names that no variable can have.
_ACTION, _ALL_WAYS = "[action]", "[all ways]"
_NO_ACTION, _DEADLOCK_LOOP, _NEVER_TAKEN = -1, -2, -3
_MOST_CANCELLATION = 8


class Explored(NamedTuple):
    """What rewards need of the game."""

    variables: Mapping[str, NDArray[Any]]
    choice_offsets: Ints
    actions: NDArray[np.int32]
    action_names: tuple[str, ...]
    deadlocks: Bools


class _Item(NamedTuple):
    """Where the guard holds, the amount is earned; in a chain, times `probability`."""

    guard: Term
    amount: Term
    place: Expression
    probability: Term | None = None

    @property
    def factors(self) -> list[Term]:
        return [self.amount, self.probability] if self.probability else [self.amount]


def lazy_rewards(blocks: RewardBlocks, game: Explored) -> tuple[Rewards, ...]:
    """A structure for each block. Its faults come to light when its amounts are first used."""
    return tuple(
        Rewards(block.name, partial(_amounts, blocks, number, game))
        for number, block in enumerate(blocks.written)
    )


def _amounts(blocks: RewardBlocks, number: int, game: Explored) -> Amounts:
    with room_for_trees(), np.errstate(all="ignore"):
        _check_name(blocks, number)
        by_action = _items(blocks, number)
        columns = columns_of(game.variables)
        states = _earned(by_action.pop(None, []), columns, len(game.deadlocks))
        actions = {action: items for action, items in by_action.items() if action is not None}
        if not actions:
            return Amounts(states, _earned([], {}, len(game.actions)))
        if not blocks.is_chain:
            choices = _earned_by_choices(actions, game)
        else:
            chain = bind_model(parse_model(blocks.source), blocks.given)
            choices = _earned_in_chain(actions, chain, columns, len(game.actions))
        if (state := _cancelling_state(Amounts(states, choices), game)) is not None:
            cause = (
                f"in state {row_text(columns, state)}, the rewards of the state and of a choice "
                "nearly cancel, and one is irrational, so their sum has too few correct digits"
            )
            raise blocks.source.error(cause, blocks.written[number].at, Unsupported)
        return Amounts(states, choices)


def _cancelling_state(amounts: Amounts, game: Explored) -> int | None:
    """A state in which a choice's whole reward would be off by more than the checker allows."""
    tables = [weights.tabled() for weights in amounts]
    is_rounded = [np.array([isinstance(w, Irrational) for w in each.table]) for each in tables]
    if not any(map(np.any, is_rounded)):
        return None
    states = group_of(game.choice_offsets)
    a, b = amounts.states.doubles[states], amounts.choices.doubles
    cancels = np.abs(a) + np.abs(b) > _MOST_CANCELLATION * np.abs(a + b)
    cancels &= is_rounded[0][tables[0].index[states]] | is_rounded[1][tables[1].index]
    return int(states[np.argmax(cancels)]) if cancels.any() else None


def _check_name(blocks: RewardBlocks, number: int) -> None:
    name = blocks.written[number].name
    namesakes = [block for block in blocks.written if block.name == name]
    if name and len(namesakes) > 1:
        cause = f'there is already a reward structure named "{name}"; give each its own name'
        raise blocks.source.error(cause, namesakes[1].at)


def _items(blocks: RewardBlocks, number: int) -> dict[str | None, list[_Item]]:
    """A block's items by their action, which is None for those of states."""
    scope = blocks.scope.copy(simplifies=True)
    by_action: dict[str | None, list[_Item]] = {}
    for action, guard, amount, at in parse_reward_items(blocks.source, blocks.written[number]):
        clock.check()
        if action and action not in blocks.actions:
            cause = f"no command has the action {action!r}{suggestion(action, blocks.actions)}"
            raise blocks.source.error(cause, at)
        item = _Item(
            scope.typed(guard, "bool", "a guard"), scope.number(amount, "a reward"), amount
        )
        by_action.setdefault(action, []).append(item)
    return by_action


def _earned_by_choices(by_action: dict[str, list[_Item]], game: Explored) -> Weights:
    """The action is one more variable for the guards to test, so their index serves for it too."""
    numbers = {name: number for number, name in enumerate(("", *game.action_names), _NO_ACTION)}
    items = [
        _only_where(item, "=", numbers.get(action, _NEVER_TAKEN), _ACTION)
        for action, written in by_action.items()
        for item in written
    ]
    states = group_of(game.choice_offsets)
    columns = columns_of(game.variables, states)
    columns[_ACTION] = Column(np.where(game.deadlocks[states], _DEADLOCK_LOOP, game.actions))
    return _earned(items, columns, len(states))


def _earned_in_chain(
    by_action: dict[str, list[_Item]], chain: Model, columns: dict[str, Column], states: int
) -> Weights:
    """A chain's one choice picks among the enabled commands, and earns the mean of theirs."""
    ways, kinds = _ways_to_move(chain, columns, states)
    columns = columns | {_ALL_WAYS: Column(np.array([w.total() for w in ways]), kinds)}
    items = []
    for action, written in by_action.items():
        name, place = f"[ways of {action}]", written[0].place
        columns[name] = Column(np.array([w[action] for w in ways]), kinds)
        counts = (Term("variable", "int", place, name=n) for n in (name, _ALL_WAYS))
        probability = terms.calculation(machine.DIVIDE, "double", place, *counts)
        items += [
            _only_where(item, "<", 0, name)._replace(probability=probability) for item in written
        ]
    return _earned(items, columns, states)


def _ways_to_move(
    chain: Model, columns: Mapping[str, Column], states: int
) -> tuple[list[Counter[str]], NDArray[np.int32]]:
    """For each kind of state, the ways to take each action; and the kind of each state."""
    groups = list(dict.fromkeys(group for rule in chain.rules for group in rule.groups))
    by_guard: dict[Term, list[int]] = {}
    for number, group in enumerate(groups):
        for command in chain.commands[group]:
            by_guard.setdefault(command.guard, []).append(number)
    assembler = Assembler(columns)
    assembler.guards(by_guard)
    traces = Traces(assembler, columns, states)
    ways: list[Counter[str]] = []
    for trace in traces:
        enabled = Counter(groups[number] for number in trace)
        ways.append(Counter())
        for rule in chain.rules:
            ways[-1][rule.action] += math.prod(enabled[group] for group in rule.groups)
    return ways, traces.of_row


def _only_where(item: _Item, relation: str, value: int, column: str) -> _Item:
    place = item.place
    sides = terms.constant(value, "int", place), Term("variable", "int", place, name=column)
    test = terms.comparison(relation, *sides, place)
    guard = terms.junction("&", [test, item.guard], place)
    return item._replace(guard=replace(guard, warning=item.guard.warning))


def _earned(items: list[_Item], columns: Mapping[str, Column], rows: int) -> Weights:
    """For each row, the sum of the items whose guards hold there."""
    if not items:
        return Weights(np.zeros(rows), ExactWeights((Fraction(0),), np.zeros(rows, np.int32)))

    traces = Traces(_code(items), columns, rows)
    warn_of_nans((item.guard for item in items), columns, rows)

    def error(trace: int, place: Expression, cause: str) -> InputError:
        return place.error(f"in state {row_text(columns, traces.first_row(trace))}, {cause}")

    numerators, denominators = small_sums([item.factors for item in items], traces)
    is_small = denominators > 0
    index = np.empty(len(is_small), np.int32)
    table, doubles, index[is_small] = _distinct(numerators[is_small], denominators[is_small])
    others: dict[object, int] = {}
    for trace in np.flatnonzero(~is_small).tolist():
        total = _total(items, traces[trace], partial(error, trace))
        index[trace] = others.setdefault((type(total), total), len(table))
        if index[trace] == len(table):
            table.append(total)
    doubles = np.append(doubles, np.array(table[len(doubles) :], np.float64))
    of_row = index[traces.of_row]
    return Weights(doubles[of_row], ExactWeights(tuple(table), of_row))


def _distinct(numerators: Ints, denominators: Ints) -> tuple[list[Weight], Floats, Ints]:
    """The distinct fractions, their doubles, and the number of each given one among them."""
    order = np.lexsort((numerators, denominators))
    numerators, denominators = numerators[order], denominators[order]
    is_new = (np.diff(numerators, prepend=0) != 0) | (np.diff(denominators, prepend=0) != 0)
    index = np.empty_like(order)
    index[order] = np.cumsum(is_new) - 1
    numerators, denominators = numerators[is_new], denominators[is_new]
    fractions: list[Weight] = [*map(Fraction, numerators.tolist(), denominators.tolist())]
    return fractions, numerators / denominators, index


def _code(items: list[_Item]) -> Assembler:
    """Code that outputs each item that applies, and then what its amount depends on."""
    numbers = [item.factors for item in items]
    by_guard: dict[Term, list[int]] = {}
    for number, item in enumerate(items):
        by_guard.setdefault(item.guard, []).append(number)
    read = (term for listed in (by_guard, *numbers) for term in listed)
    assembler = Assembler(dict.fromkeys(name for term in read for name in term.variables()))
    assembler.guards(by_guard, dict(enumerate(numbers)))
    return assembler


def _total(
    items: list[_Item], trace: list[int], error: Callable[[Expression, str], InputError]
) -> Weight:
    total: Exact = Fraction(0)
    output = iter(trace)
    for number in output:
        item = items[number]
        amount = exact_number(item.amount, output)
        if cause := _objection(amount):
            raise error(item.place, f"the reward {cause}")
        if item.probability:
            amount = calculate_exactly(
                machine.MULTIPLY, amount, exact_number(item.probability, output)
            )
        total = calculate_exactly(machine.ADD, total, amount) if total else amount
    if cause := _objection(total):
        raise error(item.place, f"the sum of the rewards {cause}")
    return to_weight(total)


def _objection(amount: Exact) -> str | None:
    try:
        double = to_double(weight := to_weight(amount))
    except Indeterminate as error:
        return str(error)
    if double == 0 and weight != 0:
        return "is not 0, but too small for a double"
    return None if math.isfinite(double) else f"is {double:g}; it must be finite"

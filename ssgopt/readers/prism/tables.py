"""A model as flat arrays, for the search."""

from __future__ import annotations

from contextlib import suppress
from functools import cache
from typing import NamedTuple

import numpy as np

from ssgopt.readers.prism import machine
from ssgopt.readers.prism.bytecode import Assembler
from ssgopt.readers.prism.calling import Array
from ssgopt.readers.prism.model import Model, Update
from ssgopt.readers.prism.terms import Term
from ssgopt.readers.prism.weights import Weights
from ssgopt.support.arrays import offsets_of

NO_CODE = -1


class Tables(NamedTuple):
    """An array named `a_bs` has offsets: a owns the bs from `a_bs[a]` to `a_bs[a + 1] - 1`."""

    code: Array
    """It begins with the code that outputs the enabled commands."""
    command_group: Array
    """Ascending, so that sorting commands brings each group together."""
    command_branches: Array
    branch_weight: Array
    """A weight, or ~place of the code that outputs what the probability depends on."""
    branch_update: Array
    update_code: Array
    update_assignments: Array
    assignment_variable: Array
    assignment_slot: Array
    group_rules: Array
    """The rules whose first member is the group."""
    rule_members: Array
    member_group: Array
    rule_action: Array
    rule_owner: Array


class Compiled:
    """The tables, and the way back from their numbers to the text."""

    def __init__(self, model: Model, stop: Term | None = None) -> None:
        """No command is enabled in a state where `stop` holds."""
        self.weights, self.is_chain = Weights(), model.type == "dtmc"
        self.assembler = Assembler(variable.name for variable in model.variables)
        self.probabilities: dict[int, Term] = {}
        """By the place of their code, the probabilities that depend on the state."""
        self.action_names = tuple(dict.fromkeys(rule.action for rule in model.rules if rule.action))
        self._update_code: list[int] = []
        self._assignments: list[list[tuple[int, int]]] = []

        used = dict.fromkeys(group for rule in model.rules for group in rule.groups)
        groups = {group: number for number, group in enumerate(used)}
        commands = [command for group in groups for command in model.commands[group]]
        branches = [branch for command in commands for branch in command.branches]
        self.command_at = [command.at for command in commands]
        self.branch_at = [at for _, _, at in branches]

        by_guard: dict[Term, list[int]] = {}
        for number, command in enumerate(commands):
            by_guard.setdefault(command.guard, []).append(number)
        if stop is not None:
            self.assembler.stop_if(stop)
        self.assembler.guards(by_guard)
        self.assembler.emit(machine.STOP)
        weight, update = cache(self._weight), cache(self._update)
        branch_weight = [weight(probability) for probability, _, _ in branches]
        branch_update = [update(assignments) for _, assignments, _ in branches]

        rules = sorted(model.rules, key=lambda rule: groups[rule.groups[0]])
        first_groups = [groups[rule.groups[0]] for rule in rules]
        actions = {name: number for number, name in enumerate(self.action_names)}
        tables = Tables(
            code=self.assembler.code,
            command_group=[n for group, n in groups.items() for _ in model.commands[group]],
            command_branches=offsets_of([len(command.branches) for command in commands]),
            branch_weight=branch_weight,
            branch_update=branch_update,
            update_code=self._update_code,
            update_assignments=offsets_of([len(pairs) for pairs in self._assignments]),
            assignment_variable=[variable for pairs in self._assignments for variable, _ in pairs],
            assignment_slot=[slot for pairs in self._assignments for _, slot in pairs],
            group_rules=np.searchsorted(first_groups, np.arange(len(groups) + 1)),
            rule_members=offsets_of([len(rule.groups) for rule in rules]),
            member_group=[groups[group] for rule in rules for group in rule.groups],
            rule_action=[actions.get(rule.action, -1) for rule in rules],
            rule_owner=[rule.owner for rule in rules],
        )
        self.tables = Tables(*(np.array(column, np.int64) for column in tables))

    def _weight(self, probability: Term) -> int:
        # A constant that is no probability is left to the search: its command may never be enabled.
        if probability.is_constant:
            with suppress(ValueError):
                return self.weights.add(probability.exact_value())
        place = len(self.assembler.code)
        self.probabilities[place] = probability
        self.assembler.ingredients(probability)
        self.assembler.emit(machine.STOP)
        return ~place

    def _update(self, update: Update) -> int:
        assembler, place = self.assembler, len(self.assembler.code)
        self._assignments.append(
            [(assembler.variables[name], assembler.value(v)) for name, v in update.values.items()]
        )
        if len(assembler.code) == place:
            self._update_code.append(NO_CODE)
        else:
            self._update_code.append(place)
            assembler.emit(machine.STOP)
        return len(self._update_code) - 1

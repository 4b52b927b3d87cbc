"""Running the search: its memory, its fractions and its errors."""

from __future__ import annotations

import logging
from collections.abc import Callable
from fractions import Fraction
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ssgopt.errors import InputError, TooLargeError
from ssgopt.game.game import normalised
from ssgopt.readers.prism import machine, packing, search, workspace
from ssgopt.readers.prism.bytecode import state_text
from ssgopt.readers.prism.calling import call
from ssgopt.readers.prism.exact import Exact, calculate_exactly
from ssgopt.readers.prism.model import Model, Variable
from ssgopt.readers.prism.tables import Compiled
from ssgopt.readers.prism.weights import Weights, exact_number
from ssgopt.readers.prism.workspace import (
    BRANCH,
    CHOICES,
    EXPLORED,
    FIRST,
    RECIPES,
    SECOND,
    STATES,
    grown,
)
from ssgopt.support import clock
from ssgopt.support.arrays import Ints
from ssgopt.support.bars import progress
from ssgopt.support.kernels import is_interpreted

MAX_BRANCHES_IN_STATE = 4_000_000
"""The most branches in one state, before those with the same successor are merged."""

_MOST_STATES = 2**29  # so that numbers and hashes fit 31 bits, whatever --max-states says
# Work in branches: that of a state's guards, and a guess at all that a frontier state will bring.
_BRANCHES_A_STATE, _BRANCHES_AHEAD = 2, 25
_RECIPE_INSTRUCTIONS = {
    workspace.PRODUCT: machine.MULTIPLY,
    workspace.SUM: machine.ADD,
    workspace.SHARE: machine.DIVIDE,
}

log = logging.getLogger("ssgopt")


class Exploration:
    """The states that can be reached from the initial ones, which come first."""

    def __init__(self, model: Model, initial: list[Ints], count: int, max_states: int) -> None:
        self.model = model
        self.weights = Weights()
        self.compiled = Compiled(model, self.weights)
        self._max_states = min(max_states, _MOST_STATES)
        self._strayed: list[str] = []
        for variable in model.variables:
            if variable.starts_outside_range:
                cause = f"{variable.name} starts at {variable.start}"
                self._warn_of_range(variable, cause, variable.place.error)
        self._room = 64
        self._interpreted = True
        # Branches for one call, compiled and interpreted: fewer where each may run much code.
        budget = min(1_000_000, 10**10 // len(self.compiled.tables.code))
        self._budgets = budget, budget // 2_000 + 1
        self._longest_recipe = 2 + max(
            (t.size for t in self.compiled.probabilities.values()), default=0
        )
        self.counts = np.zeros(SECOND + 1, np.int64)
        self.counts[STATES] = count
        self._bounds = [
            (min(*ends), max(*ends))
            for variable, column in zip(model.variables, initial, strict=True)
            for ends in [(*(variable.bounds or ()), int(column.min()), int(column.max()))]
        ]
        self.layout = packing.layout_for(self._bounds)
        self._width = packing.width(self.layout)
        small, large = np.zeros(0, np.int32), np.zeros(0, np.int64)
        states = packing.pack(self.layout, initial, count).ravel()
        self.found = workspace.Found(
            states, small, small, large, small, small, np.zeros(1, np.int64), small, small, large
        )
        self._recipes = workspace.Recipes(large, small, large, np.zeros(0))
        self._known_doubles = 0
        groups, commands = len(self.compiled.tables.group_rules), len(self.compiled.command_at)
        self._scratch = workspace.Scratch(
            slots=np.array(self.compiled.assembler.slots),
            enabled=np.zeros(commands, np.int64),
            output=np.zeros(self._longest_recipe, np.int64),
            group_first=np.zeros(groups, np.int64),
            group_size=np.zeros(groups, np.int64),
            outcomes=large,
            total=np.zeros(1),
            reads=large,
            memo=large,
        )
        self._start_memo()

    def run(self) -> None:
        with progress("exploring", "states") as advance:
            while self.counts[EXPLORED] < self.counts[STATES]:
                clock.check()
                before = self.counts[EXPLORED]
                self._interpreted = self._interpreted and self._looks_small()
                self._make_room()
                status = self._search()
                if self.counts[STATES] > self._max_states:
                    raise self.too_large(f"has over {self._max_states:,} states")
                self._attend_to(status)
                advance(int(self.counts[EXPLORED] - before))

    def packed_states(self) -> Ints:
        return self.found.states[: self.counts[STATES] * self._width].reshape(-1, self._width)

    def error(self, cause: str, at: int, state: int | None = None) -> InputError:
        """An error in a state, by default the one that is being explored."""
        state = int(self.counts[EXPLORED]) if state is None else state
        columns = packing.unpack(self.layout, self.packed_states()[state : state + 1])
        values = {
            variable.name: bool(column[0]) if variable.type == "bool" else column[0]
            for variable, column in zip(self.model.variables, columns, strict=True)
        }
        return self.model.source.error(f"in state {state_text(values)}, {cause}", at)

    def too_large(self, what: str) -> InputError:
        advice = "if it is meant to be that large, raise --max-states or use more memory"
        if self._strayed:
            advice = f"{self._strayed[-1]} has left its range, and may be running away"
        return TooLargeError(f"the model {what}; {advice}", self.model.source.path)

    def _search(self) -> int:
        arrays = self.compiled.tables, self.layout, self.found, self._recipes, self._scratch
        settings = self._width, self._room, self.model.type == "dtmc"
        budget = self._budgets[self._interpreted]
        return call(search.search, self._interpreted, *arrays, self.counts, *settings, budget)

    def _looks_small(self) -> bool:
        """Whether plain Python is likely to be done sooner than Numba could be loaded."""
        explored, states, choices = self.counts[[EXPLORED, STATES, CHOICES]]
        done = self.found.branch_offsets[choices] + _BRANCHES_A_STATE * explored
        ahead = _BRANCHES_AHEAD * (states - explored + self._room)
        return is_interpreted(np.broadcast_to(0, done + ahead))

    def _index(self, keys: Ints, width: int, count: int, size: int) -> NDArray[np.int32]:
        """A hash table for up to `size` keys, holding the first `count`."""
        index = np.zeros(2 * size, np.int32)
        call(workspace.fill_index, self._interpreted, keys, index, width, count)
        return index

    def _make_room(self) -> None:
        """Let every array take what one more state may add."""
        found, recipes, counts = self.found, self._recipes, self.counts
        states, choices = int(counts[STATES]) + self._room, int(counts[CHOICES]) + self._room
        if states >= len(found.owners):
            size = _power_of_two_above(states)
            found = found._replace(
                states=grown(found.states, size * self._width),
                owners=grown(found.owners, size),
                choice_offsets=grown(found.choice_offsets, size),
                last_branch=grown(found.last_branch, size),
            )
            index = self._index(found.states, self._width, int(counts[STATES]), size)
            found = found._replace(state_index=index)
        if choices >= len(found.choice_actions):
            size = _power_of_two_above(choices)
            found = found._replace(
                choice_actions=grown(found.choice_actions, size),
                choice_commands=grown(found.choice_commands, size),
                branch_offsets=grown(found.branch_offsets, size),
            )
        branches = int(found.branch_offsets[counts[CHOICES]]) + self._room
        if branches >= len(found.successors):
            size = _power_of_two_above(branches)
            found = found._replace(
                successors=grown(found.successors, size), weights=grown(found.weights, size)
            )
        if counts[RECIPES] + self._longest_recipe >= len(recipes.weights):
            size = _power_of_two_above(int(counts[RECIPES]) + self._longest_recipe)
            keys = grown(recipes.keys, size * workspace.RECIPE_WIDTH)
            index = self._index(keys, workspace.RECIPE_WIDTH, int(counts[RECIPES]), size)
            recipes = workspace.Recipes(keys, index, grown(recipes.weights, size), recipes.doubles)
        known, doubles = self._known_doubles, self.weights.doubles
        if len(doubles) > len(recipes.doubles):
            recipes = recipes._replace(doubles=grown(recipes.doubles, 2 * len(doubles)))
        recipes.doubles[known : len(doubles)] = doubles[known:]
        self._known_doubles = len(doubles)
        if len(self._scratch.outcomes) < (size := self._room * (self._width + 1)):
            self._scratch = self._scratch._replace(outcomes=np.zeros(size, np.int64))
        self.found, self._recipes = found, recipes

    def _attend_to(self, status: int) -> None:
        first, second = int(self.counts[FIRST]), int(self.counts[SECOND])
        if status == workspace.NEW_WEIGHT:
            self._add_weight(first, second)
        elif status == workspace.OUT_OF_RANGE:
            self._widen(first, second)
        elif status == workspace.FULL and first <= MAX_BRANCHES_IN_STATE:
            self._room = min(2 * first, MAX_BRANCHES_IN_STATE)
        elif status != workspace.PAUSED:
            raise self._failure(status, first, second)

    def _branch_at(self) -> int:
        return self.compiled.branch_at[self.counts[BRANCH]]

    def _add_weight(self, recipe: int, length: int) -> None:
        start = recipe * workspace.RECIPE_WIDTH
        kind, a, b = self._recipes.keys[start : start + workspace.RECIPE_WIDTH].tolist()
        value: Exact
        if kind not in _RECIPE_INSTRUCTIONS:
            place = ~int(self.compiled.tables.branch_weight[self.counts[BRANCH]])
            ingredients = iter(self._scratch.output[:length].tolist())
            value = exact_number(self.compiled.probabilities[place], ingredients)
        else:
            exact = self.weights.exact
            other = Fraction(b) if kind == workspace.SHARE else exact[b]
            value = calculate_exactly(_RECIPE_INSTRUCTIONS[kind], exact[a], other)
        try:
            self._recipes.weights[recipe] = self.weights.add(value) + 1
        except ValueError as error:
            raise self.error(f"the probability {error}", self._branch_at()) from None

    def _widen(self, number: int, value: int) -> None:
        """Give a variable more bits. PRISM-games keeps a value outside the range, so we do."""
        variable, (low, high) = self.model.variables[number], self._bounds[number]
        if variable.bounds is not None and variable.name not in self._strayed:
            cause = f"{variable.name} becomes {value}"
            self._warn_of_range(variable, cause, partial(self.error, at=self._branch_at()))
        slack = 2 * (high - low + 1)
        self._bounds[number] = (value - slack, high) if value < low else (low, value + slack)
        count, columns = int(self.counts[STATES]), packing.unpack(self.layout, self.packed_states())
        self.layout = packing.layout_for(self._bounds)
        self._width = packing.width(self.layout)
        size = len(self.found.owners)
        states = grown(packing.pack(self.layout, columns, count).ravel(), size * self._width)
        index = self._index(states, self._width, count, size)
        self.found = self.found._replace(states=states, state_index=index)
        self._start_memo()

    def _warn_of_range(
        self, variable: Variable, cause: str, located: Callable[[str], InputError]
    ) -> None:
        self._strayed.append(variable.name)
        low, high = variable.bounds or (0, 0)
        warning = located(f"{cause}, outside its range [{low}..{high}]; the value is kept")
        log.warning("%s", str(warning).partition("\n")[0])

    def _start_memo(self) -> None:
        """An empty memo of probabilities, for the present layout."""
        bits = (self.layout.mask << self.layout.shift).tolist()
        slots, weights = self.compiled.assembler.variables, self.compiled.tables.branch_weight
        by_place = {
            place: sum(bits[slots[name]] for name in term.variables())
            for place, term in (self.compiled.probabilities.items() if self._width == 1 else ())
        }
        reads = np.zeros_like(weights)
        reads[weights < 0] = [by_place.get(~weight, 0) for weight in weights[weights < 0].tolist()]
        memo = np.full(3 * workspace.MEMO_ROWS, -1, np.int64)
        self._scratch = self._scratch._replace(reads=reads, memo=memo)

    def _failure(self, status: int, first: int, second: int) -> InputError:
        compiled = self.compiled
        if status == workspace.FAULT:
            cause, term = compiled.assembler.fault(first, self._scratch.slots)
            # Equal texts share a term, whose own place may be in an earlier command.
            at = term.origin.at if self.counts[BRANCH] < 0 else self._branch_at()
            return self.error(cause, at)
        if status == workspace.BAD_SUM:
            at = compiled.command_at[first]
            normalised(self._scratch.total, np.arange(2), lambda _, cause: self.error(cause, at))
        if status == workspace.TWO_OWNERS:
            one, other = (
                self.model.players[compiled.tables.rule_owner[r]] for r in (first, second)
            )
            earlier = compiled.command_at[self.found.choice_commands[self.counts[CHOICES]]]
            cause = (
                f"both {one} and {other} have a choice (see also line "
                f"{self.model.source.line(earlier)}); the guards must let one player move at a time"
            )
            return self.error(cause, self._branch_at())
        at = compiled.command_at[self._scratch.enabled[0]]
        if status == workspace.NO_OWNER:
            cause = (
                "there are several choices and no player owns any; list their actions, or for "
                "commands without one their module, in a player block"
            )
            return self.error(cause, at)
        limit = f"{search.MAX_CHOICES_IN_STATE:,} choices"
        if status == workspace.FULL:
            limit = f"{MAX_BRANCHES_IN_STATE:,} branches"
        error = self.error(f"there are over {limit}, which is the limit for one state", at)
        return TooLargeError(*error.args)


def _power_of_two_above(count: int) -> int:
    return 1 << count.bit_length()

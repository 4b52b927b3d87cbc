"""One caller of the search kernel, with the arrays that it does not share with other threads."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from ssgopt.readers.prism import machine, search, workspace
from ssgopt.readers.prism.calling import call
from ssgopt.readers.prism.exact import Exact, calculate_exactly
from ssgopt.readers.prism.packing import Layout, width
from ssgopt.readers.prism.state_table import StateTable
from ssgopt.readers.prism.tables import Compiled
from ssgopt.readers.prism.weights import exact_number
from ssgopt.readers.prism.workspace import (
    BRANCH,
    CHOICES,
    EXPLORED,
    FIRST,
    LIMIT,
    RECIPES,
    SECOND,
    START,
    STATES,
    Found,
    grown,
    power_of_two_above,
)
from ssgopt.support.arrays import Ints

_RECIPE_INSTRUCTIONS = {
    workspace.PRODUCT: machine.MULTIPLY,
    workspace.SUM: machine.ADD,
    workspace.QUOTIENT: machine.DIVIDE,
}


class Searcher:
    """Explores a range of the states in a table, and adds their successors to that table.

    Attributes:
        counts: How far it is, and the details of the kernel's last status.
        room: How many choices, branches and new states one state may bring.
        table: The table that it works in.
    """

    def __init__(self, compiled: Compiled, layout: Layout) -> None:
        self._compiled, self.room = compiled, 64
        self.counts = np.zeros(workspace.COUNTS, np.int64)
        small, large = np.zeros(0, np.int32), np.zeros(0, np.int64)
        # With weights as wide as the other numbers, Numba compiles each subroutine only once.
        found = Found(*[np.zeros(1, np.int32) for _ in Found._fields])
        self._found = found._replace(weights=np.zeros(1, np.int64))
        self._recipes = workspace.Recipes(large, small, large, np.array(compiled.weights.doubles))
        self._recipes_learnt = 0
        sizes = (term.size for term in compiled.probabilities.values())
        self._longest_recipe = 2 + max(sizes, default=0)
        groups, commands = len(compiled.tables.group_rules), len(compiled.command_at)
        self.scratch = workspace.Scratch(
            slots=np.array(compiled.assembler.slots),
            enabled=np.zeros(commands, np.int64),
            output=np.zeros(self._longest_recipe, np.int64),
            group_first=np.zeros(groups, np.int64),
            group_size=np.zeros(groups, np.int64),
            outcomes=large,
            total=np.zeros(1),
            reads=large,
            memo=large,
        )
        self.use_layout(layout)

    def use_layout(self, layout: Layout) -> None:
        """Forget all that depends on how states are packed."""
        self._layout, self.table, compiled = layout, StateTable(width(layout)), self._compiled
        bits = (layout.mask << layout.shift).tolist()
        slots, weights = compiled.assembler.variables, compiled.tables.branch_weight
        by_place = {
            place: sum(bits[slots[name]] for name in term.variables())
            for place, term in (compiled.probabilities.items() if width(layout) == 1 else ())
        }
        reads = np.zeros(len(weights), np.int64)
        reads[weights < 0] = [by_place.get(~weight, 0) for weight in weights[weights < 0].tolist()]
        memo = np.full(3 * workspace.MEMO_ROWS, -1, np.int64)
        self.scratch = self.scratch._replace(reads=reads, memo=memo)

    def begin(self, table: StateTable, first: int, limit: int) -> None:
        """Drop what was found, and prepare to explore from `first` to before `limit`."""
        self.table = table
        self.counts[[START, EXPLORED, LIMIT, CHOICES]] = first, first, limit, 0

    def learn_from(self, other: Searcher) -> None:
        """Take a copy of the weights that another searcher knows, and as much room as it has."""
        self.room = other.room
        if self._recipes_learnt != other._recipes_learnt:
            self._recipes = workspace.Recipes(*(array.copy() for array in other._recipes))
            self.counts[RECIPES], self._recipes_learnt = (
                other.counts[RECIPES],
                other._recipes_learnt,
            )

    def explore_apart(self, rows: Ints, budget: int) -> None:
        """Explore these states in a table of its own, until one needs help. For any thread."""
        self.table.clear()
        self.table.add(rows, False)
        self.begin(self.table, 0, len(rows))
        self.search(False, budget)

    @property
    def explored(self) -> int:
        """How many states were explored since `begin`."""
        return int(self.counts[EXPLORED] - self.counts[START])

    @property
    def is_done(self) -> bool:
        return bool(self.counts[EXPLORED] >= min(self.counts[LIMIT], self.table.count))

    @property
    def found(self) -> Found:
        """What the explored states have, as views that `begin` makes invalid."""
        found, states, choices = self._found, self.explored, self.counts[CHOICES]
        branches = found.branch_offsets[choices]
        lengths = states, states + 1, choices, choices, choices + 1, branches, branches
        return Found(*(array[:n] for array, n in zip(found, lengths, strict=True)))

    @property
    def first_command(self) -> int:
        """A command of the first choice of the state that is being explored."""
        return int(self._found.choice_commands[self.counts[CHOICES]])

    def search(self, interpreted: bool, budget: int) -> int:
        """Go on for about `budget` branches, or until the kernel needs help. Return its status."""
        compiled, table, counts, status = self._compiled, self.table, self.counts, workspace.PAUSED
        while status == workspace.PAUSED and budget > 0 and not self.is_done:
            self._make_room(interpreted)
            counts[STATES], counts[workspace.BUDGET] = table.count, budget
            arrays = compiled.tables, self._layout, table.arrays, self._found, self._recipes
            settings = table.width, self.room, compiled.is_chain
            status = call(search.search, interpreted, *arrays, self.scratch, counts, *settings)
            table.count, budget = int(counts[STATES]), int(counts[workspace.BUDGET])
        return status

    def add_weight(self) -> None:
        """Work out the weight that the kernel asks for. Raises `ValueError` as `Weights` does."""
        compiled, recipe = self._compiled, int(self.counts[FIRST])
        start = recipe * workspace.RECIPE_WIDTH
        kind, a, b = self._recipes.keys[start : start + workspace.RECIPE_WIDTH].tolist()
        value: Exact
        if kind not in _RECIPE_INSTRUCTIONS:
            place = ~int(compiled.tables.branch_weight[self.counts[BRANCH]])
            ingredients = iter(self.scratch.output[: self.counts[SECOND]].tolist())
            value = exact_number(compiled.probabilities[place], ingredients)
        else:
            exact = compiled.weights.exact
            other = Fraction(b) if kind == workspace.QUOTIENT else exact[b]
            value = calculate_exactly(_RECIPE_INSTRUCTIONS[kind], exact[a], other)
        weight, recipes = compiled.weights.add(value), self._recipes
        if weight >= len(recipes.doubles):
            self._recipes = recipes = recipes._replace(doubles=grown(recipes.doubles, 2 * weight))
        recipes.weights[recipe] = weight + 1
        recipes.doubles[weight] = compiled.weights.doubles[weight]
        self._recipes_learnt += 1

    def _make_room(self, interpreted: bool) -> None:
        """Let every array take what one more state may add."""
        found, choices = self._found, int(self.counts[CHOICES])
        self.table.reserve(self.room, interpreted)
        states, branches = self.explored + 1, int(found.branch_offsets[choices]) + self.room
        choices += self.room
        needs = states, states, choices, choices, choices, branches, branches
        self._found = Found(
            *(
                array if need < len(array) else grown(array, power_of_two_above(need + 1024))
                for array, need in zip(found, needs, strict=True)
            )
        )
        if len(self.scratch.outcomes) < (size := self.room * (self.table.width + 1)):
            self.scratch = self.scratch._replace(outcomes=np.zeros(size, np.int64))
        self._make_room_for_recipes(interpreted)

    def _make_room_for_recipes(self, interpreted: bool) -> None:
        recipes, count = self._recipes, int(self.counts[RECIPES])
        if count + self._longest_recipe >= len(recipes.weights):
            size = power_of_two_above(count + self._longest_recipe)
            keys, index = (
                grown(recipes.keys, size * workspace.RECIPE_WIDTH),
                np.zeros(2 * size, np.int32),
            )
            workspace.fill_index(keys, index, workspace.RECIPE_WIDTH, count, interpreted)
            weights = grown(recipes.weights, size)
            self._recipes = workspace.Recipes(keys, index, weights, recipes.doubles)

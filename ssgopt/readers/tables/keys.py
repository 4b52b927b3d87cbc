"""Which state a row of a table is about."""

from __future__ import annotations

import re
from functools import cached_property
from typing import Any

from ssgopt.game.game import Game
from ssgopt.game.states import is_prefixed, is_valuation
from ssgopt.readers.tables.cells import THOUSANDS, cell_number, whole_number
from ssgopt.support.files import spreadsheet_text

STATE, NUMBER = "state", "state_number"
"""The heading of a column with numbers or names, and of one that has only numbers."""

_TRUTH = {"true": 1, "false": 0}


def name_heading(game: Game) -> str:
    """The heading of the column with the states' names."""
    return "state_name" if "name" in game.variables else "name"


class RowKeys:
    """Finds each row's state, from the first of these that the table has: its number, its name, or
    its variables. The other columns are compared with the game.

    Args:
        game: The game that the table should be about.
        own: For each of ssgopt's own headings, its column.
        variables: The column and the name of each of the model's variables in the table.
    """

    def __init__(
        self, game: Game, own: dict[str, int], variables: tuple[tuple[int, str], ...]
    ) -> None:
        self._game, self._variables = game, variables
        self._name_column = own.get(name_heading(game))
        self._state_column = own.get(NUMBER, own.get(STATE))
        # Every table that ssgopt writes for named states has both columns, and numbers in `state`.
        self._has_numbers = NUMBER in own or self._name_column is not None
        self._integers_are_names: bool | None = None

    @property
    def identify_states(self) -> bool:
        """Whether the columns can tell all the game's states apart."""
        if self._state_column is not None or self._name_column is not None:
            return True
        return bool(self._variables) and len(self._by_values) == self._game.states

    def find(self, cells: list[str]) -> int:
        """The state of a row. Raises `ValueError` or `InputError` with the cause."""
        if self._state_column is not None:
            return self._number_or_name(cells[self._state_column].strip())
        if self._name_column is not None:
            return self._named(cells[self._name_column].strip())
        values = {name: _variable(name, cells[column].strip()) for column, name in self._variables}
        state = self._by_values.get(tuple(values.values())) if self.identify_states else None
        return self._game.state_index.with_values(values) if state is None else state

    def compare(self, cells: list[str], state: int) -> None:
        """A table of another game, or of other constants, would fit by number but mean nothing."""
        for column, name in self._variables:
            cell, actual = cells[column].strip(), self._game.variables[name].item(state)
            if cell == str(actual) or isinstance(actual, float):
                continue
            if THOUSANDS.fullmatch(cell) and re.sub("[^-0-9]", "", cell) == str(actual):
                continue
            # A spreadsheet may have translated true and false, which is no sign of another game.
            if (written := _number(cell)) is not None and written != actual:
                raise ValueError(_another_game(state, f"has {name}={str(actual).lower()}"))
        # A spreadsheet may have changed a name, so only the name of another state is a fault.
        named = self._name_column
        if named is not None and self._by_name.get(cells[named].strip(), state) != state:
            raise ValueError(_another_game(state, f"is {self._game.state_name(state)!r:.60}"))

    def _number_or_name(self, cell: str) -> int:
        if (number := whole_number(cell)) is not None:
            return number if self._has_numbers else self._integer(number)
        if cell in self._by_name:
            return self._by_name[cell]
        if is_prefixed(cell) or is_valuation(cell):
            return self._game.state_index.find(cell)
        hint = self._game.state_index.name_hint(cell)
        raise ValueError(
            f"{cell!r:.40} is not a state's number or name (a header must name the columns){hint}"
        )

    def _integer(self, number: int) -> int:
        """An integer that may be a number or a name. All rows have to mean the same of the two."""
        named = self._by_name.get(str(number))
        if named == number:
            return number
        is_name = named is not None
        if (is_name and number < self._game.states) or self._integers_are_names == (not is_name):
            raise ValueError(
                f"{number} may be a state's number or a state's name, and in this game the two "
                f"differ; head the column {name_heading(self._game)!r} if it has names, or "
                f"{NUMBER!r} if it has numbers"
            )
        self._integers_are_names = is_name
        return number if named is None else named

    def _named(self, cell: str) -> int:
        if cell not in self._by_name and (number := whole_number(cell)) is not None:
            cell = str(number)
        return self._by_name[cell] if cell in self._by_name else self._game.state_index.named(cell)

    @cached_property
    def _by_name(self) -> dict[str, int]:
        return {
            spelling(name).strip(): state
            for spelling in (spreadsheet_text, str)
            for state, name in enumerate(self._game.state_names or ())
        }

    @cached_property
    def _by_values(self) -> dict[tuple[Any, ...], int]:
        columns = (self._game.variables[name].tolist() for _, name in self._variables)
        return {values: state for state, values in enumerate(zip(*columns, strict=True))}


def _number(cell: str) -> Any:
    return _TRUTH.get(cell.lower()) if cell.isalpha() else cell_number(cell)


def _variable(name: str, cell: str) -> float:
    """A value that finds a state, so that nothing about it may be guessed."""
    if re.fullmatch("-?[0-9]{1,18}", cell):
        return int(cell)
    if THOUSANDS.fullmatch(cell):
        raise ValueError(
            f"{name} is {cell}, which may have a decimal point or a thousands separator; "
            "write it without the separator, or with another number of decimals"
        )
    if (number := _number(cell)) is None or abs(number) > 1e300:
        raise ValueError(f"{name} is {cell!r:.40}; give a number, true or false")
    return float(number)


def _another_game(state: int, fact: str) -> str:
    return f"the file belongs to another game: here state {state} {fact}"

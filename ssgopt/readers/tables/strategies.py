"""A strategy table: the one that `--strategy` wrote, or one edited in a spreadsheet."""

from __future__ import annotations

import numpy as np

from ssgopt.errors import InputError
from ssgopt.game.game import Game
from ssgopt.readers.rows import Source
from ssgopt.readers.tables.actions import action_names, listed, only_choice, with_action
from ssgopt.readers.tables.cells import whole_number
from ssgopt.readers.tables.prism_strategies import is_prism_strategy, read_prism_strategy
from ssgopt.readers.tables.table import Layout, headers, read_rows
from ssgopt.support.arrays import Ints
from ssgopt.support.files import PathLike, read_text

_OWN_COLUMNS = ("player", "side", "choice", "action", "successors")


def read_strategy(path: PathLike, game: Game) -> Ints:
    """Read which choice a table takes in each state.

    Args:
        path: A table with `choice` or `action` or both, and with `state`, `name` or the model's
            variables. Its rows may be in any order, and it may leave states out. A file of
            PRISM's `-exportstrat` is read too.
        game: The game whose states and choices it means.

    Returns:
        For each state the position of the choice among the state's choices, or -1 where the
        table says nothing.

    Raises:
        InputError: The table is of another game, or a row does not name exactly one choice.
    """
    source = Source(path, read_text(path))
    if is_prism_strategy(source):
        return read_prism_strategy(source, game)
    layout = _layout(source, game)
    strategy = np.full(game.states, -1, dtype=np.int64)

    def take(state: int, cells: list[str]) -> None:
        row = {heading: cells[column].strip() for heading, column in layout.own.items()}
        strategy[state] = _position(game, state, row)

    if read_rows(source, layout, game, take) == 0:
        raise InputError("the table has no row under its header", path)
    return strategy


def _layout(source: Source, game: Game) -> Layout:
    for layout in headers(source, game, _OWN_COLUMNS):
        has_key = layout.variables or layout.own.keys() - set(_OWN_COLUMNS)
        if has_key and layout.own.keys() & {"choice", "action"} and not layout.may_be_a_title:
            if twice := sorted({"choice", "action"}.intersection(layout.others)):
                raise source.fault(layout.header_line, f"two columns are {twice[0]!r}; keep one")
            return layout
    raise InputError(
        "a strategy table needs a header with the column 'choice' or 'action', and with 'state', "
        "'name' or the model's variables; --strategy writes one to start from",
        source.path,
        1,
    )


def _position(game: Game, state: int, row: dict[str, str]) -> int:
    action, names = row.get("action", ""), action_names(game, state)
    if action not in names and (number := whole_number(action)) is not None:
        action = str(number)  # a spreadsheet or pandas may have made 1.0 of the action 1
    if row.get("choice"):
        return _numbered(game, state, row["choice"], action)
    # Without a column for the choice, an empty action is how a choice without a name looks.
    if not action and ("choice" in row or "" not in names):
        return -1
    first, successors = game.choice_offsets[state], row.get("successors", "").split()
    fitting = with_action(game, state, action)
    leading = [i for i in fitting if _successors(game, first + i) == successors]
    if len(leading) == 1:
        return leading[0]
    return only_choice(game, state, action, "give the number of one in a column 'choice'")


def _numbered(game: Game, state: int, cell: str, action: str) -> int:
    position, names = whole_number(cell), action_names(game, state)
    if position is None or position >= len(names):
        raise ValueError(
            f"state {state} has no choice {cell!r:.40}; its choices are 0 to {len(names) - 1}"
        )
    if action and position not in (fitting := with_action(game, state, action)):
        actual = f"is {names[position]!r:.40}" if names[position] else "has no action"
        raise ValueError(
            f"'choice' and 'action' disagree: choice {position} of state {state} {actual}, and "
            f"{action!r:.40} is choice {listed(fitting)}; empty the cell that you do not mean, "
            "or delete its column"
        )
    return position


def _successors(game: Game, choice: int) -> list[str]:
    branches = slice(game.branch_offsets[choice], game.branch_offsets[choice + 1])
    return list(map(str, game.successors[branches].tolist()))

"""A strategy table: the one that `--strategy` wrote, or one edited in a spreadsheet."""

from __future__ import annotations

import unicodedata

import numpy as np

from ssgopt.errors import InputError, suggestion
from ssgopt.game.game import Game
from ssgopt.readers.rows import Source
from ssgopt.readers.tables.table import Layout, headers, read_rows, whole_number
from ssgopt.support.arrays import Ints
from ssgopt.support.files import PathLike, read_text, spreadsheet_text

_OWN_COLUMNS = ("state", "player", "side", "choice", "action", "successors")


def read_strategy(path: PathLike, game: Game) -> Ints:
    """Read which choice a table takes in each state.

    Args:
        path: A table with the column `state`, and `choice` or `action` or both. Its rows may be
            in any order, and it may leave states out.
        game: The game whose states and choices it means.

    Returns:
        For each state the position of the choice among the state's choices, or -1 where the
        table says nothing.

    Raises:
        InputError: The table is of another game, or a row does not name exactly one choice.
    """
    source = Source(path, read_text(path))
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
        if "state" in layout.own and layout.own.keys() & {"choice", "action"}:
            if twice := sorted({"choice", "action"}.intersection(layout.others)):
                raise source.fault(layout.header_line, f"two columns are {twice[0]!r}; keep one")
            return layout
    raise InputError(
        "a strategy table needs a header with the columns 'state', and 'choice' or 'action'; "
        "--strategy writes one to start from",
        source.path,
        1,
    )


def _position(game: Game, state: int, row: dict[str, str]) -> int:
    choices = range(game.choice_offsets[state], game.choice_offsets[state + 1])
    names, action = [game.action_name(choice) for choice in choices], row.get("action", "")
    if row.get("choice"):
        return _numbered(state, row["choice"], action, names)
    # Without a column for the choice, an empty action is how a choice without a name looks.
    if not action and ("choice" in row or "" not in names):
        return -1
    fitting = _named(state, action, names)
    if len(fitting) == 1:
        return fitting[0]
    successors = row.get("successors", "").split()
    leading = [i for i in fitting if _successors(game, choices[i]) == successors]
    if len(leading) == 1:
        return leading[0]
    shared = f"the action {action!r:.40}" if action else "no action"
    raise ValueError(
        f"the choices {_listed(fitting)} of state {state} all have {shared}; "
        "give the number of one in a column 'choice'"
    )


def _numbered(state: int, cell: str, action: str, names: list[str]) -> int:
    position = whole_number(cell)
    if position is None or position >= len(names):
        raise ValueError(
            f"state {state} has no choice {cell!r:.40}; its choices are 0 to {len(names) - 1}"
        )
    if action and position not in (fitting := _named(state, action, names)):
        actual = f"is {names[position]!r:.40}" if names[position] else "has no action"
        raise ValueError(
            f"'choice' and 'action' disagree: choice {position} of state {state} {actual}, and "
            f"{action!r:.40} is choice {_listed(fitting)}; empty the cell that you do not mean, "
            "or delete its column"
        )
    return position


def _named(state: int, action: str, names: list[str]) -> list[int]:
    """The choices with this action. A spreadsheet may keep or drop its guarding apostrophe."""
    fitting = [
        position
        for position, name in enumerate(names)
        if _plain(action) in (_plain(name), _plain(spreadsheet_text(name)))
    ]
    if not fitting:
        hint = suggestion(action[:80], dict.fromkeys(filter(None, names)))
        hint = hint or "; its choices have no names, so use the column 'choice'"
        raise ValueError(f"state {state} has no action {action!r:.40}{hint}")
    return fitting


def _plain(text: str) -> str:
    """macOS may store an accented letter as two characters."""
    return unicodedata.normalize("NFC", text.strip())


def _successors(game: Game, choice: int) -> list[str]:
    branches = slice(game.branch_offsets[choice], game.branch_offsets[choice + 1])
    return list(map(str, game.successors[branches].tolist()))


def _listed(positions: list[int]) -> str:
    return ", ".join(map(str, positions[:8])) + ", …" * (len(positions) > 8)

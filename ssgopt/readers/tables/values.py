"""A user's values: a table, or one number a line as from PRISM's -exportvector."""

from __future__ import annotations

import math
import re
import sys
from itertools import islice

import numpy as np

from ssgopt.errors import InputError
from ssgopt.game.game import Game
from ssgopt.game.negative_rewards import has_negative_rewards, offset_of
from ssgopt.game.weights import Weight
from ssgopt.readers.rows import Source
from ssgopt.readers.sniffing import beginning
from ssgopt.readers.tables.cells import cell_number
from ssgopt.readers.tables.table import Layout, delimiter_of, filled_lines, headers, read_rows
from ssgopt.support.arrays import Floats
from ssgopt.support.files import PathLike, read_text

_OVERSHOOT = 1e-5
"""How far out of range a solver's tolerance or a sum of doubles may have left a value."""
_OWN_COLUMNS = ("value", "lower", "upper")
_PLAIN = re.compile(r"[0-9]{1,20}(?:\.[0-9]*)?|[0-9]\.[0-9]+e-[0-9]{1,2}")
_DECIMAL_COMMA = re.compile(r"-?[0-9]{1,18}(?:,[0-9]+)?(?:[eE][+-]?[0-9]+)?")
_MISSING = ("", "nan", "na", "n/a")
_INFINITE = ("inf", "infinity", "∞")


def read_values(path: PathLike, game: Game) -> Floats:
    """Each state's number, or NaN where the file leaves the state out.

    They are probabilities, unless the game's goal has rewards: then they go up to `inf`, and are
    negative only where a reward is.
    """
    source = Source(path, read_text(path))
    are_rewards = game.goal is not None and game.goal.rewards is not None
    is_signed = game.goal and (has_negative_rewards(game.goal) or offset_of(game.goal))
    least = -sys.float_info.max if is_signed else 0.0
    layout = _headed(source, game) or _bare(source, game, are_rewards)
    values = np.full(game.states, np.nan)

    def take(state: int, cells: list[str]) -> None:
        values[state] = _value(cells[layout.own["value"]].strip(), are_rewards, least)

    in_order = not layout.keys(game).identify_states
    rows = read_rows(source, layout, game, take, in_order=in_order)
    if np.isnan(values).all():
        raise InputError("the file holds no value", path)
    if in_order and rows < game.states:
        raise InputError(
            f"the file has {rows:,} values for {game.states:,} states; if it is not cut, give "
            "the columns state,value to leave states out",
            path,
        )
    return values


def is_values_table(path: PathLike, game: Game) -> bool:
    """Whether a file has a header for values, or one number a line. No solver's solution has."""
    source = Source(path, beginning(path).replace("\r", "\n"))
    lines = [text.strip() for _, text in islice(filled_lines(source), 3)]
    if lines and all(cell_number(text) is not None or text.lower() in _INFINITE for text in lines):
        return True
    try:
        layouts = headers(source, game, _OWN_COLUMNS)
        return any("value" in each.own and _has_key(each, game) for each in layouts)
    except InputError:  # not even a table
        return False


def _has_key(layout: Layout, game: Game) -> bool:
    """Whether a header says which state each row is about."""
    return not layout.may_be_a_title and layout.keys(game).identify_states


def _headed(source: Source, game: Game) -> Layout | None:
    for layout in headers(source, game, _OWN_COLUMNS):
        if "value" in layout.own and _has_key(layout, game):
            return layout
        if "value" in layout.own and layout.delimiter != " ":
            if layout.others:
                cause = "name the column with the states' numbers 'state'"
                raise source.fault(layout.header_line, cause)
            return layout
    return None


def _bare(source: Source, game: Game, are_rewards: bool) -> Layout:
    """The layout of a file without a header: one column or two."""
    head = [text for _, text in islice(filled_lines(source), 3)]
    delimiter = next(filter(None, map(delimiter_of, head)), None)
    if delimiter == "," and not _commas_part_columns(source, game, are_rewards):
        delimiter = None
    if delimiter is None:
        return Layout(None, 1, {"value": 0})
    return Layout(delimiter, 2, {"state": 0, "value": 1})


def _commas_part_columns(source: Source, game: Game, are_rewards: bool) -> bool:
    """`0,1` may be a state with its value, or a decimal. Only one reading may fit the game."""
    rows = [(line, text.strip()) for line, text in filled_lines(source)]
    texts = [text for _, text in rows if text.lower() not in (*_INFINITE, *_MISSING)]
    if not all(map(_DECIMAL_COMMA.fullmatch, texts)):
        return True
    firsts, _, seconds = zip(*(text.partition(",") for _, text in rows), strict=True)
    if not all(seconds) or any(first.startswith("-") for first in firsts):
        return False
    if not (are_rewards or set(seconds) <= {"0", "1"}):
        return False
    states = list(map(int, firsts))
    if len(rows) != game.states or (game.states > 2 and states == list(range(game.states))):
        return True
    if sorted(states) != list(range(game.states)):
        return False
    if are_rewards or game.states <= 2:
        raise source.fault(
            rows[0][0],
            "the comma may part a state from its value, or be a decimal comma; "
            "add the header 'state,value' or 'value'",
        )
    return True


def _value(cell: str, are_rewards: bool, least: float) -> float:
    if _PLAIN.fullmatch(cell):
        value: Weight | None = float(cell)
    elif cell.lower() in _MISSING:
        return math.nan
    elif are_rewards and cell.lower().removeprefix("+") in _INFINITE:
        return math.inf
    elif (value := cell_number(cell.removesuffix("%"))) is not None and cell.endswith("%"):
        value /= 100
    if value is None:
        raise ValueError(f"{cell!r:.40} is not a number; write a value as 0.25 or 1/4")
    most = sys.float_info.max if are_rewards else 1.0
    if not least - _OVERSHOOT <= value <= most + _OVERSHOOT:
        allowed = (
            f"from {'-1e308' if least else 0} to 1e308, or inf"
            if are_rewards
            else "between 0 and 1"
        )
        raise ValueError(f"the value {cell:.40} is not {allowed}")
    return min(max(float(value), least), most)

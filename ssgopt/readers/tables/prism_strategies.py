"""The list of choices that PRISM's `-exportstrat` writes.

A line has a state, `=` and a choice. The state is its variables' values, as in `(0,true)=go`, or
with `states=false` its number, as in `3=go`. With `type=indices` the choice is its position, as in
`3=1`. Older versions write `:` in place of `=`. PRISM numbers states and choices as ssgopt does.
"""

from __future__ import annotations

import re

import numpy as np

from ssgopt.errors import InputError
from ssgopt.game.game import Game
from ssgopt.readers.rows import Source
from ssgopt.readers.tables.actions import action_names, only_choice, state_text
from ssgopt.readers.tables.table import filled_lines
from ssgopt.support import clock
from ssgopt.support.arrays import Ints

_LINE = re.compile(
    r"(?:\((?P<values>[^()]*)\)|(?P<number>[0-9]{1,18}))\s*"
    r"(?P<memory>,\s*[0-9]+\s*)?[=:]\s*(?P<choice>.*)"
)
_NO_CHOICE = ("?", "*", "-")
"""What PRISM may write where the choice is unknown, does not matter, or is never needed."""


def is_prism_strategy(source: Source) -> bool:
    """Whether the first line is like PRISM's. No header of a table is."""
    return bool(_LINE.fullmatch(next(filled_lines(source), (0, ""))[1].strip()))


def read_prism_strategy(source: Source, game: Game) -> Ints:
    """For each state the position of its choice, or -1 where the file says nothing."""
    strategy, seen = np.full(game.states, -1, dtype=np.int64), bytearray(game.states)
    for line, text in filled_lines(source):
        if line % 10_000 == 0:
            clock.check()
        try:
            state, choice = _split(text.strip(), game)
            if seen[state]:
                raise ValueError(f"{state_text(game, state)} has two lines")
            strategy[state], seen[state] = _position(game, state, choice), True
        except (ValueError, InputError) as error:
            raise source.fault(line, str(error)) from None
    return strategy


def _split(text: str, game: Game) -> tuple[int, str]:
    if (match := _LINE.fullmatch(text)) is None:
        raise ValueError("expected a line of PRISM's -exportstrat, such as (0,1)=go or 3=go")
    if match["memory"]:
        raise ValueError(
            "this strategy has memory, as PRISM's have for a step bound or an LTL formula; "
            "a file of PRISM's can be read only if it has one choice for each state"
        )
    if match["number"]:
        return game.state_index.numbered(match["number"]), match["choice"]
    return game.state_index.in_order(match["values"].split(",")), match["choice"]


def _position(game: Game, state: int, choice: str) -> int:
    names = action_names(game, state)
    if choice not in names:
        if choice in _NO_CHOICE:
            return -1
        if ":" in choice:
            raise ValueError("this strategy is randomised; give one choice for each state")
        if choice == "null":  # older versions write this for a choice without an action
            choice = ""
    if not re.fullmatch("[0-9]{1,18}", choice):
        return only_choice(game, state, choice, "export the strategy with type=indices")
    if choice in names and names.index(choice) != int(choice):
        raise ValueError(
            f"{choice} may be an action of {state_text(game, state)} or the position of a choice, "
            "and the two differ; use a table with the column 'action' or 'choice'"
        )
    if int(choice) >= len(names):
        there = f"its choices are 0 to {len(names) - 1}"
        raise ValueError(f"{state_text(game, state)} has no choice {choice}; {there}")
    return int(choice)

"""Which of a state's choices an action's name means."""

from __future__ import annotations

import unicodedata

from ssgopt.errors import suggestion
from ssgopt.game.game import Game
from ssgopt.printable import printable
from ssgopt.support.files import spreadsheet_text


def action_names(game: Game, state: int) -> list[str]:
    """The action of each of a state's choices, or the empty text for a choice without one."""
    return [game.action_name(c) for c in range(*game.choice_offsets[state : state + 2])]


def with_action(game: Game, state: int, action: str) -> list[int]:
    """The positions of the choices with this action. Raises `ValueError` if there is none.

    A spreadsheet may keep or drop the apostrophe that stops it from running a name as a formula.
    """
    names, wanted = action_names(game, state), _plain(action)
    fitting = [
        position
        for position, name in enumerate(names)
        if wanted in (_plain(name), _plain(spreadsheet_text(name)))
    ]
    if not fitting:
        hint = suggestion(action[:80], dict.fromkeys(filter(None, names)))
        hint = printable(hint, 500) or "; its choices have no names, so give a choice's position"
        raise ValueError(f"{state_text(game, state)} has no action {action!r:.40}{hint}")
    return fitting


def only_choice(game: Game, state: int, action: str, advice: str) -> int:
    """The position of the one choice with this action. `advice` is for when several have it."""
    if len(fitting := with_action(game, state, action)) == 1:
        return fitting[0]
    shared = f"the action {action!r:.40}" if action else "no action"
    raise ValueError(
        f"the choices {listed(fitting)} of {state_text(game, state)} all have {shared}; {advice}"
    )


def state_text(game: Game, state: int) -> str:
    """A state in a message: its number, and its name or values if it has them."""
    name = printable(game.state_name(state), 200)
    if game.state_names is not None:
        return f"state {state} ({name!r})"
    return f"state {state} {name}" if game.variables else f"state {state}"


def listed(positions: list[int]) -> str:
    return ", ".join(map(str, positions[:8])) + ", …" * (len(positions) > 8)


def _plain(text: str) -> str:
    """macOS may store an accented letter as two characters."""
    return unicodedata.normalize("NFC", text.strip())

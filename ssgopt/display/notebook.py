"""HTML for a game and for a result. Every name passes through `escape`."""

from __future__ import annotations

from base64 import b64encode
from collections.abc import Iterable
from html import escape
from typing import TYPE_CHECKING

from ssgopt.display.captions import short
from ssgopt.display.drawing import Drawing
from ssgopt.display.grid import grid_of
from ssgopt.display.policy import policy_rows
from ssgopt.game.game import Game

if TYPE_CHECKING:
    from ssgopt.result import Result

_DRAWN_STATES, _DRAWN_TRANSITIONS = 30, 100
_LISTED = 12
_LEFT = 'style="text-align: left"'
_ONE_LINE = 'style="text-align: left; white-space: nowrap"'
_NO_MATH = "tex2jax_ignore mathjax_ignore"
"""These classes keep MathJax from taking a dollar sign in a name for a formula."""


def game_html(game: Game) -> str:
    """The game's sizes, names and goal, with a picture if it is small."""
    rows = [
        (
            "size",
            f"{game.states:,} states, {game.choices:,} choices, {game.transitions:,} transitions",
        ),
        ("players", _listed(game.players)),
        ("initial state", game.state_name(game.initial)),
        ("labels", _listed(game.labels)),
        ("variables", _listed(game.variables)),
        ("rewards", _listed(r.name or str(n) for n, r in enumerate(game.rewards, 1))),
        ("probabilities", _exactness(game)),
        ("goal", _goal(game)),
    ]
    return f"<div>{_facts(rows)}{_picture(game, None)}</div>"


def result_html(result: Result) -> str:
    """The result's summary, and a picture of a small game or an excerpt of a large one."""
    details = _picture(result.game, result) or _heat_map(result) + _policy(result)
    return f"<div>{_facts(result.summary())}{details}</div>"


def _policy(result: Result) -> str:
    rows = policy_rows(result)
    lines = (
        "<tr>" + "".join(f"<{tag} {_ONE_LINE}>{escape(cell)}</{tag}>" for cell in row) + "</tr>"
        for tag, row in zip(["th", *["td"] * (len(rows) - 1)], rows, strict=True)
    )
    caption = _caption(
        f"The states nearest to the initial one under the controller. to_dataframe() has all "
        f"{result.game.states:,} states, and choices(state) explains one."
    )
    table = f'<table class="{_NO_MATH}">{"".join(lines)}</table>'
    return f'{caption}<div style="overflow-x: auto">{table}</div>'


def _heat_map(result: Result) -> str:
    if (grid := grid_of(result.game)) is None:
        return ""
    from ssgopt.display.heat_map import heat_map  # Matplotlib is slow to import

    png = heat_map(result, grid)
    # A PNG file has its width in these bytes. Shown smaller, its text is sharp on dense screens.
    width = int.from_bytes(png[16:20], "big") * 2 // 3
    others = _listed(f"{name}={str(value).lower()}" for name, value in grid.others.items())
    caption = _caption(
        f"Values and actions by {short(grid.across.name)} and {short(grid.down.name)}"
        + (f", where {others}." if others else ".")
        + " The initial state has a red frame." * bool((grid.states == result.game.initial).any())
    )
    return (
        f'{caption}<img alt="a heat map of the values" width="{width}" '
        f'src="data:image/png;base64,{b64encode(png).decode()}">'
    )


def _caption(text: str) -> str:
    return f'<p class="{_NO_MATH}">{escape(text)}</p>'


def _listed(names: Iterable[str]) -> str:
    names = list(names)
    rest = f" and {len(names) - _LISTED:,} more" if len(names) > _LISTED else ""
    return ", ".join(map(short, names[:_LISTED])) + rest


def _exactness(game: Game) -> str:
    if game.exact is None:
        return "doubles"
    return "exact" if game.exact.is_complete else "some exact, some doubles"


def _goal(game: Game) -> str:
    if game.goal is None:
        return "none yet"
    objective = game.goal.objective.replace("_", " ")
    return game.goal.text or f"{objective}, with {game.goal.target.sum():,} target states"


def _facts(rows: Iterable[tuple[str, str]]) -> str:
    cells = (
        f"<tr><th {_LEFT}>{escape(name)}</th><td {_LEFT}>{escape(text)}</td></tr>"
        for name, text in rows
        if text
    )
    return f'<table class="{_NO_MATH}">{"".join(cells)}</table>'


def _picture(game: Game, result: Result | None) -> str:
    if game.states > _DRAWN_STATES or game.transitions > _DRAWN_TRANSITIONS:
        return ""
    # As an image, because notebooks strip inline SVG from output that is not yet trusted.
    data = b64encode(Drawing(game, result).svg().encode()).decode()
    return f'<img alt="a picture of the game" src="data:image/svg+xml;base64,{data}">'

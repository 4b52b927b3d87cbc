"""A result's values and strategies on a grid of states, as a PNG image."""

from __future__ import annotations

import io
import warnings

import numpy as np
from matplotlib import colormaps, rc_context
from matplotlib.axes import Axes
from matplotlib.axis import Axis as PlotAxis
from matplotlib.colors import ListedColormap, to_rgba
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.patches import Patch, Rectangle

from ssgopt.display.captions import short
from ssgopt.display.grid import Axis, Grid
from ssgopt.game.states import StateNumber
from ssgopt.printable import printable
from ssgopt.result import Result
from ssgopt.support.arrays import Floats, Ints, group_of, reduce_groups

_DPI = 144
_MOST_LABELLED = 16
"""A grid up to this wide and high has its values and actions as text. A larger one gets colours."""
_CELL_INCHES, _CELL_LETTERS = 0.7, 9
_MOST_TICKS = 12
_COLOURS = colormaps["tab10"]
_GREY = "#d9d9d9"


def heat_map(result: Result, grid: Grid) -> bytes:
    """Cells without a state are white, and those with an infinite value are grey."""
    rows, columns = grid.states.shape
    is_small = max(rows, columns) <= _MOST_LABELLED
    size = (columns * _CELL_INCHES + 2, rows * _CELL_INCHES * 0.75 + 1.1) if is_small else (12, 5)
    # A user's name is not a formula, and may have a letter that the font lacks.
    with rc_context({"text.parse_math": False, "text.usetex": False}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=size, dpi=_DPI, layout="constrained", facecolor="white")
        panels = figure.subplots(1, 1 if is_small else 2, squeeze=False)[0]
        image = _draw_values(panels[0], result, grid)
        figure.colorbar(image, label="value" if result.status == "certified" else "unproved value")
        if is_small:
            _label_cells(panels[0], result, grid, image)
        else:
            _draw_actions(panels[1], result, grid)
        for panel in panels:
            _finish(panel, grid, result.game.initial)
        figure.savefig(file := io.BytesIO(), format="png", dpi=_DPI)
    return file.getvalue()


def _values(result: Result, grid: Grid) -> Floats:
    return np.where(grid.states >= 0, result.values[grid.states], np.nan)


def _draw_values(panel: Axes, result: Result, grid: Grid) -> AxesImage:
    values = _values(result, grid)
    infinite = np.ma.masked_where(~np.isinf(values), np.ones_like(values))
    panel.imshow(infinite, cmap=ListedColormap([_GREY]), interpolation="nearest")
    return panel.imshow(np.ma.masked_invalid(values), cmap="viridis", interpolation="nearest")


def _chosen(result: Result, states: Ints) -> Ints:
    """The strategy's choice in each state, or -1 where there is nothing to choose."""
    game = result.game
    branch_offsets = game.branch_offsets[game.choice_offsets]
    moves = reduce_groups(
        np.logical_or, game.successors != group_of(branch_offsets), branch_offsets
    )
    is_open = (np.diff(game.choice_offsets) > 1) & ~game.required_goal().ended
    is_open &= moves | (result.values != 0)
    choices = np.where(is_open, game.choice_offsets[:-1] + result.strategy, -1)
    return np.where(states >= 0, choices[states], -1)


def _action(result: Result, state: int) -> str:
    name = result.action(StateNumber(state))
    return f"action {name}" if name.isdigit() else name or f"choice {result.strategy[state]}"


def _label_cells(panel: Axes, result: Result, grid: Grid, image: AxesImage) -> None:
    chosen = _chosen(result, grid.states)
    for row, column in np.argwhere(grid.states >= 0).tolist():
        state = grid.states[row, column]
        value = result.values[state]
        lines = [printable(_action(result, state), _CELL_LETTERS)] * int(chosen[row, column] >= 0)
        colour = "black" if np.isinf(value) or np.asarray(image.norm(value)) > 0.6 else "white"
        text = "\n".join([*lines, f"{value:.3g}"])
        panel.text(column, row, text, ha="center", va="center", color=colour, size=8)


def _draw_actions(panel: Axes, result: Result, grid: Grid) -> None:
    """The commonest actions get a colour each, and the others share grey."""
    game, chosen = result.game, _chosen(result, grid.states)
    states, actions = grid.states[chosen >= 0], chosen[chosen >= 0]
    keys = np.full(len(actions), -1) if game.actions is None else game.actions[actions]
    keys = np.where(keys >= 0, keys, -1 - result.strategy[states])
    _, first, index, counts = np.unique(keys, True, True, True)
    commonest = np.sort(np.argsort(-counts, kind="stable")[: _COLOURS.N])
    colour_of = np.full(len(counts), _COLOURS.N)
    colour_of[commonest] = np.arange(len(commonest))
    cells = np.ma.masked_all(chosen.shape, np.int64)
    cells[chosen >= 0] = colour_of[index]
    palette = ListedColormap(np.array([*map(_COLOURS, range(_COLOURS.N)), to_rgba(_GREY)]))
    panel.imshow(cells, cmap=palette, vmin=0, vmax=_COLOURS.N, interpolation="nearest")
    names = [short(_action(result, states[first[key]])) for key in commonest]
    names += ["others"] * (len(counts) > len(commonest))
    patches = [Patch(color=palette(colour)) for colour in range(len(names))]
    panel.legend(patches, names, loc="upper left", bbox_to_anchor=(1, 1))


def _finish(panel: Axes, grid: Grid, initial: int) -> None:
    panel.set_aspect("auto")
    panel.grid(False)
    _label_axis(panel.xaxis, grid.across)
    _label_axis(panel.yaxis, grid.down)
    if grid.down.name != "row":  # rows are counted downwards, and other variables upwards
        panel.invert_yaxis()
    for row, column in np.argwhere(grid.states == initial).tolist():
        corner = (column - 0.5, row - 0.5)
        panel.add_patch(
            Rectangle(corner, 1, 1, fill=False, color="red", lw=2, clip_on=False, zorder=3)
        )


def _label_axis(plotted: PlotAxis, axis: Axis) -> None:
    count = len(axis.values)
    ticks = range(0, count, 1 if count <= _MOST_LABELLED else -(-count // _MOST_TICKS))
    plotted.set_ticks(ticks, [f"{axis.values[tick]:g}" for tick in ticks])
    plotted.set_label_text(short(axis.name))

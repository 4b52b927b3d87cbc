"""The values of queries, drawn over a constant."""

from __future__ import annotations

import math
import textwrap
import warnings
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from ssgopt.errors import InputError, suggestion
from ssgopt.printable import printable
from ssgopt.support.files import PathLike, writing

FORMATS = (".png", ".svg", ".pdf")

Facts = Mapping[str, Any]

# A query is not read as TeX. Fonts are not of Type 3, which publishers refuse.
_STYLE: Any = {"text.parse_math": False, "text.usetex": False, "pdf.fonttype": 42, "font.size": 9}
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#333333")
"""The palette of Okabe and Ito, whose colours colour-blind readers can tell apart."""
_MARKERS = "os^Dv"
_DASHES = ("-", "--", "-.")
_MOST_MARKERS = 40
_MOST_LINES = len(_COLOURS) * len(_MARKERS) * len(_DASHES)
_MOST_PANELS = 100
_LEAST_SPAN = 1e-5
"""Relative to the values, so that a constant does not show its rounding errors."""
_TITLE_LENGTH = 70


def plot_results(results: Iterable[Facts], path: PathLike, over: str | None = None) -> None:
    """Draw each query's values over a constant, with a line for each value of the others.

    A value that is not certified is drawn as its bounds, and an infinite one as ∞ at the top.

    Args:
        results: What `Row.to_dict()` gives, or the `results` of `solve --json`.
        path: A .png, .svg or .pdf file.
        over: The constant on the horizontal axis. By default it is the one with the most values.

    Raises:
        InputError: For another extension, an unknown constant, or too little or too much to draw.
    """
    from matplotlib import rc_context

    kind, rows = plot_format(path), [row for row in results if "reason" not in row]
    names = list(dict.fromkeys(name for row in rows for name in row["const"]))
    if not names:
        raise InputError("there is nothing to draw: no query was answered for a constant", path)
    counts = {name: len({row["const"][name] for row in rows}) for name in names}
    over = over or max(names, key=lambda name: counts[name])
    if over not in names:
        raise InputError(f"there is no constant {over!r} to draw over{suggestion(over, names)}")
    others = [name for name in names if name != over and counts[name] > 1]
    plot = _Plot(rows, over, others)
    if len(plot.panels) > _MOST_PANELS or len(plot.styles) > _MOST_LINES:
        cause = f"a plot holds {_MOST_PANELS} queries of {_MOST_LINES} lines each; ask for fewer"
        raise InputError(cause, path)
    with rc_context(_STYLE), warnings.catch_warnings(), writing() as outputs:
        warnings.filterwarnings("ignore", "Glyph .* missing")
        plot.figure().savefig(outputs.binary(path), format=kind, dpi=150, bbox_inches="tight")


def plot_format(path: PathLike) -> str:
    """Matplotlib's name for the format of this file."""
    if (suffix := Path(path).suffix.lower()) not in FORMATS:
        raise InputError(f"a plot's name must end in one of {', '.join(FORMATS)}", path)
    return suffix[1:]


class _Plot:
    """A panel for each query, and in it a line for each value of the other constants."""

    def __init__(self, rows: list[Facts], over: str, others: list[str]) -> None:
        self._over, self._others = over, others
        self.panels = _grouped(rows, lambda row: (row["number"], row["query"]))
        self.styles = {label: _style(k) for k, label in enumerate(_grouped(rows, self._label))}

    def figure(self) -> Any:
        from matplotlib.figure import Figure
        from matplotlib.lines import Line2D

        wide = math.ceil(math.sqrt(len(self.panels) / 3))
        high = math.ceil(len(self.panels) / wide)
        figure = Figure(figsize=(5.5 * wide, 0.6 + 2.4 * high), layout="constrained")
        for place, rows in enumerate(self.panels.values(), 1):
            self._draw_panel(figure.add_subplot(high, wide, place), rows)
        if self._others:
            keys = [Line2D([], [], label=label, **style) for label, style in self.styles.items()]
            columns = math.ceil(len(keys) / (12 * high))
            figure.legend(handles=keys, loc="upper left", bbox_to_anchor=(1, 1), ncols=columns)
        return figure

    def _label(self, row: Facts) -> str:
        return ", ".join(f"{name}={str(row['const'][name]).lower()}" for name in self._others)

    def _draw_panel(self, axes: Any, rows: list[Facts]) -> None:
        title = printable(f'"{rows[0]["name"]}"' if rows[0]["name"] else rows[0]["query"])
        axes.set_title(textwrap.fill(title, _TITLE_LENGTH, max_lines=2), loc="left", fontsize=9)
        axes.set_xlabel(self._over)
        axes.grid(color="#e6e6e6")
        if all(isinstance(row["const"][self._over], int) for row in rows):
            axes.xaxis.get_major_locator().set_params(integer=True)
        for label, own in _grouped(rows, self._label).items():
            self._draw_line(axes, own, self.styles[label])
        low, high = axes.get_ylim()
        if all(row["lower"] is None for row in rows):
            axes.set_yticks([0, 1], ["false", "true"])
            axes.set_ylim(-0.2, 1.2)
        elif high - low < _LEAST_SPAN * abs(high):
            axes.set_ylim(low - abs(high) / 20, high + abs(high) / 20)

    def _draw_line(self, axes: Any, rows: list[Facts], style: dict[str, Any]) -> None:
        rows = sorted(rows, key=lambda row: row["const"][self._over])
        places, heights = [row["const"][self._over] for row in rows], list(map(_height, rows))
        axes.plot(places, heights, markevery=math.ceil(len(rows) / _MOST_MARKERS), **style)
        axes.update_datalim([(place, 0) for place in places], updatey=False)
        colour, top = style["color"], axes.get_xaxis_transform()
        for place, height, row in zip(places, heights, rows, strict=True):
            if height == math.inf:
                axes.set_ymargin(0.15)
                axes.text(place, 0.98, "∞", transform=top, ha="center", va="top", color=colour)
            elif math.isnan(height) and row["lower"] is not None:
                bounds = [float(row["lower"]), float(row["upper"])]
                axes.plot([place, place], bounds, marker="_", linestyle=":", color=colour)


def _grouped(rows: list[Facts], key: Callable[[Facts], Any]) -> dict[Any, list[Facts]]:
    groups: dict[Any, list[Facts]] = {}
    for row in rows:
        groups.setdefault(key(row), []).append(row)
    return groups


def _style(number: int) -> dict[str, Any]:
    return {
        "color": _COLOURS[number % len(_COLOURS)],
        "marker": _MARKERS[number % len(_MARKERS)],
        "linestyle": _DASHES[number // (len(_COLOURS) * len(_MARKERS)) % len(_DASHES)],
        "linewidth": 1.2,
        "markersize": 4,
    }


def _height(row: Facts) -> float:
    """A row's value, or NaN if it is not one certified value."""
    height = row["holds"] if row["lower"] is None else row["value"]
    return math.nan if height is None or row["status"] != "certified" else float(height)

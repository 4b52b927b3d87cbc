"""A Matplotlib figure in the style of a paper, and its files."""

from __future__ import annotations

import io
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple
from xml.dom import minidom

import matplotlib.style
from matplotlib.figure import Figure

from ssgopt.printable import printable

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#333333")
"""Okabe and Ito's, which colour-blind readers can tell apart."""
_MARKERS = "os^DvPX*<>"
_LONGEST_NAME = 56
_LINE_LENGTH = 42

_STYLE = {
    "text.parse_math": False,  # names are text, and never formulas
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "svg.fonttype": "none",
    "savefig.bbox": "tight",
    "savefig.pad_inches": 0.03,
    "font.size": 8,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.linewidth": 0.6,
    "grid.color": "#e6e6e6",
    "grid.linewidth": 0.5,
    "legend.frameon": False,
    "lines.linewidth": 1,
    "lines.markersize": 4.5,
    "lines.markeredgewidth": 0.8,
}


class Point(NamedTuple):
    x: float
    y: float
    tip: str
    """What pointing at it shows."""


@dataclass(frozen=True)
class Picture:
    name: str
    caption: str
    """For the page. The files have no title, as a paper gives them its own."""
    svg: str
    pdf: bytes | None


@contextmanager
def paper_style() -> Iterator[None]:
    """Sheets are made and saved inside. The user's own Matplotlib settings play no part."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def short(name: str) -> str:
    return printable(name, _LONGEST_NAME)


def look(number: int) -> dict[str, Any]:
    """The colour and marker of the series of this number. No two have the same marker."""
    lap, place = divmod(number, len(_MARKERS))
    colour = _COLOURS[number % len(_COLOURS)]
    if lap > 1:
        return {"color": colour, "marker": f"${number + 1}$", "markersize": 7}
    fill = "white" if lap else colour
    return {"color": colour, "marker": _MARKERS[place], "markerfacecolor": fill}


class Sheet:
    """One plot, as wide as a column of a paper."""

    def __init__(self, name: str, caption: str, x: str, y: str, *, square: bool = False) -> None:
        self._name, self._caption = name, caption
        self._figure = Figure(figsize=(3.4, 3.4 if square else 2.5))
        self.axes: Any = self._figure.subplots()
        self.axes.set(xlabel=textwrap.fill(x, _LINE_LENGTH), ylabel=textwrap.fill(y, _LINE_LENGTH))
        self._legend: list[tuple[Any, str]] = []
        self._tips: dict[str, list[str]] = {}

    def add_panel(self, inches: float) -> Any:
        """Further axes of this height under the first, with the same x axis."""
        box, height = self.axes.get_position(), inches / self._figure.get_figheight()
        place = box.x0, box.y0 - height - 0.04, box.width, height
        panel = self._figure.add_axes(place, sharex=self.axes, xlabel=self.axes.get_xlabel())
        self.axes.set(xlabel="")
        self.axes.tick_params(labelbottom=False)
        return panel

    def add(self, points: Sequence[Point], label: str = "", **style: Any) -> None:
        """Draw a series. One with a label is in the legend, even if it has no points."""
        name = f"{self._name}-series-{len(self._tips)}"
        self._tips[name] = [printable(point.tip) for point in points]
        xs, ys = [point.x for point in points], [point.y for point in points]
        (line,) = self.axes.plot(xs, ys, gid=name, clip_on=False, in_layout=False, **style)
        self.explain(line, label)

    def explain(self, line: Any, label: str) -> None:
        if label:
            self._legend.append((line, label))

    def picture(self, *, pdf: bool) -> Picture:
        if self._legend:
            self._add_legend()
        svg = self._with_tips(self._saved("svg", Date=None, Creator=None, Format=None, Type=None))
        document = self._saved("pdf", CreationDate=None) if pdf else None
        return Picture(self._name, self._caption, svg, document)

    def _add_legend(self) -> None:
        """Below the axes, where it hides no point."""
        lines, labels = zip(*self._legend, strict=True)
        columns = 2 if max(map(len, labels)) <= 0.7 * _LINE_LENGTH else 1
        inches = 0.25 + 0.13 * len(self.axes.get_xlabel().splitlines())
        below = -inches * self._figure.dpi / self.axes.bbox.height
        self.axes.legend(
            lines, labels, loc="upper center", bbox_to_anchor=(0.5, below), ncols=columns
        )

    def _saved(self, kind: str, **metadata: None) -> bytes:
        """With no date and no random names in it, the same plot is the same file."""
        file = io.BytesIO()
        with matplotlib.rc_context({"svg.hashsalt": self._name}):
            self._figure.savefig(file, format=kind, metadata=metadata)
        return file.getvalue()

    def _with_tips(self, svg: bytes) -> str:
        document = minidom.parseString(svg)
        for group in document.getElementsByTagName("g"):
            markers = group.getElementsByTagName("use")
            for tip, marker in zip(self._tips.get(group.getAttribute("id"), ()), markers):  # noqa: B905
                title = marker.appendChild(document.createElement("title"))
                title.appendChild(document.createTextNode(tip))
            if group.hasAttribute("id"):  # they would clash in a page with several plots
                group.removeAttribute("id")
        return document.getElementsByTagName("svg")[0].toxml()

"""The study's main figure: the runs solved within each amount, and below them each mean."""

from __future__ import annotations

import bisect
from collections.abc import Iterator
from typing import Any

from ssgopt.study.report.measures import Measure
from ssgopt.study.report.overview import Overview
from ssgopt.study.report.scales import GUIDE, Scale, TimeLimit
from ssgopt.study.report.scores import Score
from ssgopt.study.report.sheet import Sheet, look, short
from ssgopt.study.report.summary import way_of
from ssgopt.study.rows import Row

_INCHES_PER_MEAN = 0.27


def main_figures(overview: Overview) -> Iterator[Sheet]:
    """One for cold starts and one for warm ones, with the same axes."""
    measure, limit = overview.measure, TimeLimit.of(overview.summary.rows, overview.measure)
    amounts = _own_amounts(overview.summary.rows, measure) + limit.amounts
    amounts += [mean for score in overview.scores for mean in score.repeat_means]
    scale = Scale(amounts)
    scale.end_at(1.5 * max([scale.low, *amounts]))
    for start, scores in overview.by_start().items():
        if not (rivals := [score for score in scores if score.column.competes_in(measure)]):
            continue
        labels = measure.label, "runs solved (%)"
        sheet = Sheet(f"overview-{start}", f"{start.title()} start", *labels)
        panel = sheet.add_panel(_INCHES_PER_MEAN * len(rivals))
        scale.set(sheet.axes, "x")
        for place, score in enumerate(rivals):
            style = look(overview.scores.index(score))
            ends = scale.left, max(limit.amounts, default=scale.high)
            _draw_curve(sheet.axes, score.column.rows, measure, ends, style)
            _draw_mean(panel, score, place, style)
        for seconds in limit.amounts:
            sheet.axes.axvline(seconds, linestyle="--", **GUIDE)
        sheet.axes.set(ylim=(-3, 103))
        panel.set(ylim=(len(rivals) - 0.62, -0.62), yticks=[], ylabel="mean")
        yield sheet


def _own_amounts(rows: list[Row], measure: Measure) -> list[float]:
    """Those of the runs in which the configuration itself did the work, in ascending order."""
    amounts = (measure.of(row) for row in rows if way_of(row) in ("raw", "rounded"))
    return sorted(amount for amount in amounts if amount is not None)


def _draw_curve(
    axes: Any, rows: list[Row], measure: Measure, ends: tuple[float, float], style: dict[str, Any]
) -> None:
    amounts = _own_amounts(rows, measure)
    xs = [ends[0], *amounts, max([ends[1], *amounts])]
    ys = [100 * bisect.bisect_right(amounts, x) / len(rows) for x in xs]
    # A few markers tell the curves apart in grey. The last solved run always has one.
    marked = [*range(len(amounts), 0, -max(1, len(amounts) // 3))]
    axes.plot(xs, ys, drawstyle="steps-post", markevery=marked, **style)


def _draw_mean(panel: Any, score: Score, place: int, style: dict[str, Any]) -> None:
    """The name above the marker makes this panel the legend too."""
    name = short(score.column.label)
    if place % 2 == 0:
        panel.axhspan(place - 0.62, place + 0.38, color="#f2f2f2", linewidth=0, zorder=0)
    panel.text(0.015, place - 0.2, name, transform=panel.get_yaxis_transform(), fontsize=7)
    if len(means := score.repeat_means) > 1:
        panel.plot(means, [place + 0.12] * len(means), "-|", color=style["color"], linewidth=0.8)
    if score.mean is not None:
        panel.plot([score.mean], [place + 0.12], clip_on=False, **style)

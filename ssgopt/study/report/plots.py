"""The plots of a study. Those of one kind share their axes, so that they can stand side by side."""

from __future__ import annotations

import itertools
import math
import re
import statistics
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from matplotlib.ticker import MaxNLocator

from ssgopt.study.report.figure import main_figures
from ssgopt.study.report.measures import Measure
from ssgopt.study.report.overview import Overview
from ssgopt.study.report.scales import GUIDE, MOST_TICKS, Scale, TimeLimit
from ssgopt.study.report.sheet import Picture, Point, Sheet, look, paper_style, short
from ssgopt.study.report.summary import ANY_WAY, UNCREDITED, WAYS, Column, Summary, way_of, ways_of
from ssgopt.study.rows import Row

MAX_SCATTERS = 100
MAX_FAMILIES = 50


class Gallery(NamedTuple):
    overviews: list[Picture]
    """The study's main figure, for cold and for warm starts. These always come as PDF too."""
    growth: list[Picture]
    cactus: list[Picture]
    profiles: list[Picture]
    scatters: list[Picture]
    sizes: list[Picture]


def gallery(overview: Overview, *, pdf: bool) -> Gallery:
    plots = Plots(overview.summary, overview.measure)
    with paper_style():
        overviews = [sheet.picture(pdf=True) for sheet in main_figures(overview)]
        kinds = plots.growth(), plots.cactus(), plots.profiles(), plots.scatters(), plots.sizes()
        return Gallery(overviews, *([sheet.picture(pdf=pdf) for sheet in kind] for kind in kinds))


class Plots:
    def __init__(self, summary: Summary, measure: Measure) -> None:
        self._summary, self._measure = summary, measure
        self._rivals = [column for column in summary.columns if column.competes_in(measure)]
        self._limit = TimeLimit.of(summary.rows, measure)

    def growth(self) -> Iterator[Sheet]:
        """For each family with several sizes: the median amount at each size, and the range."""
        families = defaultdict(list)
        for row in self._summary.rows:
            families[row["family"], row["size_parameter"]].append(row)
        sized = [
            (key, rows) for key, rows in families.items() if len({r["size"] for r in rows}) > 1
        ]
        for number, ((family, parameter), rows) in enumerate(sized[:MAX_FAMILIES], 1):
            for start, columns in self._rivals_by_start():
                name = f"growth-{start}-{_slug(number, family)}"
                labels = f"{parameter} of {short(family)}", self._measure.label
                sheet = Sheet(name, f"{family}, {start} start", *labels)
                scale = Scale([*self._limit.amounts, *self._run_amounts(rows, None)])
                has_unsolved = not all(map(way_of, rows))
                unsolved = scale.add_place("unsolved") if has_unsolved else math.inf
                sizes = Scale.around({row["size"] for row in rows})
                for place, column in enumerate(columns):
                    own = [row for row in rows if row["config"] == column.name]
                    # Each series is moved a little to the side, so that no bar hides another.
                    aside = (sizes.high / sizes.low) ** (
                        0.06 * ((place + 0.5) / len(columns) - 0.5)
                    )
                    self._draw_growth(sheet, column, own, unsolved, aside)
                self._limit.draw(sheet, "axhline")
                scale.set(sheet.axes, "y")
                sizes.set(sheet.axes, "x")
                yield sheet

    def _run_amounts(self, rows: list[Row], unsolved: float | None) -> list[float]:
        amounts = (self._measure.of(row) if way_of(row) else unsolved for row in rows)
        return [amount for amount in amounts if amount is not None]

    def _draw_growth(
        self, sheet: Sheet, column: Column, rows: list[Row], unsolved: float, aside: float
    ) -> None:
        points, style = [], self._look(column)
        for size in sorted({row["size"] for row in rows}):
            if amounts := self._run_amounts([r for r in rows if r["size"] == size], math.inf):
                median = statistics.median(amounts)
                words = "unsolved" if median == math.inf else self._measure.words(median)
                points.append(
                    Point(size * aside, min(median, unsolved), f"{column.name}, {size}: {words}")
                )
                ends = (min(amount, unsolved) for amount in (min(amounts), max(amounts)))
                sheet.axes.plot(
                    [size * aside] * 2, [*ends], "-_", color=style["color"], linewidth=0.6
                )
        sheet.add(points, short(column.label), **style)

    def cactus(self) -> Iterator[Sheet]:
        scale, total = self._scale(), len(self._summary.states)
        for start, columns in self._rivals_by_start():
            seen = ways_of(columns)
            ways = {way: words for way, words in seen.items() if way in WAYS}
            ways |= {ANY_WAY: "whatever did the work"} if len(ways) < len(seen) else {}
            for way, words in ways.items():
                name = f"cactus-{start}-{'all' if way == ANY_WAY else way}"
                caption = f"{start.title()} start, {words}"
                sheet = Sheet(name, caption, "instances solved", self._measure.label)
                for column in columns:
                    points = self._in_order(column, column.amounts(self._measure, way))
                    sheet.add(points, f"{short(column.label)}: {len(points)}", **self._look(column))
                self._limit.draw(sheet, "axhline")
                scale.set(sheet.axes, "y")
                sheet.axes.set(xlim=(0, 1.04 * total))
                sheet.axes.xaxis.set_major_locator(MaxNLocator(MOST_TICKS, integer=True))
                yield sheet

    def _in_order(self, column: Column, amounts: dict[str, float]) -> list[Point]:
        return [
            Point(rank, amount, f"{column.name}, {instance}: {self._measure.words(amount)}")
            for rank, (instance, amount) in enumerate(_ascending(amounts), 1)
        ]

    def profiles(self) -> Iterator[Sheet]:
        """Dolan and Moré's: the fraction of instances solved within a factor of the best."""
        groups = [(s, c, self._ratios(c)) for s, c in self._rivals_by_start() if len(c) > 1]
        scale = Scale([1, *(r for *_, ratios in groups for own in ratios for r in own.values())])
        total, across = len(self._summary.states), f"{self._measure.name}, as a factor of the best"
        for start, columns, ratios in (group for group in groups if any(group[2])):
            caption = f"{start.title()} start, after rounding"
            sheet = Sheet(f"profile-{start}", caption, across, "fraction of instances solved")
            for column, own in zip(columns, ratios, strict=True):
                points = [
                    Point(ratio, rank / total, f"{column.name}, {instance}: {ratio:.3g} × the best")
                    for rank, (instance, ratio) in enumerate(_ascending(own), 1)
                ]
                # Of the instances with the same factor, only the last is a corner of the curve.
                points = [*{point.x: point for point in points}.values()]
                style = self._look(column) | {"drawstyle": "steps-post"}
                sheet.add(points, short(column.label), **style)
                if points:
                    ends = [(points[0].x, 0), points[0][:2], (math.nan, 0), points[-1][:2]]
                    xs, ys = zip(*ends, (scale.high, points[-1].y), strict=True)
                    sheet.axes.plot(xs, ys, color=style["color"], zorder=1.9)
            scale.set(sheet.axes, "x")
            sheet.axes.set(ylim=(0, 1.04))
            yield sheet

    def _ratios(self, columns: list[Column]) -> list[dict[str, float]]:
        least = self._measure.least
        amounts = [
            {name: max(a, least) for name, a in column.amounts(self._measure, "rounded").items()}
            for column in columns
        ]
        return [
            {name: a / min(other.get(name, a) for other in amounts) for name, a in own.items()}
            for own in amounts
        ]

    def scatters(self) -> Iterator[Sheet]:
        """Cold meets warm only where method, encoding and solver are the same, or alone."""
        pairs = (
            (first, second)
            for first, second in itertools.combinations(self._rivals, 2)
            if first.start == second.start
            or first.recipe == second.recipe
            or len(self._rivals) == 2
        )
        return itertools.starmap(self._scatter, itertools.islice(pairs, MAX_SCATTERS))

    def _scatter(self, first: Column, second: Column) -> Sheet:
        name = f"scatter-{self._slug(first)}-against-{self._slug(second)}"
        labels = (f"{short(column.label)}: {self._measure.label}" for column in (first, second))
        sheet = Sheet(name, f"{first.name} against {second.name}", *labels, square=True)
        scale = self._scale()
        unsolved = scale.add_place("unsolved")
        points: dict[bool, list[Point]] = {False: [], True: []}
        for instance in filter(second.cells.__contains__, first.cells):
            (x, across), (y, up) = (self._place(c, instance, unsolved) for c in (first, second))
            is_helped = any(c.cells[instance].solved in UNCREDITED for c in (first, second))
            points[is_helped].append(Point(x, y, f"{instance}: {across} against {up}"))
        sheet.add(points[False], linestyle="", alpha=0.75, **look(0))
        if points[True]:
            hollow = look(1) | {"markerfacecolor": "none"}
            sheet.add(points[True], "no work was left for one of them", linestyle="", **hollow)
        sheet.axes.plot([0, 1], [0, 1], transform=sheet.axes.transAxes, zorder=1.9, **GUIDE)
        self._limit.draw(sheet, "axhline", "axvline")
        for which in "xy":
            scale.set(sheet.axes, which)
        return sheet

    def _place(self, column: Column, instance: str, unsolved: float) -> tuple[float, str]:
        """Where a run is drawn, and that in words."""
        cell = column.cells[instance]
        if (amount := cell.amount(self._measure)) is None:
            return unsolved, cell.status.replace("_", " ")
        return amount, self._measure.words(amount)

    def sizes(self) -> Iterator[Sheet]:
        counts = ("variables", "constraints")
        # A run that was cut short has seen only some of its programs.
        sized = [
            row
            for row in self._summary.rows
            if row["own_status"] in ("certified", "uncertified") and all(map(row.get, counts))
        ]
        for (start, columns), count in itertools.product(self._summary.by_start().items(), counts):
            if not any(row["start"] == start for row in sized):
                continue
            labels = "states of the game", f"{count} of the programs"
            sheet = Sheet(f"size-{start}-{count}", f"{start.title()} start, {count}", *labels)
            for column in columns:
                rows = {row["instance"]: row for row in sized if row["config"] == column.name}
                points = [
                    Point(row["states"], row[count], f"{column.name}, {name}: {row[count]:,}")
                    for name, row in rows.items()
                ]
                if points:
                    sheet.add(points, short(column.label), linestyle="", **self._look(column))
            Scale(row["states"] for row in sized).set(sheet.axes, "x")
            Scale(row[count] for row in sized).set(sheet.axes, "y")
            yield sheet

    def _rivals_by_start(self) -> Iterator[tuple[str, list[Column]]]:
        return ((s, [*same]) for s, same in itertools.groupby(self._rivals, lambda c: c.start))

    def _scale(self) -> Scale:
        amounts = [a for column in self._rivals for a in column.amounts(self._measure).values()]
        return Scale(amounts + self._limit.amounts)

    def _look(self, column: Column) -> dict[str, Any]:
        return look(self._summary.columns.index(column))

    def _slug(self, column: Column) -> str:
        return _slug(self._summary.columns.index(column) + 1, column.name)


def _slug(number: int, name: str) -> str:
    """For a file's name. The number keeps apart names that differ only in other characters."""
    return "-".join([str(number), *re.findall("[a-z0-9]+", name.lower())])[:40]


def _ascending(amounts: dict[str, float]) -> list[tuple[str, float]]:
    return sorted(amounts.items(), key=lambda item: item[1])

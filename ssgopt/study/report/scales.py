"""The logarithmic axes of the plots, and the line for the time limit."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

from ssgopt.study.report.measures import Measure
from ssgopt.study.report.sheet import Sheet
from ssgopt.study.rows import Row

MOST_TICKS = 8
GUIDE = {"color": "#777777", "linewidth": 0.8}


class Scale:
    """A logarithmic axis between round numbers. If there is a 0, it stands a step below 1."""

    def __init__(self, values: Iterable[float]) -> None:
        known = list(values)
        positive = [value for value in known if value > 0] or [1.0]
        self.has_zero = 0 in known
        low, high = 1 if self.has_zero else min(positive), max(positive) * 1.05
        powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        steps = (1, 2, 5) if high / low < 100 else (1,)
        rounds = [float(f"{step}e{power}") for power in powers for step in steps]
        self.low, self.high = (
            max(r for r in rounds if r <= low),
            min(r for r in rounds if r >= high),
        )
        ticks = [r for r in rounds if self.low <= r <= self.high]
        ticks = [0.0] * self.has_zero + ticks[:: math.ceil(len(ticks) / MOST_TICKS)]
        self.ticks = {tick: _number(tick) for tick in ticks}

    @classmethod
    def around(cls, places: set[float]) -> Scale:
        """An axis with some room at both ends. If the places are few, they are its ticks."""
        scale, room = cls(places), (max(places) / min(places)) ** 0.07
        scale.low, scale.high = min(places) / room, max(places) * room
        ticks = places if len(places) <= MOST_TICKS else scale.ticks
        scale.ticks = {tick: _number(tick) for tick in ticks if scale.low <= tick <= scale.high}
        return scale

    @property
    def left(self) -> float:
        return 0 if self.has_zero else self.low

    def end_at(self, place: float) -> None:
        """Shorten the axis, if the next round number is further than this."""
        self.high = min(self.high, place)
        self.ticks = {tick: text for tick, text in self.ticks.items() if tick <= self.high}

    def add_place(self, label: str) -> float:
        """Lengthen the axis by a place for what has no number, and return that place."""
        span = self.high / self.low
        place = self.high * span**0.22
        self.ticks[place], self.high = label, place * span**0.07
        return place

    def set(self, axes: Any, which: str) -> None:
        set_scale, axis = getattr(axes, f"set_{which}scale"), getattr(axes, f"{which}axis")
        if self.has_zero:
            set_scale("symlog", linthresh=1, linscale=0.1 * math.log10(self.high))
        else:
            set_scale("log")
        axis.set_ticks([*self.ticks], [*self.ticks.values()])
        axis.minorticks_off()
        axes.set(**{f"{which}lim": (self.left, self.high)})


class TimeLimit(NamedTuple):
    """The dashed line in a plot of times."""

    amounts: list[float]
    """The longest limit, or nothing if the plot has no such line."""
    label: str

    @classmethod
    def of(cls, rows: list[Row], measure: Measure) -> TimeLimit:
        limits = {row["time_limit"] for row in rows if measure.is_time}
        longest = sorted(filter(None, limits))[-1:]
        return cls(longest, "time limit" if len(limits) == 1 else "longest time limit")

    def draw(self, sheet: Sheet, *methods: str) -> None:
        """`methods` are `axhline`, `axvline` or both."""
        for seconds in self.amounts:
            lines = [getattr(sheet.axes, m)(seconds, linestyle="--", **GUIDE) for m in methods]
            sheet.explain(lines[0], f"{self.label}, {seconds:g} s")


def _number(value: float) -> str:
    size, suffix = next(pair for pair in ((1e6, "M"), (1e3, "k"), (0, "")) if value >= pair[0])
    return f"{value / (size or 1):g}{suffix}"

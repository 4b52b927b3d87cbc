"""The logarithmic axes of the plots."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

MOST_TICKS = 8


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

    @property
    def left(self) -> float:
        return 0 if self.has_zero else self.low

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


def _number(value: float) -> str:
    size, suffix = next(pair for pair in ((1e6, "M"), (1e3, "k"), (0, "")) if value >= pair[0])
    return f"{value / (size or 1):g}{suffix}"

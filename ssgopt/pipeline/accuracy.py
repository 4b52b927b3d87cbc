"""How close the bounds have to be."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ssgopt.options import Options
from ssgopt.support.arrays import Bools, Floats


class Accuracy(NamedTuple):
    """A gap may be ε·max(unit, lower). So a unit of 0 makes ε relative."""

    epsilon: float
    unit: float

    @classmethod
    def of(cls, options: Options) -> Accuracy:
        return cls(options.epsilon, 0.0 if options.relative else 1.0)

    def is_met(self, lower: Floats, upper: Floats) -> Bools:
        """Whether the bounds are close. For a negative value, −upper takes the place of lower."""
        # Rounding can hide an excess only where the gap comes out as the limit, or an ulp below.
        with np.errstate(invalid="ignore"):
            size = np.maximum(self.unit, np.maximum(lower, -upper))
            return (lower == upper) | (upper - lower < np.nextafter(self.epsilon * size, 0))

    def scale(self, lower: Floats) -> Floats:
        """What a part's gaps are measured against. It is at most max(unit, lower), and linear, so
        that a state inherits no more than its successors have."""
        return (self.unit + lower) / 2

    def spread(self, lower: Floats, values: Floats, upper: Floats) -> float:
        """The widest gap below the values plus the widest above, since each is inherited alone."""
        with np.errstate(all="ignore"):
            scale = self.scale(lower)
            below = np.where(values > lower, (values - lower) / scale, 0)
            above = np.where(upper > values, (upper - values) / scale, 0)
        return float(below.max(initial=0) + above.max(initial=0))

"""When a goal's result is `certified`: the checker has passed the bounds, and they are close."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ssgopt.certificate.certificate import Certificate
from ssgopt.certificate.checker import Rejected, check
from ssgopt.game.game import Game
from ssgopt.game.negative_rewards import has_negative_rewards
from ssgopt.pipeline.accuracy import Accuracy
from ssgopt.support.arrays import Bools, Floats
from ssgopt.support.digits import double_above, double_below

_CHUNK = 2**15
"""States are compared this many at a time, so that the arrays in between stay small."""


class QueryBounds(NamedTuple):
    """Values and bounds in the query's own terms, which for `G` are 1 minus the objective's."""

    values: Floats
    lower: Floats
    upper: Floats
    rational: dict[int, tuple[Fraction, Fraction]]

    @classmethod
    def of(cls, game: Game, certificate: Certificate, values: Floats) -> QueryBounds:
        lower, upper = certificate.lower, certificate.upper
        if not game.required_goal().complement:
            return cls(values, lower.copy(), upper.copy(), dict(certificate.rational))
        turned = cls(1 - values, _one_minus(upper, 0), _one_minus(lower, 1), {})
        for s, (low, high) in certificate.rational.items():
            turned.rational[s] = 1 - high, 1 - low
            turned.lower[s], turned.upper[s] = double_below(1 - high), double_above(1 - low)
            turned.values[s] = float(1 - (low + high) / 2)
        return turned

    def is_close(self, accuracy: Accuracy) -> Bools:
        """For each state, whether its bounds and its value are all within ε of each other."""
        close = np.empty(len(self.values), np.bool_)
        for first in range(0, len(close), _CHUNK):
            part = slice(first, first + _CHUNK)
            values, lower, upper = self.values[part], self.lower[part], self.upper[part]
            close[part] = accuracy.is_met(np.minimum(lower, values), np.maximum(upper, values))
        for s, (low, high) in self.rational.items():
            # Doubles are too coarse for a tiny ε, and for values below their range.
            gap = Fraction(accuracy.epsilon) * max(Fraction(accuracy.unit), low, -high)
            close[s] = high - low <= gap and self.lower[s] <= self.values[s] <= self.upper[s]
        return close


class CheckedBounds(NamedTuple):
    answer: QueryBounds
    certificate: Certificate | None
    """What the checker passed. Without one, the bounds are those that hold for any game."""
    is_certified: bool
    rejection: str | None = None


def check_bounds(
    game: Game,
    certificate: Certificate,
    values: Floats,
    accuracy: Accuracy,
    scope: Bools,
    top: float,
) -> CheckedBounds:
    """Let only checked bounds out. They are certified if they are close in all of `scope`."""
    try:
        check(game, certificate)
    except Rejected as rejection:
        bottom = -np.inf if has_negative_rewards(game.required_goal()) else 0.0
        lower, upper = np.full(game.states, bottom), np.full(game.states, top)
        unknown = Certificate(lower, upper, certificate.strategy)
        return CheckedBounds(QueryBounds.of(game, unknown, values), None, False, str(rejection))
    answer = QueryBounds.of(game, certificate, values)
    return CheckedBounds(answer, certificate, bool(answer.is_close(accuracy)[scope].all()))


def _one_minus(x: Floats, towards: int) -> Floats:
    """1 − x, rounded towards 0 or 1."""
    near = 1 - x
    return np.where(1 - near > x if towards else 1 - near < x, np.nextafter(near, towards), near)

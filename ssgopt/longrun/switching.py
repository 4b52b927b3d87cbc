"""The improvement step of strategy iteration, and the rule that ends an iteration in doubles."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ssgopt.graph.graph import Graph
from ssgopt.longrun.arithmetic import Arithmetic
from ssgopt.support import clock
from ssgopt.support.arrays import Bools, Floats, Ints, argmin_groups, reduce_groups

_SETBACKS = 10
"""How often the values may move the wrong way before an iteration in doubles is ended."""
_IDLE_ROUNDS = 100
"""The same for rounds in a row in which neither the values nor the number of switches improve."""


class Criterion(NamedTuple):
    """For each choice, by how much it is better for its owner than the present one."""

    advantage: NDArray
    noise: NDArray
    """An advantage within this of 0 is a tie."""

    @classmethod
    def of(
        cls, numbers: Arithmetic, strategy: Ints, x: NDArray, rewards: NDArray | None = None
    ) -> Criterion:
        """Compare choices by Σ p·x, plus their rewards if those are given."""
        graph, worth, noise = numbers.graph, numbers.drift(x), numbers.noise(x, rewards)
        if rewards is not None:
            worth = worth + rewards
        present = strategy[graph.state_of]
        sign = np.where(graph.maximizer[graph.state_of], 1, -1).astype(x.dtype)
        return cls(sign * (worth - worth[present]), noise + noise[present])

    @property
    def is_better(self) -> Bools:
        return self.advantage > self.noise

    @property
    def is_tie(self) -> Bools:
        return (self.advantage <= self.noise) & (-self.advantage <= self.noise)


def switched(graph: Graph, strategy: Ints, allowed: Bools, criteria: Iterable[Criterion]) -> Ints:
    """Take the best allowed choice wherever one is strictly better. Later criteria break ties."""
    strategy = strategy.copy()
    for criterion in criteria:
        better = allowed & criterion.is_better
        switches = reduce_groups(np.logical_or, better, graph.choice_offsets)
        if switches.any():
            loss = np.where(better, -criterion.advantage, 0)
            strategy[switches] = argmin_groups(loss, graph.choice_offsets)[switches]
        allowed = allowed & criterion.is_tie & ~switches[graph.state_of]
    return strategy


def best_by_values(numbers: Arithmetic, values: Floats, tolerance: float = 1e-9) -> Bools:
    """The choices whose Σ p·v is within a tolerance of the best in their state. NaN counts as 0."""
    graph, values = numbers.graph, np.nan_to_num(values, posinf=0, neginf=0)
    worth = np.where(graph.maximizer[graph.state_of], 1, -1) * numbers.drift(values)
    best = reduce_groups(np.maximum, worth, graph.choice_offsets)
    return ~(worth < (best - tolerance * np.maximum(1, np.abs(values)))[graph.state_of])


def first_allowed(graph: Graph, allowed: Bools) -> Ints:
    """For each state, its first allowed choice."""
    return argmin_groups(~allowed, graph.choice_offsets)


class Rounds:
    """Tells when one player's strategy iteration is over.

    In exact arithmetic that is when nothing switches: no strategy comes back, and the values move
    one way only. In doubles, rounding errors can break both rules, and then it is over too.
    """

    def __init__(self, numbers: Arithmetic, *, rising: bool) -> None:
        self._is_exact, self._sign = numbers.is_exact, 1 if rising else -1
        self._seen: set[int] = set()
        self._last, self._best, self._fewest = -np.inf, -np.inf, np.inf
        self._setbacks = self._idle = 0

    def go_on(self, strategy: Ints, values: NDArray, better: Ints) -> bool:
        """Whether to evaluate `better`, after `strategy` was found to have these values."""
        clock.check()
        self._seen.add(hash(strategy.tobytes()))
        if hash(better.tobytes()) in self._seen:
            return False
        if self._is_exact:
            return True
        total, noise = self._sign * values.mean(), 1e-9 * np.abs(values).mean()
        switches = int((better != strategy).sum())
        self._setbacks += not total >= self._last - noise
        has_progress = total > self._best + noise or switches < self._fewest
        self._idle = 0 if has_progress else self._idle + 1
        self._last, self._best = total, max(total, self._best)
        self._fewest = min(switches, self._fewest)
        return self._setbacks < _SETBACKS and self._idle < _IDLE_ROUNDS + len(strategy) ** 0.5

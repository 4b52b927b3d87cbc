"""What is known so far about every state."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ssgopt.bounds.margins import Bound
from ssgopt.certificate.certificate import Certificate
from ssgopt.graph.graph import Graph
from ssgopt.graph.system import BellmanSystem
from ssgopt.iteration.bounds import Bounds, tighten
from ssgopt.objectives import Analysis
from ssgopt.pipeline.accuracy import Accuracy
from ssgopt.pipeline.parts import Part
from ssgopt.support.arrays import Floats, Ints, reduce_groups
from ssgopt.support.digits import double_above, double_below
from ssgopt.support.kernels import kernel


class PartBounds(NamedTuple):
    """A pair of strategies for a part's system, their values, and the bounds that they secure."""

    strategy: Ints
    values: Floats
    lower: Bound
    upper: Bound
    is_close: bool
    """Whether the bounds widen the gap by no more than the part's allowance."""


class SolutionState:
    """Values, bounds and strategies for the whole game, filled in part by part.

    Between any two parts the bounds form a certificate, so a run can be cut short. Each part
    starts from the values of its successors' strategies, and may widen the gap only by its
    `allowance`. The allowances sum to less than ε, so the gap stays small along any chain of parts.
    """

    def __init__(self, analysis: Analysis, accuracy: Accuracy) -> None:
        self.analysis, self.graph, self.accuracy = analysis, analysis.graph, accuracy
        self.values = analysis.lower()
        self.bounds = Bounds(analysis.lower(), analysis.upper(), analysis.decided.strategy.copy())
        self.low_words = np.zeros(len(self.values)), np.zeros(len(self.values))
        self.rational: dict[int, tuple[Fraction, Fraction]] = {}
        self.raw = analysis.lower()
        """What a solver said before rounding: NaN where it said nothing."""
        self.substituted = np.zeros(len(self.values), np.bool_)
        """The states that were solved from their successors alone."""
        self.improved = np.zeros_like(self.substituted)
        """The states in which SI had to finish what a method began."""
        self.has_overflowed = False
        """Whether rationals have shown that some value is too large for a double."""
        self._before_rationals: tuple[Floats | Ints, ...] = ()

    def drop_reverse_arrays(self) -> None:
        """Free the arrays that lead from a choice or a successor back to a state.

        Cutting out a system does not need them, and it makes its own. They are replaced by zeros,
        which take no memory, so that the graph keeps its type for the kernels.
        """
        graph = self.graph
        self.graph = graph._replace(
            state_of=np.zeros(len(graph.state_of), np.int64),
            entering_offsets=np.zeros(len(graph.entering_offsets), np.int64),
            entering=np.zeros(len(graph.entering), np.int32),
        )
        self.analysis = replace(self.analysis, graph=self.graph)

    def certificate(self) -> Certificate:
        lower, upper, strategy = self.bounds
        choices, rank = self.analysis.in_game(strategy), self.analysis.decided.rank
        return Certificate(lower, upper, choices, self.rational, self.low_words, rank)

    def system(self, part: Part) -> BellmanSystem:
        """The part with its successors' values folded in."""
        whole, unit = self.analysis.whole, self.accuracy.unit
        return BellmanSystem.cut(whole, part.states, self.values, part.components, unit)

    def strategy_in(self, system: BellmanSystem) -> Ints:
        """The recorded strategy, in the system's numbers."""
        states = system.state_numbers
        position = self.bounds.strategy[states] - self.graph.choice_offsets[states]
        return system.graph.choice_offsets[:-1] + position

    def allowance(self, part: Part) -> float:
        """The fraction of ε that a part may use, by its size. A tenth is kept for rounding."""
        return 0.9 * self.accuracy.epsilon * len(part.states) / len(self.analysis.undecided)

    def inherited(self, system: BellmanSystem) -> float:
        """The gap that the system inherits from the states that it can leave to."""
        assert system.border is not None
        exits, (lower, upper, _) = system.border.successors, self.bounds
        return self.accuracy.spread(lower[exits], self.values[exits], upper[exits])

    def sccs_with(self, states: np.ndarray) -> int:
        """How many SCCs have one of these states."""
        if not states.any():
            return 0
        marked = states[self.analysis.undecided]
        return int(reduce_groups(np.logical_or, marked, self.analysis.offsets).sum())

    def substitute(self, part: Part) -> None:
        """Solve trivial SCCs, each from its successors."""
        tighten(self.graph, part.states, self.bounds)
        _follow_strategy(self.graph, part.states, self.bounds, self.values)
        self.raw[part.states], self.substituted[part.states] = self.values[part.states], True

    def record(self, system: BellmanSystem, found: PartBounds) -> None:
        states, position = system.state_numbers, found.strategy - system.graph.choice_offsets[:-1]
        for side, bound in enumerate((found.lower, found.upper)):
            self.bounds[side][states] = bound.doubles
            # Zeros take no memory until they are written to, and most games have no low words.
            if bound.low_words.any() or self.low_words[side][states].any():
                self.low_words[side][states] = bound.low_words
        self.bounds.strategy[states] = self.graph.choice_offsets[states] + position
        self.values[states] = found.values

    def record_rationals(self, found: Mapping[int, tuple[Fraction, Fraction, int]]) -> None:
        """Record a lower bound, an upper bound and a choice for each of some states."""
        if not self.rational:
            self._before_rationals = tuple(array.copy() for array in self._arrays())
        lower, upper, strategy = self.bounds
        for s, (low, high, choice) in found.items():
            self.rational[s], strategy[s] = (low, high), choice
            lower[s], upper[s] = double_below(low), double_above(high)
            self.low_words[0][s] = self.low_words[1][s] = 0
            self.values[s] = float(low) / 2 + float(high) / 2

    def drop_rationals(self) -> None:
        """Go back to what was known before the first rational bound."""
        for array, before in zip(self._arrays(), self._before_rationals, strict=False):
            array[:] = before
        self.rational.clear()

    def forget(self, states: Ints) -> None:
        """Go back to the trivial bounds, which hold whatever the successors are worth."""
        self.bounds.lower[states], self.bounds.upper[states] = 0, self.analysis.objective.top
        self.low_words[0][states] = self.low_words[1][states] = 0

    def _arrays(self) -> tuple[np.ndarray, ...]:
        return *self.bounds, *self.low_words, self.values, self.improved


@kernel
def _follow_strategy(graph: Graph, states: Ints, bounds: Bounds, values: Floats) -> None:
    for s in states:
        c = bounds.strategy[s]
        worth, leaves = graph.rewards[c], graph.exits[c]
        for b in range(graph.branch_offsets[c], graph.branch_offsets[c + 1]):
            if graph.successors[b] != s:
                worth += graph.probabilities[b] * values[graph.successors[b]]
                leaves += graph.probabilities[b]
        worth = worth / leaves if leaves > 0 else 0.0
        values[s] = min(max(worth, bounds.lower[s]), bounds.upper[s])

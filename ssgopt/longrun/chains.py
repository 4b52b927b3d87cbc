"""The Markov chain that a pair of strategies leaves: its closed classes, gain and bias."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ssgopt.graph.graph import Graph
from ssgopt.graph.sccs import sccs
from ssgopt.iteration.chains import STOP
from ssgopt.longrun.arithmetic import Arithmetic
from ssgopt.support.arrays import (
    Bools,
    Floats,
    Ints,
    argmin_groups,
    gather,
    group_of,
    reduce_groups,
    sum_by,
)
from ssgopt.support.kernels import kernel

_MIXING_STEPS = 50
_ROUGH = 1e-5


class Chain:
    """A chain with any number of closed classes.

    Each class has a reference state. The long-run average of a class is what a play earns between
    two visits to that state, divided by the number of steps between them.

    Solved `roughly`, a large chain takes a fraction of the time, and has about five right digits.
    """

    def __init__(self, numbers: Arithmetic, strategy: Ints, *, roughly: bool = False) -> None:
        self._error = _ROUGH if roughly else 0.0
        self.numbers, self.strategy, graph = numbers, strategy, numbers.graph
        self.chosen = np.zeros(len(graph.state_of), np.bool_)
        self.chosen[strategy] = True
        self.sccs = order, offsets = sccs(graph, np.arange(len(strategy)), self.chosen)
        scc = np.empty(len(strategy), np.int64)
        scc[order] = group_of(offsets)
        branches = gather(graph.branch_offsets, strategy)[1]
        here, there = scc[numbers.source[branches]], scc[graph.successors[branches]]
        is_closed = np.bincount(here[here != there], minlength=len(offsets) - 1) == 0
        self.offsets, places = gather(offsets, np.flatnonzero(is_closed))
        self.recurrent = order[places]
        """The states of the closed classes. Class k begins at `offsets[k]`."""
        self.references = self.recurrent[argmin_groups(-self._visits(), self.offsets)]
        self._to_reference = np.full(len(strategy), STOP)
        self._to_reference[self.recurrent] = strategy[self.recurrent]
        self._to_reference[self.references] = STOP

    def gain_and_bias(self, earned: NDArray) -> tuple[NDArray, NDArray]:
        """The long-run average g of what each state earns, and the h with g + h = earned + P·h.

        The long-run average of h is 0, which makes it unique.
        """
        gain, bias = self._in_classes(earned)
        if len(self.references) > 1 or self.numbers.is_exact:  # else a constant changes nothing
            bias = bias - self._in_classes(bias, passes=1)[0]
        gain = self._absorbed(gain)
        transient = self.strategy.copy()
        transient[self.recurrent] = STOP
        return gain, self.numbers.solve(transient, earned - gain, bias, self._error)

    def _in_classes(self, earned: NDArray, passes: int = 2) -> tuple[NDArray, NDArray]:
        """The gain in the closed classes, and a bias that is 0 in their reference states.

        The first pass subtracts two large sums. In doubles, a second one corrects its rounding.
        """
        numbers, (steps, return_time) = self.numbers, self._steps
        gain, bias = numbers.zeros(), numbers.zeros()
        for _ in range(1 if numbers.is_exact or self._error else passes):
            bias = numbers.solve(self._to_reference, earned - gain, bias, self._error)
            excess = (earned - gain)[self.references] + self._after_reference(bias)
            correction = numbers.zeros()
            correction[self.recurrent] = np.repeat(excess / return_time, np.diff(self.offsets))
            gain, bias = gain + correction, bias - correction * steps
        return gain, bias

    @cached_property
    def _steps(self) -> tuple[NDArray, NDArray]:
        """The expected steps from each state to its reference, and from each reference back."""
        zeros = self.numbers.zeros()
        steps = self.numbers.solve(self._to_reference, zeros + 1, zeros, self._error)
        return steps, 1 + self._after_reference(steps)

    def _after_reference(self, x: NDArray) -> NDArray:
        """Σ p·x over the successors of each reference state."""
        graph = self.numbers.graph
        offsets, branches = gather(graph.branch_offsets, self.strategy[self.references])
        terms = self.numbers.probabilities[branches] * x[graph.successors[branches]]
        return reduce_groups(np.add, terms, offsets)

    def _absorbed(self, values: NDArray) -> NDArray:
        """For each state, the expected value of the closed class in which its play ends.

        A state that can reach only classes of one value gets exactly that value, so ties are exact.
        """
        graph, states = self.numbers.graph, len(self.strategy)
        distinct, index = np.unique(values[self.references], return_inverse=True)
        ends = []
        for sign in (1, -1):
            marks = np.full(states, np.inf)
            marks[self.references] = sign * index
            least = least_reachable(graph, self.chosen, marks, self.sccs)
            ends.append(distinct[(sign * least).astype(np.int64)])
        low, high = ends
        mixed = np.where(low == high, STOP, self.strategy)
        return np.minimum(
            np.maximum(self.numbers.solve(mixed, self.numbers.zeros(), low), low), high
        )

    def _visits(self) -> Floats:
        """A rough estimate of how often each recurrent state is visited.

        The equations are well conditioned only if the reference state is visited often.
        """
        graph, count = self.numbers.graph, len(self.recurrent)
        offsets, branches = gather(graph.branch_offsets, self.strategy[self.recurrent])
        place = np.zeros(len(self.strategy), np.int64)
        place[self.recurrent] = np.arange(count)
        here, there = group_of(offsets), place[graph.successors[branches]]
        mass, chances = np.ones(count), graph.probabilities[branches]
        for _ in range(min(_MIXING_STEPS, int(np.diff(self.offsets).max()) - 1)):
            mass = (mass + 3 * sum_by(there, chances * mass[here], count)) / 4
        return mass


def least_reachable(
    graph: Graph, allowed: Bools, marks: Floats, found: tuple[Ints, Ints] | None = None
) -> Floats:
    """For each state, the least mark among the states that allowed choices can lead it to.

    `found` are the SCCs of those choices, if they are known.
    """
    order, offsets = found or sccs(graph, np.arange(len(marks)), allowed)
    least = marks.copy()
    _spread_least(graph, allowed, order, offsets, least)
    return least


@kernel
def _spread_least(graph: Graph, allowed: Bools, order: Ints, offsets: Ints, least: Floats) -> None:
    for k in range(len(offsets) - 1):
        found = np.inf
        for s in order[offsets[k] : offsets[k + 1]]:
            found = min(found, least[s])
            for c in range(graph.choice_offsets[s], graph.choice_offsets[s + 1]):
                if allowed[c]:
                    for b in range(graph.branch_offsets[c], graph.branch_offsets[c + 1]):
                        found = min(found, least[graph.successors[b]])
        for s in order[offsets[k] : offsets[k + 1]]:
            least[s] = found

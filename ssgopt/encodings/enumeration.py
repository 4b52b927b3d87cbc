"""The paper's constraints for MECs: the best exit, or a max-min over all strategy pairs."""

from __future__ import annotations

import math

import numpy as np
import scipy

from ssgopt.encodings.bellman import Bellman
from ssgopt.encodings.max_min import max_min
from ssgopt.encodings.shapes import Copies, by_shape
from ssgopt.errors import TooLargeError
from ssgopt.graph.mecs import Mecs
from ssgopt.program.program import EQUAL, Affine, Extrema, Family
from ssgopt.support.arrays import Bools, Floats, Ints, gather, group_of, offsets_of, reduce_groups

MAX_PAIRS = 2**14
"""The most strategy pairs that `--mec enumerate` goes through for one MEC."""
MAX_WORK = 10**8
"""The same for strategy pairs times the square of the MEC's states."""
SMALL_PAIRS, SMALL_STATES = 16, 16
"""Up to here `--mec auto` enumerates."""


def is_small(bellman: Bellman, mecs: Mecs) -> Bools:
    """For each MEC, whether its constraints are few."""
    few = _pair_bits(bellman, mecs) <= math.log2(SMALL_PAIRS)
    return ~_is_mixed(bellman, mecs) | (few & (np.diff(mecs.offsets) <= SMALL_STATES))


def add_enumerated(bellman: Bellman, mecs: Mecs) -> None:
    """Add the constraints of these MECs.

    Raises:
        TooLargeError: If one has too many strategy pairs.
    """
    # No MEC is the opponent's alone: its states would be worth 0 or ∞, and those are gone.
    mixed = _is_mixed(bellman, mecs)
    _require_few_pairs(bellman, mecs.among(mixed, bellman.graph))
    constraints = _Constraints(bellman)
    constraints.add_best_exits(mecs.among(~mixed, bellman.graph))
    for copies in by_shape(bellman.system, mecs.among(mixed, bellman.graph)):
        constraints.add_max_min(copies)
    constraints.finish()


def _is_mixed(bellman: Bellman, mecs: Mecs) -> Bools:
    opponent_decides = ~bellman.system.proper_player & (bellman.counts > 1)
    return reduce_groups(np.logical_or, opponent_decides[mecs.states], mecs.offsets)


def _pair_bits(bellman: Bellman, mecs: Mecs) -> Floats:
    """log₂ of each MEC's strategy pairs, which are the product of its states' choice counts."""
    return reduce_groups(np.add, np.log2(bellman.counts[mecs.states]), mecs.offsets)


def _require_few_pairs(bellman: Bellman, mecs: Mecs) -> None:
    bits, sizes = _pair_bits(bellman, mecs), np.diff(mecs.offsets)
    excess = np.maximum(bits - math.log2(MAX_PAIRS), bits + np.log2(sizes**2 / MAX_WORK))
    if (excess > 0).any():
        worst = np.argmax(excess)
        pairs = f"{round(2 ** bits[worst]):,}" if bits[worst] < 40 else f"2^{bits[worst]:.0f}"
        error = TooLargeError(
            f"a MEC of {sizes[worst]} states has {pairs} strategy pairs, too many to enumerate; "
            "use --mec auto or --mec progress"
        )
        error.estimate = f"{pairs} operands"
        raise error


class _Constraints:
    """Collects max and min constraints, and adds them to the program as one family of each kind.

    The outer one is the proper player's: a max if the value is the least solution, and else a min.
    """

    def __init__(self, bellman: Bellman) -> None:
        self.bellman, self.proper_player_maximizes = bellman, bellman.system.least
        self.inner: list[Extrema] = []
        """Those whose results are new variables."""
        self.outer: list[Extrema] = []
        """Those whose results are the states' own."""
        self.equations: list[Affine] = []
        self.upper: list[Floats] = [np.zeros(0)]
        """The bounds of the new variables. `finish` adds those, after the builder's others."""

    def add_best_exits(self, mecs: Mecs) -> None:
        """Where the proper player alone decides, every state is worth the best exit."""
        choice_offsets, choices = gather(self.bellman.graph.choice_offsets, mecs.states)
        is_exit = ~mecs.stays[choices]
        exits, offsets = choices[is_exit], offsets_of(is_exit)[choice_offsets[mecs.offsets]]
        operands, upper = self.bellman.q[exits], self.bellman.upper_q[exits]
        best = self._add_inner(operands, upper, offsets, is_max=self.proper_player_maximizes)
        self.equations.append(Affine.of_variables(mecs.states) - best[group_of(mecs.offsets)])

    def add_max_min(self, copies: Copies) -> None:
        """Each state is worth what the proper player can secure against the best reply."""
        shape, count = copies.shape, len(copies.states)
        strategies_of_state = max_min(
            shape.matrix(),
            shape.choice_offsets,
            shape.is_proper_player,
            least=self.proper_player_maximizes,
        )
        # For each state and each of its strategies, a row for each reply: the exits' chances.
        replies = [rows for strategies in strategies_of_state for rows in strategies]
        chances = scipy.sparse.kron(
            scipy.sparse.eye_array(count), scipy.sparse.csr_array(np.vstack(replies)), format="csr"
        )
        exits = copies.choices[:, shape.is_exit]
        most = self.bellman.upper_q[exits].max(axis=1)
        secured = self._best_replies(
            self.bellman.q[exits.ravel()].combined(chances),
            np.repeat(most, chances.shape[0] // count),
            offsets_of(np.tile([len(rows) for rows in replies], count)),
        )
        offsets = offsets_of(np.tile([len(each) for each in strategies_of_state], count))
        self._add_outer(copies.states.ravel(), secured, offsets)

    def finish(self) -> None:
        builder, values = self.bellman.builder, self.bellman.values
        proper_player = "Maximizer" if self.proper_player_maximizes else "Minimizer"
        meaning = f"a MEC's best exit, or what one strategy of {proper_player} secures in it"
        upper = np.concatenate(self.upper)
        builder.add_variables(Family("m", np.arange(len(upper)), meaning), upper=upper)
        for extrema in self.inner + self.outer:
            builder.add_extrema(extrema)
        equations = Affine.stack(self.equations)
        meaning = "a state of a MEC is worth what its exits give"
        builder.add_rows(Family("mec", np.arange(len(equations)), meaning), equations, EQUAL)
        if values is not None:
            for extrema in self.inner:
                builder.set_start(extrema.result, extrema.at(values))

    def _best_replies(self, outcomes: Affine, upper: Floats, offsets: Ints) -> Affine:
        """The opponent's best of each group of outcomes. A lone one needs no variable."""
        is_lone = np.diff(offsets) == 1
        several = np.flatnonzero(~is_lone)
        kept_offsets, kept = gather(offsets, several)
        is_max = not self.proper_player_maximizes
        best = self._add_inner(outcomes[kept], upper[kept], kept_offsets, is_max=is_max)
        return outcomes[offsets[:-1]] * (1.0 * is_lone) + best.scattered(several, len(is_lone))

    def _add_inner(self, operands: Affine, upper: Floats, offsets: Ints, *, is_max: bool) -> Affine:
        """New variables for the max or min of each group of operands, which have these bounds."""
        taken = self.bellman.builder.width + sum(map(len, self.inner))
        columns = taken + np.arange(len(offsets) - 1)
        self.upper.append(reduce_groups(np.maximum, upper, offsets))
        self.inner.append(Extrema(columns, np.full(len(columns), is_max), operands, offsets))
        return Affine.of_variables(columns)

    def _add_outer(self, states: Ints, operands: Affine, offsets: Ints) -> None:
        """Each state is the proper player's best of its operands. One operand gives an equation."""
        is_lone = np.diff(offsets) == 1
        kept_offsets, kept = gather(offsets, np.flatnonzero(~is_lone))
        is_max = np.full(len(kept_offsets) - 1, self.proper_player_maximizes)
        self.outer.append(Extrema(states[~is_lone], is_max, operands[kept], kept_offsets))
        lone = operands[offsets[:-1][is_lone]]
        self.equations.append(Affine.of_variables(states[is_lone]) - lone)

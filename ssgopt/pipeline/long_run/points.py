"""Rounding: both players' strategies from a point of a long-run program."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ssgopt.longrun.arithmetic import Doubles
from ssgopt.program.program import Program
from ssgopt.support.arrays import Floats, Ints, argmin_groups


class Picks(NamedTuple):
    """The variables of a point that say which choices it picks."""

    values: Floats
    """v, for each state."""
    against: Floats
    """For each choice: t in `lcp` and `qp`, and −b in `milp`."""

    @classmethod
    def of(cls, program: Program, point: Floats, numbers: Doubles) -> Picks:
        picks, first = cls(point[: numbers.game.states], np.zeros(numbers.game.choices)), 0
        for family in program.variables.families:
            if family.prefix in SIGNS:
                picks.against[family.numbers] = SIGNS[family.prefix] * point[first:][: len(family)]
            first += len(family)
        return picks

    def strategy(self, numbers: Doubles) -> Ints:
        """In each state the choice with the least factor, which is 0 in a solution."""
        graph = numbers.graph
        slack = np.where(graph.maximizer[graph.state_of], -1, 1) * numbers.drift(self.values)
        return argmin_groups(np.nan_to_num(slack + self.against), graph.choice_offsets)


SIGNS = {"t": 1.0, "b": -1.0}
"""By the prefix of a choice's variable, how it counts in `Picks.against`."""

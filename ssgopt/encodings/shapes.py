"""MECs that are alike inside, so that their strategy pairs are enumerated only once."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ssgopt.graph.mecs import Mecs
from ssgopt.graph.system import BellmanSystem
from ssgopt.support.arrays import Bools, Floats, Ints, gather, group_of, offsets_of


class Shape(NamedTuple):
    """The inside of a MEC, with states and choices numbered from 0."""

    choice_offsets: Ints
    is_proper_player: Bools
    """For each state, whether it is the proper player's."""
    branch_offsets: Ints
    """An exit has no branches."""
    successors: Ints
    probabilities: Floats

    @property
    def is_exit(self) -> Bools:
        return np.diff(self.branch_offsets) == 0

    def matrix(self) -> Floats:
        """The probabilities, with a row for each choice and a column for each state."""
        matrix = np.zeros((len(self.is_exit), len(self.is_proper_player)))
        np.add.at(matrix, (group_of(self.branch_offsets), self.successors), self.probabilities)
        return matrix


class Copies(NamedTuple):
    """The MECs of one shape. The tables have a row for each, with the system's numbers."""

    shape: Shape
    states: Ints
    choices: Ints


def by_shape(system: BellmanSystem, mecs: Mecs) -> Iterator[Copies]:
    """The MECs, grouped by their shapes."""
    alike = defaultdict(list)
    for shape, states, choices in _each(system, mecs):
        alike[tuple(array.tobytes() for array in shape)].append((shape, states, choices))
    for group in alike.values():
        shapes, their_states, their_choices = zip(*group, strict=True)
        yield Copies(shapes[0], np.array(their_states), np.array(their_choices))


def _each(system: BellmanSystem, mecs: Mecs) -> Iterator[tuple[Shape, Ints, Ints]]:
    """Each MEC's shape, states and choices."""
    graph, mec_of = system.graph, group_of(mecs.offsets)
    # Lay the states, choices and staying branches of all the MECs end to end, and then slice.
    states = mecs.states[np.lexsort((mecs.states, mec_of))]
    choice_offsets, choices = gather(graph.choice_offsets, states)
    branch_offsets = offsets_of(np.diff(graph.branch_offsets)[choices] * mecs.stays[choices])
    branches = gather(graph.branch_offsets, choices[mecs.stays[choices]])[1]
    place_in_mec = np.zeros(system.states, np.int64)
    place_in_mec[states] = np.arange(len(states)) - mecs.offsets[mec_of]
    successors = place_in_mec[graph.successors[branches]]
    is_proper_player, probabilities = system.proper_player[states], graph.probabilities[branches]
    for k in range(len(mecs.offsets) - 1):
        own_states = slice(mecs.offsets[k], mecs.offsets[k + 1])
        own_choice_offsets, own_choices = _part(choice_offsets, own_states)
        own_branch_offsets, own_branches = _part(branch_offsets, own_choices)
        shape = Shape(
            own_choice_offsets,
            is_proper_player[own_states],
            own_branch_offsets,
            successors[own_branches],
            probabilities[own_branches],
        )
        yield shape, states[own_states], choices[own_choices]


def _part(offsets: Ints, groups: slice) -> tuple[Ints, slice]:
    """The offsets of a run of groups, counted from 0, and where their items lie."""
    own = offsets[groups.start : groups.stop + 1]
    return own - own[0], slice(own[0], own[-1])

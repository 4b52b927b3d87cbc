"""The part of a game that is still to be solved, as a system of its own."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ssgopt.game.game import Game
from ssgopt.graph.graph import Graph, is_idle, make_graph, with_choices
from ssgopt.graph.mecs import Mecs, mecs
from ssgopt.support.arrays import Bools, Floats, Indices, Ints, gather, group_of, offsets_of, sum_by

if TYPE_CHECKING:
    from scipy.sparse import csr_array

MARGIN, MARGIN_BRANCHES = 2.0**-50, 20
"""The rounding margin of a Bellman step over k branches is (k + MARGIN_BRANCHES) · MARGIN times the
sum of its terms' magnitudes. That is four times the error that the checker allows for."""
UNDERFLOW = 2.0**-1060
"""The absolute margin for each branch, which covers numbers that underflow."""


class Whole(NamedTuple):
    """The whole game from which systems are cut, and two facts about its objective."""

    game: Game
    graph: Graph
    least: bool
    top: float


class Border(NamedTuple):
    """The branches that leave a Bellman system, and what its choices earn apart from those."""

    choices: Ints
    successors: Indices
    probabilities: Floats
    earned: Floats

    def folded(self, outside: Floats) -> Floats:
        """The constant r of each choice, given the values of the states outside."""
        worth = self.probabilities * outside[self.successors]
        return self.earned + sum_by(self.choices, worth, len(self.earned))


@dataclass(frozen=True, eq=False)
class BellmanSystem:
    """The equations v = opt(r + P·v) on the states 0 to n - 1, where opt is the owner's max or min.

    A branch to a state that is already solved is no part of P. Its probability times that state's
    value is added to r. The states that graph analysis decides are left out too, so the
    `proper_player` can force `progress` from every state.

    An array of values has an entry for each state. So has a strategy, which names a choice.
    """

    graph: Graph
    state_numbers: Ints
    """For each state, its number in the game that the system was cut from."""
    components: Ints
    """Offsets of runs of states, none of which has a branch into a later run."""
    whole: Whole
    idle: Bools
    """The choices that neither earn nor exit."""
    rounding: Floats
    """For each choice, the rounding margin relative to the magnitudes of the terms of its q."""
    noise: Floats
    """For each choice, the absolute part of that margin."""
    unit: float
    """An error is measured against a value plus this. It is 1, or 0 for a relative ε."""
    border: Border | None = None
    outside: Floats | None = None
    """The values that are included in r. It is None in a system that is made from another."""

    @classmethod
    def cut(
        cls,
        whole: Whole,
        states: Ints,
        outside: Floats,
        components: Ints | None = None,
        unit: float = 1.0,
    ) -> BellmanSystem:
        """The system of `states`, where each other state is worth `outside[state]`."""
        graph = whole.graph
        choice_offsets, choices = gather(graph.choice_offsets, states)
        offsets, branches = gather(graph.branch_offsets, choices)
        successors, probabilities = graph.successors[branches], graph.probabilities[branches]
        del branches
        inner = _positions(states, successors, len(graph.maximizer))
        stays, leaves = inner >= 0, np.flatnonzero(inner < 0)
        leaving = np.searchsorted(offsets, leaves, "right") - 1
        border = Border(leaving, successors[leaves], probabilities[leaves], graph.rewards[choices])
        part = make_graph(
            choice_offsets,
            offsets_of(stays)[offsets],
            inner[stays],
            probabilities[stays],
            graph.maximizer[states],
            border.folded(outside),
            graph.exits[choices] + sum_by(leaving, border.probabilities, len(choices)),
        )
        terms = np.diff(offsets) + MARGIN_BRANCHES
        accuracy = terms * MARGIN, terms * UNDERFLOW, unit
        components = np.array([0, len(states)]) if components is None else components
        return cls(part, states, components, whole, is_idle(part), *accuracy, border, outside)

    @property
    def states(self) -> int:
        return len(self.state_numbers)

    @property
    def choices(self) -> int:
        return len(self.graph.state_of)

    @property
    def least(self) -> bool:
        """Whether the value is the least solution. Otherwise it is the greatest."""
        return self.whole.least

    @property
    def top(self) -> float:
        """The most that a state can be worth: 1, or ∞."""
        return self.whole.top

    @property
    def proper_player(self) -> Bools:
        """The states of the player who needs a proper strategy.

        That is the player who loses if the play stays in an end component for ever.
        """
        return self.graph.maximizer if self.least else ~self.graph.maximizer

    @property
    def progress(self) -> Bools:
        """The choices that the proper player must be able to force: those that exit or earn."""
        return ~self.idle if self.least else self.graph.exits > 0

    @cached_property
    def earns_inside(self) -> bool:
        """Whether some choice earns and does not exit, so that a chain may earn for ever."""
        return bool((~self.idle & (self.graph.exits == 0)).any())

    @cached_property
    def choice_of(self) -> Ints:
        """For each branch, the choice that has it."""
        return group_of(self.graph.branch_offsets)

    @cached_property
    def matrix(self) -> csr_array:
        """P, with a row for each choice and a column for each state."""
        from scipy.sparse import csr_array

        # SciPy may sort a matrix in place, so it gets copies. Its two indices have one width.
        graph = self.graph
        starts = graph.branch_offsets.astype(
            np.int32 if len(graph.successors) < 2**31 else np.int64
        )
        arrays = graph.probabilities.copy(), graph.successors.copy(), starts
        return csr_array(arrays, shape=(self.choices, self.states))

    def positions(self, states: Ints) -> Ints:
        """The system's number for each of these states of the game, or -1."""
        total = len(self.whole.graph.maximizer)
        return _positions(self.state_numbers, states, total).astype(np.int64)

    def values(self, each: Floats | float = 0.0) -> Floats:
        """A new array of values."""
        return np.full(self.states, each, np.float64)

    def summed(self, terms: Floats) -> Floats:
        """For each choice, Σ p·term over its branches."""
        return sum_by(self.choice_of, self.graph.probabilities * terms, self.choices)

    def choice_values(self, values: Floats) -> Floats:
        """q(c) = r + Σ p·v for each choice."""
        return self.graph.rewards + self.summed(values[self.graph.successors])

    def error_bound(self, values: Floats, relative: Floats | float) -> Floats:
        """For each choice, its rounding margin at these values, times `relative` / `rounding`."""
        with np.errstate(over="ignore"):  # the margin of a value beyond doubles is ∞
            terms = np.abs(self.graph.rewards) + self.summed(np.abs(values)[self.graph.successors])
        return relative * (terms + self.unit / 4) + self.noise * (relative / self.rounding)

    def open_choices(self, strategy: Ints, fixed: Bools) -> Bools:
        """The choices that remain when the `fixed` states keep to the strategy."""
        allowed = ~fixed[self.graph.state_of]
        allowed[strategy[fixed]] = True
        return allowed

    def mecs(self, allowed: Bools | None = None) -> Mecs:
        """The MECs of the idle choices."""
        return mecs(self.graph, allowed=self.idle if allowed is None else self.idle & allowed)

    def with_rewards(self, rewards: Floats) -> BellmanSystem:
        return replace(self, graph=self.graph._replace(rewards=rewards), outside=None)

    def with_outside(self, outside: Floats) -> BellmanSystem:
        """The same system, for other values of the states that it can leave to."""
        assert self.border is not None
        return self.with_rewards(self.border.folded(outside))

    def with_choices(self, kept: Bools) -> BellmanSystem:
        """The same states with these choices alone."""
        return self.of_choices(with_choices(self.graph, kept), kept)

    def of_choices(self, graph: Graph, choices: Ints | Bools) -> BellmanSystem:
        """A Bellman system on another graph, whose choices are these of ours."""
        per_choice = self.idle[choices], self.rounding[choices], self.noise[choices]
        return BellmanSystem(
            graph, self.state_numbers, self.components, self.whole, *per_choice, self.unit
        )

    def without_loops(self) -> BellmanSystem:
        """A system with the same values, in which a choice is repeated until its state is left.

        If a self-loop has a probability of nearly 1, the other branches would vanish in rounding.
        """
        graph = self.graph
        own = np.repeat(
            np.arange(self.states, dtype=np.int32),
            np.diff(graph.branch_offsets[graph.choice_offsets]),
        )
        loops = graph.successors == own
        if not loops.any():
            return self
        moves = graph.exits + self.summed(1.0 * ~loops)
        kept = ~loops | (moves == 0)[self.choice_of]
        moves[moves == 0] = 1
        with np.errstate(over="ignore"):
            rewards, noise = graph.rewards / moves, self.noise / moves
            border = self.border and self.border._replace(
                probabilities=self.border.probabilities / moves[self.border.choices],
                earned=self.border.earned / moves,
            )
        moving = make_graph(
            graph.choice_offsets,
            offsets_of(kept)[graph.branch_offsets],
            graph.successors[kept],
            graph.probabilities[kept] / moves[self.choice_of[kept]],
            graph.maximizer,
            rewards,
            graph.exits / moves,
        )
        return replace(self, graph=moving, noise=noise, border=border, outside=None)

    def around(self, centre: Floats) -> BellmanSystem:
        """The system whose values are this one's minus `centre`.

        Its rewards are the centre's Bellman residuals, q − v. Where plays are long, neighbouring
        states have nearly the same value. So the residuals are summed from the differences between
        neighbours, which keeps the digits that a subtraction of v from q would lose.
        """
        graph, own = self.graph, centre[self.graph.state_of]
        rises = centre[graph.successors] - own[self.choice_of]
        errors = graph.rewards - graph.exits * own + self.summed(rises)
        terms = np.abs(graph.rewards) + graph.exits * np.abs(own) + self.summed(np.abs(rises))
        noise = self.noise + self.rounding * (terms + MARGIN * np.abs(own))
        return replace(self.with_rewards(errors), noise=noise, unit=MARGIN * self.unit, border=None)


def _positions(states: Ints, wanted: Indices, total: int) -> Indices:
    """Where each wanted state stands in `states`, or -1."""
    # Zeroed memory costs nothing until it is touched, so a small system is cheap in a large game.
    position = np.zeros(total, np.int32)
    position[states] = np.arange(1, len(states) + 1)
    return position[wanted] - 1

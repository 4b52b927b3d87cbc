"""What all encodings begin with: a variable for each state and a slack for each choice."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
import scipy

from ssgopt.encodings.request import Request
from ssgopt.graph.system import BellmanSystem
from ssgopt.iteration.si import ceiling
from ssgopt.iteration.strategies import rounded
from ssgopt.objectives import objective_of
from ssgopt.program.builder import ProgramBuilder
from ssgopt.program.program import AT_LEAST, EQUAL, Affine, Family, Products
from ssgopt.support.arrays import Bools, Floats, Ints, group_of, offsets_of

_HUGE = 2.0**1020


class Bellman:
    """A program under construction, in which state s of the request's system has column s.

    Args:
        request: What to encode.
        zero_optimum: Whether the program's optimum will be 0, so that a solver may stop there.
        cost: The coefficient of each state's variable in the objective, which is minimised.
        free: Whether those variables have no bounds. By default they lie between 0 and `upper`.

    Attributes:
        request: As given.
        system: The request's system.
        graph: Its flat arrays, such as `maximizer` for each state and `state_of` for each choice.
        builder: Takes further variables, rows and terms. `builder.build()` gives the program.
        counts: For each state, how many choices it has.
        upper: For each state, an upper bound on its value. For a probability it is 1.
        slack: For each choice, v − q in a state of Maximizer and q − v in one of Minimizer.
        strategy: For each state, the choice that the request's guess calls best, or None.
        values: What that strategy is worth, or None. They are the start of the states' variables.
    """

    def __init__(
        self, request: Request, *, zero_optimum: bool = True, cost: float = 0.0, free: bool = False
    ) -> None:
        self.request, self.system, self.graph = request, request.system, request.system.graph
        self.builder = ProgramBuilder(zero_optimum=zero_optimum)
        meaning = objective_of(self.system.whole.game.required_goal()).meaning
        own = Family("v", request.state_numbers, f"the state's {meaning}")
        numbers = np.arange(self.system.states - len(own))
        helpers = Family("h", numbers, "the same, for a helper state of a transformation")
        for family, part in ((own, slice(len(own))), (helpers, slice(len(own), None))):
            lower, upper = (-np.inf, np.inf) if free else (0.0, self.upper[part])
            self.builder.add_variables(family, lower=lower, upper=upper, cost=cost)
        self.counts: Ints = np.diff(self.graph.choice_offsets)
        self.slack = _slacks(self.system)
        self._slack_rows = np.full(self.system.choices, -1)
        self.strategy: Ints | None = None
        self.values: Floats | None = None
        if request.guess is not None:
            self.strategy, values = rounded(self.system, request.guess)
            self.values = np.clip(values, 0, self.upper)
            self.builder.set_start(np.arange(self.system.states), self.values)

    @property
    def arena(self) -> BellmanSystem:
        """The former name of `system`."""
        return self.system

    @classmethod
    def extremal(cls, request: Request) -> Bellman:
        """One that minimises Σ v, or maximises it where the value is the greatest solution.

        Args:
            request: What to encode.
        """
        bellman = cls(request, zero_optimum=False, cost=1.0 if request.system.least else -1.0)
        bellman.builder.notes.append(
            "Set the solver's relative MIP gap to 0. The usual 1e-4 applies to the sum of all "
            "values, and lets a single one be far off."
        )
        if not request.system.least:
            bellman.builder.notes.append(
                "The optimum is below 0, so give the solver no objective at which to stop."
            )
        return bellman

    @cached_property
    def upper(self) -> Floats:
        if not self.request.needs_tight_bounds:
            return self.system.values(min(self.system.top, _HUGE))
        return _upper_bounds(self.system)

    @cached_property
    def q(self) -> Affine:
        """For each choice, r + Σ p·v."""
        return Affine(self.system.matrix, self.graph.rewards)

    @cached_property
    def excess(self) -> Affine:
        """For each choice, v − q."""
        return self.slack * np.where(self.graph.maximizer, 1.0, -1.0)[self.graph.state_of]

    @cached_property
    def upper_q(self) -> Floats:
        """For each choice, an upper bound on q."""
        if math.isfinite(self.system.top):
            return np.full(self.system.choices, self.system.top)
        return self.q.at(self.upper)

    def add_slack_rows(self) -> None:
        """Keep every slack at or above 0, and at 0 where the state has one choice."""
        sense = np.where(self.counts[self.graph.state_of] == 1, EQUAL, AT_LEAST)
        meaning = "the state's owner does no better with this choice"
        family = Family("choice", np.arange(self.system.choices), meaning)
        self._slack_rows = self.builder.add_rows(family, self.slack, sense, self.graph.state_of)
        self.start_on(self._slack_rows)

    def start_on(self, row_of_choice: Ints) -> None:
        """In the start's basis, let the row of each state's chosen choice determine its value.

        Args:
            row_of_choice: A row for each choice, as `builder.add_rows` returns them.
        """
        if self.values is not None:
            columns = np.arange(self.system.states)
            self.builder.set_start(columns, self.values, row_of_choice[self.strategy])

    def by_state(self, factors: Affine) -> Products:
        """Group a factor for each choice into a product for each state.

        Args:
            factors: One for each choice.

        Returns:
            The products, for `builder.add_products` or `builder.add_complementarity`.
        """
        return Products(factors, self.graph.choice_offsets, self._slack_rows)

    def add_complementarity(self, factors: Affine) -> None:
        """In each state that has a choice to make, require the factor of some choice to be 0.

        Args:
            factors: One for each choice, such as `slack`. The rows must keep each at or above 0.
        """
        self.builder.add_complementarity(self.by_state(factors)[self.counts > 1])

    def add_products(self, factors: Affine, states: Bools) -> None:
        """Add to the objective, for each state with a choice to make, the product of its factors.

        As in the paper, a state with an odd number of choices repeats its last factor.

        Args:
            factors: One for each choice, such as `slack`. The rows must keep each at or above 0.
            states: For each state, whether it gets a product.
        """
        chosen = np.flatnonzero(states & (self.counts > 1))
        offsets = offsets_of(self.counts[chosen] + self.counts[chosen] % 2)
        product = group_of(offsets)
        place = np.minimum(
            np.arange(offsets[-1]) - offsets[product], self.counts[chosen][product] - 1
        )
        choices = self.graph.choice_offsets[chosen][product] + place
        self.builder.add_products(Products(factors[choices], offsets, self._slack_rows[choices]))


def rounded_up(shift: float) -> float:
    """A measured shift with some room, in two digits."""
    return float(f"{1.05 * shift + 1e-15:.2g}")


def _upper_bounds(system: BellmanSystem) -> Floats:
    """A power of two above each state's ceiling, since a big-M is only as good as these are."""
    if math.isfinite(system.top):
        return system.values(system.top)
    most = ceiling(system)
    largest = most.max(initial=2.0**-60)
    # The ceiling is not proved, and beside large values it is less precise for the small ones.
    return 2 ** np.ceil(np.log2(np.maximum(most + 1e-12 * largest, min(largest, 1.0))))


def _slacks(system: BellmanSystem) -> Affine:
    """v − q for each choice of Maximizer, and q − v for each of Minimizer."""
    graph, sizes = system.graph, np.diff(system.graph.branch_offsets)
    sign = np.where(graph.maximizer, 1.0, -1.0)[graph.state_of]
    moves = graph.successors != np.repeat(graph.state_of, sizes)
    own = sign
    if not moves.all():  # beside a loop, 1 − p would lose the digits of a rare way out
        leaves = graph.exits + system.summed(moves)
        own = sign * np.where(system.summed(~moves) > 0, leaves, 1.0)
    first = graph.branch_offsets[:-1]
    coefficients = np.insert(np.repeat(-sign, sizes) * graph.probabilities * moves, first, own)
    columns = np.insert(graph.successors, first, graph.state_of)
    starts = graph.branch_offsets + np.arange(system.choices + 1)
    starts = starts.astype(np.int32 if starts[-1] < 2**31 else np.int64)
    matrix = scipy.sparse.csr_array((coefficients, columns, starts), (len(sign), system.states))
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return Affine(matrix, sign * (0.0 - graph.rewards))

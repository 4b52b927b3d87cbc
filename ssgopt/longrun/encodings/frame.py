"""The part of a long-run program that does not depend on the objective."""

from __future__ import annotations

import numpy as np
import scipy

from ssgopt.encodings.horizons import LONG_HORIZON, MAX_HORIZON
from ssgopt.errors import TooLargeError
from ssgopt.longrun.arithmetic import Doubles
from ssgopt.longrun.problem import Evaluation, Problem
from ssgopt.notes import Note
from ssgopt.program.builder import ProgramBuilder
from ssgopt.program.program import AT_LEAST, AT_MOST, EQUAL, Affine, Family, Products, Program
from ssgopt.support.arrays import Bools, Floats, Ints, group_of, offsets_of, reduce_groups

ENCODINGS = ("lcp", "qp", "milp")


class Frame:
    """A program under construction, in which state s has column s.

    Each state picks a choice whose slack is 0. Some of an objective's rows need to hold only for
    picked choices, so the other choices get an `allowance` that relaxes those rows.
    """

    def __init__(
        self,
        problem: Problem,
        doubles: Doubles,
        encoding: str,
        horizon: float | None,
        start: Evaluation | None,
    ) -> None:
        self.problem, self.graph, self.encoding = problem, problem.graph, encoding
        self.given_horizon, self.start = horizon, start
        self.builder, self.doubles = ProgramBuilder(zero_optimum=True), doubles
        game, graph = problem.game, self.graph
        least, most = problem.extremes()
        self.span = (most - least) or 1.0
        """How far apart two values can be."""
        meaning = game.required_goal().declaration.meaning
        family = Family("v", np.arange(game.states), f"the state's {meaning}")
        self.v = self.variables(family, start and start.values, lower=least, upper=most)
        self.counts = np.diff(graph.choice_offsets)
        self.is_optional: Bools = (self.counts > 1)[graph.state_of]
        """The choices of the states that have several."""
        self.is_picked = np.zeros(game.choices, np.bool_)
        """The choices that the start picks."""
        self.is_picked[[] if start is None else start.strategy] = True
        self._drift = _drift_matrix(self.doubles)
        self._slack = self.drift(self.v) * np.where(graph.maximizer[graph.state_of], -1.0, 1.0)
        moving = np.flatnonzero(~self._slack.is_zero())  # a loop has no slack, and needs no row
        self._slack_rows = np.full(game.choices, -1)
        self._slack_rows[moving] = self.builder.add_rows(
            Family("choice", moving, "the state's owner does no better with this choice"),
            self._slack[moving],
            np.where(self.is_optional, AT_LEAST, EQUAL)[moving],
        )
        self._factors = self._slack
        self._unpicked = self._add_binaries() if encoding == "milp" else None

    def variables(
        self,
        family: Family,
        start: Floats | Bools | None,
        *,
        lower: float = 0.0,
        upper: Floats | float = 1.0,
        binary: bool = False,
    ) -> Affine:
        """Add variables. They get their `start` only if the program is to have one."""
        columns = self.builder.add_variables(family, lower=lower, upper=upper, binary=binary)
        if self.start is not None and start is not None:
            self.builder.set_start(columns, np.clip(start.astype(np.float64), lower, upper))
        return Affine.of_variables(columns)

    def drift(self, x: Affine) -> Affine:
        """Σ p·(x(successor) − x(state)) for each choice, given an x for each state."""
        return x.combined(self._drift)

    def allowance(self, choices: Bools, most: float) -> Affine:
        """For each choice, an expression that is 0 if it is picked. If it is one of `choices` and
        is not picked, the expression can be as large as `most`. Call this once."""
        if self._unpicked is not None:
            return self._unpicked * np.where(choices, most, 0.0)
        numbers = np.flatnonzero(choices & self.is_optional)
        family = Family("t", numbers, "0 if this choice is picked")
        t = self.variables(family, np.where(self.is_picked[numbers], 0.0, most), upper=most)
        t = t.scattered(numbers, len(choices))
        self._factors = self._slack + t
        return t

    def horizon(self, needed: float) -> float:
        """The user's `--horizon`, or else a power of two that is safely above what is needed."""
        enough = 2.0 ** np.ceil(np.log2(2 * min(needed, 2 * MAX_HORIZON) + 2))
        horizon, notes = self.given_horizon or enough, self.builder.notes
        if self.given_horizon is None and needed > MAX_HORIZON:
            error = TooLargeError(
                f"the program needs a horizon of over {MAX_HORIZON:g} steps, and with a shorter "
                "one it has no solution; use --method si"
            )
            error.estimate = f"a horizon of over {MAX_HORIZON:g}"
            raise error
        if horizon < needed * (1 - 1e-6):
            cause = f"--horizon {horizon:g} may be too short for the program to have a solution"
            notes.append(Note(f"Warning: {cause}; {enough:.0f} is enough.", "warning"))
        elif horizon >= LONG_HORIZON:
            cause = f"a horizon of {horizon:.0e} steps is beyond solvers' tolerances"
            notes.append(Note(f"Warning: {cause}; --method si needs none.", "warning"))
        if self.given_horizon is None:
            text = f"Strategy iteration found the horizon of {horizon:g} steps that bounds the "
            notes.append(Note(f"{text}program's auxiliary variables.", "horizon"))
        return float(horizon)

    def require_zero_factor(self, products: Products) -> None:
        """As a constraint in `lcp`, and as a term of the objective in `qp`."""
        if self.encoding == "lcp":
            self.builder.add_complementarity(products)
        else:
            self.builder.add_products(products)

    def build(self) -> Program:
        """Require each state to pick a choice, and return the program."""
        if self._unpicked is None:
            products = Products(self._factors, self.graph.choice_offsets, self._slack_rows)
            is_long = (self.counts > 2) & (self.encoding == "qp")
            self.require_zero_factor(products[(self.counts > 1) & ~is_long])
            if is_long.any():
                self._add_combinations(
                    products[is_long], np.flatnonzero(is_long[self.graph.state_of])
                )
        return self.builder.build()

    def _add_binaries(self) -> Affine:
        """Returns 1 − b for each choice, where b = 1 picks it."""
        options = np.flatnonzero(self.is_optional)
        family = Family("b", options, "1 if this choice is picked")
        picked = self.variables(family, self.is_picked[options], binary=True)
        choosing = np.flatnonzero(self.counts > 1)
        self.builder.add_rows(
            Family("one", choosing, "the state picks one choice"),
            picked.summed(offsets_of(self.counts[choosing])) - 1.0,
            EQUAL,
        )
        self.builder.add_rows(
            Family("picked", options, "a picked choice has no slack"),
            self._slack[options] - (1.0 - picked) * self.span,
            AT_MOST,
        )
        return (1.0 - picked).scattered(options, len(self.is_optional))

    def _add_combinations(self, products: Products, choices: Ints) -> None:
        """Σ λ·factor with Σ λ = 1 is quadratic, however many factors there are."""
        family = Family("lambda", choices, "the choice's weight in its term")
        weights = self.variables(family, self.is_picked[choices])
        rows = self.builder.add_rows(
            Family("weights", np.arange(len(products)), "a state's weights sum to 1"),
            weights.summed(products.offsets) - 1.0,
            EQUAL,
        )
        self.builder.add_products(products.as_combinations(weights, rows))


def _drift_matrix(numbers: Doubles) -> scipy.sparse.csr_array:
    """P − I by choices. The diagonal is a sum, since 1 − p would lose a rare branch's digits."""
    graph = numbers.graph
    moves = graph.probabilities * (graph.successors != numbers.source)
    leaves, choices = reduce_groups(np.add, moves, graph.branch_offsets), len(graph.state_of)
    rows = np.concatenate((group_of(graph.branch_offsets), np.arange(choices)))
    columns = np.concatenate((graph.successors, graph.state_of))
    entries = np.concatenate((moves, -leaves)), (rows, columns)
    return scipy.sparse.csr_array(entries, shape=(choices, len(graph.maximizer)))

"""From a strategy to bounds that the checker will pass, with their witness.

Fix one player's strategy, which leaves the opponent an MDP. Every play ends up in a MEC of that
MDP, and the objective bounds what staying in each MEC is worth. What remains is the opponent's
best way to reach the MECs. That is a Bellman system, and `bounds.margins` bounds its values.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ssgopt.bounds.margins import Bound, secured
from ssgopt.certificate.certificate import LOWER, UPPER, Certificate, Witness
from ssgopt.graph.graph import Graph
from ssgopt.graph.mecs import mecs
from ssgopt.graph.system import BellmanSystem, Whole
from ssgopt.longrun.arithmetic import as_fractions
from ssgopt.longrun.chains import least_reachable
from ssgopt.longrun.problem import Evaluation, Problem
from ssgopt.longrun.quotient import quotient
from ssgopt.support.arrays import Floats, Ints
from ssgopt.support.digits import double_above, double_below


class Secured(NamedTuple):
    """One side of a certificate: a strategy, the bound that it secures, and the witness."""

    strategy: Ints
    bound: Bound
    witness: Witness
    fractions: NDArray | None = None
    """The bound exactly, if it was found in rationals."""


def certificate_of(problem: Problem, lower: Secured, upper: Secured) -> Certificate:
    rational = {}
    if lower.fractions is not None and upper.fractions is not None:
        rational = dict(enumerate(zip(lower.fractions, upper.fractions, strict=True)))
    return Certificate(
        lower.bound.doubles,
        upper.bound.doubles,
        np.where(problem.graph.maximizer, lower.strategy, upper.strategy),
        rational,
        (lower.bound.low_words, upper.bound.low_words),
        witnesses=(lower.witness, upper.witness),
    )


def trivially(problem: Problem, strategy: Ints, side: int) -> Secured:
    """The bound that any strategy secures."""
    zeros = np.zeros(problem.game.states)
    nothing = np.zeros(problem.game.choices, np.bool_)
    witness = problem.witness(nothing, side, zeros > 0, Evaluation(strategy, zeros, zeros))
    return Secured(strategy, Bound(zeros + problem.extremes()[side], zeros), witness)


def in_rationals(problem: Problem, reply: Evaluation, side: int) -> Secured:
    """The exact values of the opponent's best reply need no margin."""
    values = as_fractions(reply.values)
    reply = reply._replace(bias=None if reply.bias is None else as_fractions(reply.bias))
    doubles = np.array([(double_below, double_above)[side](value) for value in values])
    allowed, claims = problem.open_choices(reply.strategy, side), values != problem.extremes()[side]
    witness = problem.witness(allowed, side, claims, reply)
    return Secured(reply.strategy, Bound(doubles, np.zeros(len(doubles))), witness, values)


def in_doubles(
    problem: Problem,
    evaluation: Evaluation,
    side: int,
    negligible: Floats,
    unit: float,
    *,
    finely: bool = False,
) -> Secured:
    """What one side's strategy secures. That is close to the evaluation if the reply is a best one.

    A state may give up `negligible` of its value where that saves work. `unit` is the size below
    which only absolute errors count. `finely` uses pairs of doubles, for very long plays.
    """
    graph, allowed = problem.graph, problem.open_choices(evaluation.strategy, side)
    found = mecs(graph, allowed=allowed)
    staying, evaluation = problem.staying(found, side, evaluation)
    mdp, group = quotient(graph, allowed, found, staying)
    guess, slack = np.empty((2, len(mdp.maximizer)))
    guess[group], slack[group] = evaluation.values, negligible
    doubles, low_words = _Reaching(problem, mdp, staying, side).bound(guess, slack, unit, finely)
    bound = Bound(doubles[group], low_words[group])
    claims = (bound.doubles != problem.extremes()[side]) | (bound.low_words > 0)
    return Secured(evaluation.strategy, bound, problem.witness(allowed, side, claims, evaluation))


class _Reaching(NamedTuple):
    """The opponent's MDP without end components. Its first states can stop, and earn `staying`."""

    problem: Problem
    mdp: Graph
    staying: Floats
    side: int

    def bound(self, guess: Floats, negligible: Floats, unit: float, finely: bool) -> Bound:
        """A bound that no step breaks, and that is on the safe side of `staying`."""
        sign = 1 if self.side == LOWER else -1
        marks = np.full(len(guess), np.inf)
        marks[: len(self.staying)] = sign * self.staying
        # The worst MEC within reach gives a bound that needs no margin, however long plays are.
        worst = sign * least_reachable(self.mdp, np.ones(len(self.mdp.state_of), np.bool_), marks)
        doubles, low_words = worst + 0.0, np.zeros(len(guess))
        if len(states := np.flatnonzero(sign * (guess - worst) > negligible)):
            found = self._with_margins(states, worst, guess, negligible, unit, finely)
            is_better = sign * found.doubles >= sign * worst[states]
            doubles[states[is_better]] = found.doubles[is_better]
            low_words[states[is_better]] = found.low_words[is_better]
        return Bound(doubles, low_words)

    def _with_margins(
        self,
        states: Ints,
        outside: Floats,
        guess: Floats,
        negligible: Floats,
        unit: float,
        finely: bool,
    ) -> Bound:
        # A Bellman system has no negative values, so all are raised by the same amount. The unit
        # grows with it, so that the margins also cover the rounding on the way back.
        shift, most = max(0.0, -self.staying.min()), self.staying.max()
        mdp = self.mdp._replace(
            rewards=(self.mdp.rewards + shift) * self.mdp.exits,
            maximizer=np.full(len(guess), self.side == UPPER),
        )
        whole = Whole(self.problem.game, mdp, True, most + shift)
        system = BellmanSystem.cut(whole, states, outside + shift, unit=max(unit, 4 * shift))
        system = system.without_loops()
        found = secured(
            system,
            system.graph.choice_offsets[:-1],
            guess[states] + shift,
            negligible[states],
            lower=self.side == LOWER,
            finely=finely and not shift,
        )
        doubles = np.minimum(found.doubles - shift, most)
        return Bound(np.where(found.doubles < whole.top, doubles, most), found.low_words)

"""Thresholds, decided only on what is known."""

from __future__ import annotations

import sys
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ssgopt.game.game import Game
from ssgopt.game.goal import Threshold
from ssgopt.game.weights import ExactWeights
from ssgopt.graph.attractors import attract, new_attractor
from ssgopt.graph.system import BellmanSystem
from ssgopt.pipeline.certification import QueryBounds
from ssgopt.pipeline.solution_state import SolutionState
from ssgopt.support.arrays import Bools, Floats, gather, reduce_groups
from ssgopt.support.digits import double_above, double_below

_DOUBT = 2.0**-48
"""How far a number that is known only as a double may be from the true one, as a share of it."""


@dataclass(frozen=True, eq=False)
class Known:
    """What is known of the query's value in each state, whatever its doubles were rounded from."""

    lower: Floats
    upper: Floats
    rational: dict[int, tuple[Fraction, Fraction]]
    top: float
    positive: Bools
    below_top: Bools
    """These two are known from the graph."""
    turns_on_rounding: Bools
    """The states whose bounds had to be widened, since they rest on a number known as a double."""

    @classmethod
    def of(cls, solution: SolutionState, answer: QueryBounds) -> Known:
        analysis, top = solution.analysis, solution.analysis.objective.top
        zero, full = analysis.decided.zero, analysis.decided.full
        if analysis.game.required_goal().complement:
            zero, full = full, zero
        doubtful, share = _resting_on_doubles(solution)
        # The matrix-tree theorem: each row that is off moves a value by at most twice that share.
        lower = np.where(doubtful, np.nextafter(answer.lower * (1 - share), 0), answer.lower)
        upper = np.where(doubtful, np.nextafter(answer.upper * (1 + share), top), answer.upper)
        lower, upper = np.where(full, top, lower), np.where(zero, 0, np.minimum(upper, top))
        rational = {s: bounds for s, bounds in answer.rational.items() if not doubtful[s]}
        return cls(lower, upper, rational, top, ~zero, ~full, doubtful)

    def comparison(self, threshold: Threshold) -> tuple[Bools, Bools]:
        """The states in which the threshold surely holds, and those in which it possibly does."""
        bound = min(threshold.bound, Fraction(sys.float_info.max))
        down, up = double_below(bound), double_above(bound)
        above, at_least = self.lower > down, self.lower >= up
        below, at_most = self.upper < up, self.upper <= down
        for s, (low, high) in self.rational.items():
            above[s], at_least[s], below[s], at_most[s] = (
                low > bound, low >= bound, high < bound, high <= bound
            )  # fmt: skip
        above |= self.positive & (bound == 0)
        below |= self.below_top & (bound == self.top)
        return {
            ">": (above, ~at_most),
            ">=": (at_least, ~below),
            "<": (below, ~at_least),
            "<=": (at_most, ~above),
        }[threshold.relation]

    def holds(self, threshold: Threshold | None, state: int) -> bool | None:
        if threshold is None:
            return None
        surely, possibly = self.comparison(threshold)
        return bool(surely[state]) if surely[state] == possibly[state] else None


def add_witnesses(solution: SolutionState) -> None:
    """Make the strategies achieve a threshold of 0 or 1 that only the graph decides.

    A bound of 0, or of the top, holds for any choice. So the graph's own can go there.
    """
    threshold, decided = solution.analysis.game.required_goal().threshold, solution.analysis.decided
    top, (lower, upper, strategy) = solution.analysis.objective.top, solution.bounds
    if threshold is None or threshold.bound not in (0, top):
        return
    at_zero, at_top = (
        (lower == 0) & (solution.low_words[0] == 0),
        (upper == top) & (solution.low_words[1] == 0),
    )
    for s, (low, high) in list(solution.rational.items()):
        at_zero[s], at_top[s] = low == 0, high == top
        if decided.full[s]:
            del solution.rational[s]
    is_free = np.where(solution.graph.maximizer, at_zero, at_top) | decided.full
    strategy[is_free] = decided.strategy[is_free]
    lower[decided.full] = upper[decided.full] = solution.values[decided.full] = top
    solution.low_words[0][decided.full] = solution.low_words[1][decided.full] = 0


def _resting_on_doubles(solution: SolutionState) -> tuple[Bools, float]:
    """The states whose value could move with a number that is known only as a double, and by what
    share. Bounds in doubles allow for that already, so only rational ones can be at fault."""
    analysis, doubtful = solution.analysis, np.zeros(len(solution.values), np.bool_)
    if not solution.rational:
        return doubtful, 0.0
    moves = _moves_with_a_double(solution)
    if not moves.any():
        return doubtful, 0.0
    system = BellmanSystem.cut(analysis.whole, analysis.undecided, solution.bounds.lower)
    graph, choices = system.graph, gather(solution.graph.choice_offsets, analysis.undecided)[1]
    rivals = _may_be_best(solution, system, 4 * _DOUBT * (system.states + 20))
    reach = new_attractor(graph, np.ones(system.states, np.bool_), core_choices=moves[choices])
    attract(graph, np.arange(system.states), rivals, reach)
    doubtful[analysis.undecided] = reach.inside
    return doubtful, 2 * _DOUBT * (1 + int(reach.inside.sum()))


def _may_be_best(solution: SolutionState, system: BellmanSystem, share: float) -> Bools:
    """The choices that no change of every value by this share rules out."""
    (lower, upper, _), states, owner = solution.bounds, system.state_numbers, system.graph.state_of
    with np.errstate(invalid="ignore"):
        least = system.choice_values(lower[states]) * (1 - share) - system.noise
        most = system.with_outside(upper).choice_values(upper[states]) * (1 + share) + system.noise
    return ~((most < lower[states][owner]) | (least > upper[states][owner]))


def _moves_with_a_double(solution: SolutionState) -> Bools:
    """The choices whose worth depends on a number that is known only as a double."""
    game, numbers = solution.analysis.game, solution.analysis.choice_numbers
    is_double = is_a_double(game.exact, game.probabilities)
    is_double &= np.repeat(np.diff(game.branch_offsets) > 1, np.diff(game.branch_offsets))
    moves = reduce_groups(np.logical_or, is_double, game.branch_offsets)[numbers]
    certificate = solution.certificate()
    for c in np.flatnonzero(moves).tolist():
        if int(solution.graph.state_of[c]) in solution.rational:
            ends = _ends_of_doubles(game, int(numbers[c]), is_double)
            moves[c] = len({certificate.bound(side, t) for t in ends for side in (0, 1)}) > 1
    if rewards := game.required_goal().rewards:
        states, choices = (is_a_double(given.exact, given.doubles) for given in rewards.amounts)
        moves |= states[solution.graph.state_of] | choices[numbers]
    return moves


def _ends_of_doubles(game: Game, choice: int, is_double: Bools) -> list[int]:
    """The successors whose probabilities are in doubt. If all are worth the same, none matters."""
    branches = slice(*game.branch_offsets[choice : choice + 2])
    successors = game.successors[branches]
    return (
        successors[is_double[branches]] if sum(game.weights(choice)) == 1 else successors
    ).tolist()


def is_a_double(exact: ExactWeights | None, doubles: Floats) -> Bools:
    """Which of these numbers are known only as doubles."""
    if exact is not None:
        return np.array([isinstance(w, float) for w in exact.table], np.bool_)[exact.index]
    # Where a file has only doubles, 0.5 and the like are taken at their word, as they are in text.
    return (np.frexp(doubles)[0] * 2**20) % 1 != 0

"""The checker. Nothing is called certified unless `check` has passed it.

It shares no algorithm with the solvers and reads only the game and the certificate, which holds
bounds L and U and one choice for each state: Maximizer's σ and Minimizer's τ.

No Bellman step under τ may raise U, and none under σ may lower L. Each objective adds rules about
the plays that end, and about those that stay in an end component for ever. docs/certificates.md
has the argument.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Literal

import numpy as np

from ssgopt.certificate.bias import first_breach
from ssgopt.certificate.certificate import LOWER, UPPER, Certificate, Witness
from ssgopt.certificate.steps import Steps
from ssgopt.game.game import Game
from ssgopt.support.arrays import Bools, Ints
from ssgopt.support.kernels import kernel

Kind = Literal["form", "range", "step", "rank", "leaving", "bias"]


class Rejected(Exception):
    """The certificate does not prove its bounds. `kind` says which sort of rule it breaks."""

    def __init__(self, message: str, kind: Kind = "form") -> None:
        super().__init__(message)
        self.kind = kind


def check(game: Game, certificate: Certificate) -> None:
    """Return only if lower ≤ value ≤ upper in every state; otherwise raise `Rejected`."""
    _check_form(game, certificate)
    steps = Steps(game, certificate)
    check_rules(steps)
    if steps.goal.rules == "mean_payoff":
        _require_biases(steps)
        # No single reward changes a long-run average, so its Bellman steps earn nothing.
        steps = Steps(game.with_goal(replace(steps.goal, rewards=None)), certificate)
    _require(steps.keeps(LOWER), "a Bellman step lowers its lower bound", "step", steps.state_of)
    _require(steps.keeps(UPPER), "a Bellman step raises its upper bound", "step", steps.state_of)


def check_rules(steps: Steps) -> None:
    """The objective's own conditions: all that needs no arithmetic."""
    if steps.goal.rules not in _RULES:
        raise Rejected(f"the checker has no rules for the objective {steps.goal.rules!r}")
    _RULES[steps.goal.rules](steps)


def _check_form(game: Game, certificate: Certificate) -> None:
    lower, upper, strategy = certificate.lower, certificate.upper, certificate.strategy
    optional = [
        *(certificate.low_words or ()),
        *([] if certificate.rank is None else [certificate.rank]),
    ]
    if any(array.shape != (game.states,) for array in (lower, upper, strategy, *optional)):
        raise Rejected("the certificate is for a game with another number of states")
    # Comparisons with NaN are false, so every condition is written as what must hold.
    _require(lower <= upper, "its bounds are out of order", "range")
    own = (game.choice_offsets[:-1] <= strategy) & (strategy < game.choice_offsets[1:])
    _require(own, "the strategy names a choice of another state", "form")
    for bound, other, low_word in zip(
        (lower, upper), (upper, lower), certificate.low_words or (), strict=False
    ):
        with np.errstate(all="ignore"):
            digit = np.abs(np.nextafter(bound, other) - bound)
        _require(
            (low_word == 0) | ((low_word > 0) & (low_word <= digit) & (digit < np.inf)),
            "a low word is out of range",
            "form",
        )
    for s, (low, high) in certificate.rational.items():
        if not 0 <= s < game.states:
            raise Rejected(f"there are rational bounds for {s}, which is no state")
        least, most = certificate.in_doubles(LOWER, s), certificate.in_doubles(UPPER, s)
        if not least <= low <= high <= most < np.inf:
            raise Rejected(f"state {s}: its rational bounds are out of order", "range")


def _reachability(steps: Steps) -> None:
    _require_no_negative(steps)
    _require(steps.certificate.upper <= 1, "its upper bound is above 1", "range")
    _require_ends(steps, steps.goal.target)
    _require_leaving(steps, steps.played[LOWER], steps.goal.ended | steps.has_lower_zero)


def _total_reward(steps: Steps) -> None:
    _require_ends(steps, 0)
    if steps.goal.discount < 1:  # every play ends
        is_finite = np.isfinite(steps.certificate.lower)
        return _require(is_finite, "a discounted value is finite", "range")
    _require_no_negative(steps)
    _require_ranks(steps)
    return _require_leaving(steps, steps.played[LOWER] & (steps.rewards == 0), steps.has_lower_zero)


def _reward_to_target(steps: Steps) -> None:
    _require_no_negative(steps)
    _require_ends(steps, 0)
    _require_ranks(steps)
    unbounded = steps.certificate.upper == np.inf
    _require_leaving(steps, steps.played[UPPER], steps.goal.ended | unbounded)


def _mean_payoff(steps: Steps) -> None:
    _require_long_run(steps)
    bounds = steps.certificate.lower, steps.certificate.upper
    _require(
        np.isfinite(bounds[0]) & np.isfinite(bounds[1]), "a long-run average is finite", "range"
    )
    everywhere = np.ones(steps.game.states, np.bool_)
    for side in (LOWER, UPPER):
        (rank,) = _witness(steps, side, rows=1).ranks
        falls, stays = moves_by_rank(steps, everywhere, rank)
        is_fine = ~steps.played[side] | falls | stays
        _require(is_fine, "a choice leaves its rank", "rank", steps.state_of)


def _parity(steps: Steps) -> None:
    """Where a bound claims something, no closed class has an opponent's priority as its highest."""
    _require_long_run(steps)
    _require_no_negative(steps)
    certificate, priorities = steps.certificate, steps.goal.priorities
    _require(certificate.upper <= 1, "its upper bound is above 1", "range")
    if priorities is None:
        raise Rejected("the goal has no priorities")
    is_below_one = (certificate.upper < 1) | (steps.low_words[UPPER] > 0)
    for state, (_, high) in certificate.rational.items():
        is_below_one[state] = high < 1
    for side, claims, parity in ((LOWER, ~steps.has_lower_zero, 1), (UPPER, is_below_one, 0)):
        opposing = np.unique(priorities[priorities % 2 == parity])
        for k, rank in zip(opposing, _witness(steps, side, len(opposing)).ranks, strict=True):
            zone = claims & (priorities <= k)
            falls, stays = moves_by_rank(steps, zone, rank)
            is_exempt = ~steps.played[side] | ~zone[steps.state_of]
            is_fine = is_exempt | falls | (stays & (priorities < k)[steps.state_of])
            _require(is_fine, f"priority {k} may recur for ever", "rank", steps.state_of)


_RULES: dict[str, Callable[[Steps], None]] = {
    "reachability": _reachability,
    "total_reward": _total_reward,
    "reward_to_target": _reward_to_target,
    "mean_payoff": _mean_payoff,
    "parity": _parity,
}


def moves_by_rank(steps: Steps, zone: Bools, rank: Ints) -> tuple[Bools, Bools]:
    """The choices with a successor outside the zone or of a lower rank, and the choices whose
    successors all have their state's rank."""
    successors, first = steps.game.successors, steps.game.branch_offsets[:-1]
    own, there = rank[steps.own], rank[successors]
    falls = np.logical_or.reduceat(~zone[successors] | (there < own), first)
    return falls, np.logical_and.reduceat(there == own, first)


def staying_choices(steps: Steps, side: int) -> Bools:
    """For a mean payoff: the open choices that keep their rank, which the bias has to cover."""
    (rank,) = _witness(steps, side, rows=1).ranks
    return steps.played[side] & moves_by_rank(steps, np.ones(len(rank), np.bool_), rank)[1]


def _require_long_run(steps: Steps) -> None:
    if steps.goal.discount != 1 or steps.goal.ended.any():
        raise Rejected("a long-run objective has no discount and no target")


def _witness(steps: Steps, side: int, rows: int) -> Witness:
    witnesses = steps.certificate.witnesses
    if witnesses is None or witnesses[side].ranks.shape != (rows, steps.game.states):
        raise Rejected("the certificate lacks the ranks that its objective needs")
    return witnesses[side]


def _require_biases(steps: Steps) -> None:
    for side, name in ((LOWER, "lower"), (UPPER, "upper")):
        bias = _witness(steps, side, rows=1).bias
        if bias is None or bias.shape != (steps.game.states,) or steps.goal.rewards is None:
            raise Rejected("the certificate lacks the bias that its objective needs")
        _require(abs(bias) < np.inf, "its bias is not finite", "form")
        if (choice := first_breach(steps, side, bias, staying_choices(steps, side))) is not None:
            state = steps.state_of[choice]
            raise Rejected(f"state {state}: the bias does not prove its {name} bound", "bias")


def _require_no_negative(steps: Steps) -> None:
    _require(steps.certificate.lower >= 0, "its bounds are out of order", "range")
    _require(steps.rewards >= 0, "a reward is negative", "range", steps.state_of)


def _require_ends(steps: Steps, worth: Bools | int) -> None:
    is_right = (steps.certificate.lower == worth) & (steps.certificate.upper == worth)
    _require(
        ~steps.goal.ended | is_right, "the play ends here, and is worth something else", "range"
    )


def _require_ranks(steps: Steps) -> None:
    """Under σ, Minimizer cannot leave the states with L = ∞ almost surely."""
    infinite, rank = steps.certificate.lower == np.inf, steps.certificate.rank
    if rank is None or not infinite.any():
        return _require(~infinite, "it is infinite, and has no rank", "rank")
    successors, first = steps.game.successors, steps.game.branch_offsets[:-1]
    own, there = rank[steps.own], rank[successors]
    may_fall = np.logical_or.reduceat(infinite[successors] & (there < own), first)
    stays = np.logical_and.reduceat(infinite[successors] & (there == own), first)
    is_exempt = ~steps.played[LOWER] | ~infinite[steps.state_of]
    return _require(
        is_exempt | may_fall | stays, "a choice leaves its rank", "rank", steps.state_of
    )


def _require_leaving(steps: Steps, choices: Bools, outside: Bools) -> None:
    """Grow `outside` by each state all of whose `choices` have a successor in it, to all states."""
    unmet = choices & ~outside[steps.state_of]
    waiting = np.bincount(steps.state_of[unmet], minlength=steps.game.states)
    branches = unmet[steps.choice_of]
    successors, choice_of = steps.game.successors[branches], steps.choice_of[branches]
    _count_down(successors, choice_of, steps.state_of, unmet, waiting)
    _require(waiting == 0, "the play can stay in an end component for ever", "leaving")


@kernel
def _count_down(successor: Ints, choice: Ints, state_of: Ints, unmet: Bools, waiting: Ints) -> None:
    # The branches into state t form a linked list that begins at last[t].
    last, before = np.full(len(waiting), -1), np.empty(len(successor), np.int64)
    for b in range(len(successor)):
        before[b], last[successor[b]] = last[successor[b]], b
    stack, size = np.empty(len(waiting), np.int64), 0
    for s in range(len(waiting)):
        if waiting[s] == 0:
            stack[size] = s
            size += 1
    while size > 0:
        size -= 1
        b = last[stack[size]]
        while b >= 0:
            if unmet[choice[b]]:
                unmet[choice[b]] = False
                s = state_of[choice[b]]
                waiting[s] -= 1
                if waiting[s] == 0:
                    stack[size] = s
                    size += 1
            b = before[b]


def _require(holds: Bools, fault: str, kind: Kind, state_of: Ints | None = None) -> None:
    if not holds.all():
        first = int(np.argmin(holds))
        raise Rejected(f"state {first if state_of is None else state_of[first]}: {fault}", kind)

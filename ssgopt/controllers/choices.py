"""What each choice is worth, and which choices are optimal.

A choice's value is its reward plus the expected value of its successor. Having the best value is
not enough to be optimal: in an end component, such choices can pass the play around for ever
without reaching the target. So a choice in an end component counts as optimal only if it may bring
the play closer to an exit. The result's strategy gives the order of the states for that.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ssgopt.controllers.fixing import Secured
from ssgopt.game.game import Game
from ssgopt.graph.attractors import remove
from ssgopt.graph.graph import Graph, graph_of, make_graph
from ssgopt.graph.mecs import mecs
from ssgopt.result import Result
from ssgopt.support.arrays import Bools, Floats, Ints, group_of, offsets_of, reduce_groups

SUMS = ("total_reward", "reward_to_target")
"""The objectives under which a step's own reward adds to the value."""

_ULP = 2.0**-52
_RARE = 1e-6
"""A less likely branch may be taken so late that losses too small for the bounds add up."""
_CLOSE = 1e-6
"""Bounds that are further apart do not tell which choices are optimal."""
_SLACK = 1e-9
"""How much of a mean payoff a choice may lose, and still be tied with the best."""
_NO, _UNKNOWN, _YES = 0, 1, 2


@dataclass(frozen=True)
class Choice:
    """One choice of a state, and what it is worth if both sides follow the result afterwards.

    Attributes:
        position: Its place among the state's choices, from 0, as in `Result.strategy`.
        action: Its name, or the empty text.
        value: The query's value after taking it, with the step's own reward.
        lower: A lower bound on that.
        upper: An upper bound on that.
        is_optimal: Whether the state's owner may take it for ever. Any one such choice in each
            state makes an optimal strategy, as far as the bounds can tell values apart. None if
            the result cannot say, as when it is not certified.
        has_best_value: Whether the bounds leave open that no choice is worth more to the owner.
            Such a choice is still not optimal if it can keep the play from the target for ever.
        is_chosen: Whether the result's strategy takes it.
    """

    position: int
    action: str
    value: float
    lower: float
    upper: float
    is_optimal: bool | None
    has_best_value: bool
    is_chosen: bool


class ChoiceTable(NamedTuple):
    """The fields of `Choice` for all the choices of a game."""

    value: Floats
    lower: Floats
    upper: Floats
    verdict: Ints
    """An index into `VERDICTS`."""
    has_best_value: Bools
    is_chosen: Bools


VERDICTS = (False, None, True)

_tables: WeakKeyDictionary[Result, ChoiceTable] = WeakKeyDictionary()


def choices_in(result: Result, state: int) -> list[Choice]:
    """`Result.choices`, for a state's number."""
    game, table = result.game, choice_table(result)
    return [
        Choice(
            position=position,
            action=game.action_name(c),
            value=float(table.value[c]),
            lower=float(table.lower[c]),
            upper=float(table.upper[c]),
            is_optimal=VERDICTS[table.verdict[c]],
            has_best_value=bool(table.has_best_value[c]),
            is_chosen=bool(table.is_chosen[c]),
        )
        for position, c in enumerate(range(*game.choice_offsets[state : state + 2]))
    ]


def choice_table(result: Result) -> ChoiceTable:
    """All the choices at once, since end components need the whole game. It is computed once."""
    if result not in _tables:
        _tables[result] = _table(result)
    return _tables[result]


def _table(result: Result) -> ChoiceTable:
    game, goal = result.game, result.game.required_goal()
    graph = graph_of(game)
    state_of, offsets = graph.state_of, game.choice_offsets
    lower, upper = _after(game, result.lower_bounds, -1), _after(game, result.upper_bounds, 1)
    wants_more = (graph.maximizer != goal.complement)[state_of]
    is_best = np.where(
        wants_more,
        upper >= reduce_groups(np.maximum, lower, offsets)[state_of],
        lower <= reduce_groups(np.minimum, upper, offsets)[state_of],
    )
    is_chosen = np.zeros(game.choices, np.bool_)
    is_chosen[offsets[:-1] + result.strategy] = True
    if isinstance(result, Secured):  # its values say nothing about the game's own
        verdict = np.full(game.choices, _UNKNOWN)
    else:
        verdict = np.where(is_best, _UNKNOWN, _NO)
        if result.status == "certified":
            proved = _verdicts(result, graph, is_best | is_chosen, is_chosen)
            verdict = np.where(_is_solved(result)[state_of], proved, verdict)
    verdict[goal.ended[state_of]] = _YES
    value = np.clip(_after(game, result.values, 0), lower, upper)
    return ChoiceTable(value, lower, upper, verdict, is_best, is_chosen)


def _after(game: Game, values: Floats, side: int) -> Floats:
    """Each choice's value, given the states'. It is rounded down for side -1, and up for 1."""
    goal, offsets, state_of = (
        game.required_goal(),
        game.branch_offsets,
        group_of(game.choice_offsets),
    )
    there = values[game.successors]

    def rounded(total: Floats, size: Floats) -> Floats:
        error = (np.diff(offsets) + 20) * _ULP * size + np.finfo(float).tiny * (size > 0)
        return np.where(np.isfinite(total), total + side * error, total)

    with np.errstate(invalid="ignore", over="ignore"):
        mean = reduce_groups(np.add, game.probabilities * there, offsets)
        mean = rounded(mean, reduce_groups(np.add, game.probabilities * np.abs(there), offsets))
        least, most = (reduce_groups(end, there, offsets) for end in (np.minimum, np.maximum))
        mean = np.clip(mean, least, most)
        if goal.rules in SUMS and goal.rewards is not None:
            earned, later = goal.rewards.earned(state_of), float(goal.discount) * mean
            mean = rounded(earned + later, np.abs(earned) + np.abs(later))
    return np.where(goal.ended[state_of], values[state_of], mean)


def _is_solved(result: Result) -> Bools:
    """A certified run may have left states out, or had an ε too wide to tell choices apart."""
    lower, upper = result.lower_bounds, result.upper_bounds
    with np.errstate(invalid="ignore"):
        gaps = np.where(lower == upper, 0, (upper - lower) / np.maximum(1, np.abs(lower)))
    return gaps <= _CLOSE


def _verdicts(result: Result, graph: Graph, is_best: Bools, is_chosen: Bools) -> Ints:
    """Which of the choices with the best value are optimal."""
    goal, state_of = result.game.required_goal(), graph.state_of
    verdict = np.where(is_best, _YES, _NO)
    if goal.rules not in ("reachability", *SUMS):
        # A long-run value is earned inside end components, where equal values say nothing. The
        # other choices are taken only finitely often, so it is enough that they lose no value.
        for side in (graph.maximizer[state_of], ~graph.maximizer[state_of]):
            verdict[side & is_best & mecs(graph, allowed=is_best | ~side).stays] = _UNKNOWN
        if goal.rules == "mean_payoff":
            verdict[is_best & _keeps_the_bias(result, graph)] = _YES
    elif goal.discount == 1:
        # One side loses if the play stays in an end component in which nothing is earned.
        has_to_leave = (graph.maximizer != (goal.rules == "reward_to_target"))[state_of]
        idle = (is_best | ~has_to_leave) & _is_at_stake(result)[state_of]
        if goal.rewards is not None:
            idle &= goal.rewards.earned(state_of) == 0
            # An infinite value absorbs any loss, so that it does not tell good choices from bad.
            verdict[is_best & (graph.maximizer & np.isinf(result.values))[state_of]] = _UNKNOWN
        fixed = is_chosen | ~has_to_leave
        if (graph.probabilities < _RARE).any():
            verdict[has_to_leave & _may_stay(_without_rare(graph), idle, fixed)] = _UNKNOWN
        verdict[has_to_leave & _may_stay(graph, idle, fixed)] = _NO
    return np.where(is_chosen, _YES, verdict)


def _keeps_the_bias(result: Result, graph: Graph) -> Bools:
    """The choices that meet the certificate's condition for a mean payoff, up to a small slack.

    For Maximizer that is r + Σ p·h − h(state) ≥ gain, with the bias h, among states of one rank.
    """
    game, certificate, state_of = result.game, result.certificate, graph.state_of
    rewards, offsets = game.required_goal().rewards, game.branch_offsets
    assert rewards is not None and certificate is not None and certificate.witnesses is not None
    source, gains = np.repeat(state_of, np.diff(offsets)), result.values[state_of]
    keeps = np.zeros(game.choices, np.bool_)
    for sign, ((rank,), bias) in zip((1, -1), certificate.witnesses, strict=True):
        assert bias is not None
        rises = (bias[game.successors] - bias[source]).astype(np.float64)
        mean = rewards.earned(state_of) + reduce_groups(np.add, game.probabilities * rises, offsets)
        stays = reduce_groups(np.logical_and, rank[game.successors] == rank[source], offsets)
        is_enough = sign * (mean - gains) >= -_SLACK * np.maximum(1, np.abs(gains))
        keeps |= (graph.maximizer[state_of] == (sign == 1)) & stays & is_enough
    return keeps


def _is_at_stake(result: Result) -> Bools:
    """The states with a finite value, in which a play that stays for ever would lose something."""
    goal = result.game.required_goal()
    goes_on = ~goal.ended & np.isfinite(result.values)
    if goal.rules == "reward_to_target":
        return goes_on
    return goes_on & (result.lower_bounds < 1 if goal.complement else result.upper_bounds > 0)


def _may_stay(graph: Graph, allowed: Bools, fixed: Bools) -> Bools:
    """The allowed choices in end components that lead no closer to an exit.

    `fixed` has the choices that remain if the side that has to leave follows its strategy. States
    are ordered by when a backward search over those finds that they have to leave. Without the
    choices returned, the first state of any end component could move to an earlier one, so there
    is no end component.
    """
    stays, states = mecs(graph, allowed=allowed).stays, len(graph.maximizer)
    remaining = stays & fixed
    lives, queue = np.bincount(graph.state_of[remaining], minlength=states), np.empty(states, int)
    exits = np.flatnonzero(lives == 0)
    queue[: len(exits)] = exits
    found = remove(graph, queue, len(exits), remaining, lives)
    order = np.full(states, states)
    order[queue[:found]] = np.arange(found)
    order[exits] = 0
    earliest = reduce_groups(np.minimum, order[graph.successors], graph.branch_offsets)
    return stays & (earliest >= order[graph.state_of])


def _without_rare(graph: Graph) -> Graph:
    offsets = graph.branch_offsets
    likeliest = np.repeat(reduce_groups(np.maximum, graph.probabilities, offsets), np.diff(offsets))
    kept = graph.probabilities >= np.minimum(_RARE, likeliest)
    branches = offsets_of(kept)[offsets], graph.successors[kept], graph.probabilities[kept]
    return make_graph(graph.choice_offsets, *branches, graph.maximizer)

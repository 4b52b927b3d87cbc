"""`ssgopt.simulate`."""

from __future__ import annotations

import math
import secrets
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import scipy

from ssgopt.controllers.given import Strategy, is_coalitions, positions_of
from ssgopt.controllers.plays import Chain, Plays
from ssgopt.errors import InputError, TooLargeError
from ssgopt.game.states import State, StateNumber
from ssgopt.result import Result
from ssgopt.support.arrays import Floats, Ints

MAX_RUNS = 10**8
MAX_PATH_STEPS = 20_000_000
"""The most steps that the paths of one simulation may have in all."""


class Play(NamedTuple):
    """One play.

    Attributes:
        states: The numbers of the states that it visits. `game.state_name` describes one.
        actions: The action taken in each of them but the last.
        outcome: 1 or 0 for a probability, and otherwise its reward.
        is_finished: False if `max_steps` cut it off before its outcome was known.
    """

    states: list[int]
    actions: list[str]
    outcome: float
    is_finished: bool


@dataclass(frozen=True, eq=False)
class Simulation:
    """A statistical estimate of the query's value under two strategies. Nothing in it is certified.

    Attributes:
        estimate: The mean outcome. An unfinished play counts with what it has so far.
        lower: The lower end of the confidence interval.
        upper: Its upper end. Both ends allow for any way in which the unfinished plays may go on.
        confidence: The interval's level. For a probability it is Clopper and Pearson's exact
            interval. For a reward it is Student's, which can miss a large and rare outcome.
        runs: How many plays there were.
        unfinished: How many of them `max_steps` cut off before their outcome was known.
        seed: With the same seed, `simulate` gives the same plays.
        outcomes: Each play's outcome.
        steps: Each play's length.
    """

    estimate: float
    lower: float
    upper: float
    confidence: float
    runs: int
    unfinished: int
    seed: int
    outcomes: Floats = field(repr=False)
    steps: Ints = field(repr=False)
    _replay: Callable[[], list[Play]] = field(repr=False)

    @cached_property
    def paths(self) -> list[Play]:
        """Every play, step by step. They are played again when first asked for, to save memory.

        Raises:
            InputError: They have over 20 million steps in all.
        """
        if (total := int(self.steps.sum()) + self.runs) > MAX_PATH_STEPS:
            raise TooLargeError(
                f"the paths have {total:,} steps in all, over the limit of {MAX_PATH_STEPS:,}; "
                "simulate fewer runs, or lower max_steps"
            )
        return self._replay()


def simulate(
    result: Result,
    runs: int = 1000,
    seed: int | None = None,
    *,
    strategy: Strategy | None = None,
    opponent: Strategy | None = None,
    initial: State | None = None,
    max_steps: int = 10_000,
    confidence: float = 0.95,
) -> Simulation:
    """Play the game many times, under the result's strategies or your own.

    A play stops as soon as its outcome is known: at a target, or where the strategies can no longer
    reach one or earn anything. Under a discount it stops when a step counts less than 1e-12. For a
    mean payoff it takes `max_steps` steps, and averages those inside its bottom SCC.

    Args:
        result: What `solve`, `certify` or `solve_fixed` gave.
        runs: How many plays.
        seed: A whole number from 0. By default one is drawn, and returned.
        strategy: The coalition's choices, in any form that `solve_fixed` takes. In the states that
            it leaves out, the result's choices stay.
        opponent: The same for the other players. By default they keep to the result's strategy,
            which need not be their best reply to yours; `solve_fixed` finds that.
        initial: The state to start in, as for `Result.action`. By default the game's.
        max_steps: The most steps in one play.
        confidence: The level of the confidence interval.

    Returns:
        The estimate with its interval, and the plays.

    Raises:
        InputError: The query has no strategy, or an argument does not fit the game.
    """
    if not isinstance(result, Result):
        raise InputError(
            "simulate needs a result of solve; a step-bounded, nested or filtered query has no "
            "strategy to play"
        )
    seed = secrets.randbits(32) if seed is None else seed
    _check_arguments(runs, seed, max_steps, confidence)
    game, positions = result.game, result.strategy
    for given, own in ((strategy, is_coalitions(game)), (opponent, ~is_coalitions(game))):
        if given is not None:
            wanted = positions_of(game, given, own)
            positions = np.where(own & (wanted >= 0), wanted, positions)
    start = game.initial if initial is None else game.state_index.find(initial)
    chain = Chain.of(game, positions)
    play = partial(chain.play, start, int(runs), int(max_steps), int(seed))
    plays = play(record=False)
    lower, upper = _interval(chain, plays, confidence)
    return Simulation(
        estimate=float(plays.outcomes.mean()),
        lower=lower,
        upper=upper,
        confidence=confidence,
        runs=int(runs),
        unfinished=int((~plays.is_finished).sum()),
        seed=int(seed),
        outcomes=plays.outcomes,
        steps=plays.steps,
        _replay=lambda: _paths(chain, positions, play(record=True)),
    )


def _check_arguments(runs: int, seed: int, max_steps: int, confidence: float) -> None:
    for name, number, least in (("runs", runs, 1), ("seed", seed, 0), ("max_steps", max_steps, 0)):
        if not isinstance(number, int | np.integer) or number < least:
            raise InputError(f"{name} is {number!r:.40}; it must be a whole number from {least}")
    if runs > MAX_RUNS:
        raise TooLargeError(f"{runs:,} runs are over the limit of {MAX_RUNS:,}")
    if not isinstance(confidence, float | np.floating) or not 0 < confidence < 1:
        raise InputError(f"confidence is {confidence!r:.40}; it must be above 0 and below 1")


def _interval(chain: Chain, plays: Plays, confidence: float) -> tuple[float, float]:
    """Each end is that of the plays in which the unfinished ones go on as badly as possible."""
    least, most = _rest_of_a_play(chain, int(plays.steps.max()))
    low, high = (plays.outcomes + np.where(plays.is_finished, 0, rest) for rest in (least, most))
    end = _clopper_pearson if chain.game.required_goal().rewards is None else _student
    return end(low, (1 - confidence) / 2), end(high, (1 + confidence) / 2)


def _rest_of_a_play(chain: Chain, steps: int) -> tuple[float, float]:
    """The least and the most that a play may still add to its outcome after so many steps."""
    goal, rewards = chain.game.required_goal(), chain.graph.rewards
    if goal.rules == "mean_payoff":
        return rewards.min(), rewards.max()
    if goal.discount < 1:
        weight = float(goal.discount) ** steps / float(1 - goal.discount)
        return weight * min(rewards.min(), 0), weight * max(rewards.max(), 0)
    return 0, goal.declaration.top


def _clopper_pearson(outcomes: Floats, quantile: float) -> float:
    wins, losses = outcomes.sum(), (1 - outcomes).sum()
    if quantile < 0.5:
        return float(scipy.special.betaincinv(wins, losses + 1, quantile)) if wins else 0.0
    return float(scipy.special.betaincinv(wins + 1, losses, quantile)) if losses else 1.0


def _student(outcomes: Floats, quantile: float) -> float:
    if np.isinf(outcomes).any():
        return math.inf
    if len(outcomes) == 1:
        return math.copysign(math.inf, quantile - 0.5)
    scale = np.abs(outcomes).max() or 1.0  # so that no square overflows
    error = (outcomes / scale).std(ddof=1) * scale / math.sqrt(len(outcomes))
    return float(outcomes.mean() + scipy.special.stdtrit(len(outcomes) - 1, quantile) * error)


def _paths(chain: Chain, positions: Ints, plays: Plays) -> list[Play]:
    game = chain.game
    owners, states = (np.concatenate(column) for column in zip(*plays.visits, strict=True))
    states = states[np.argsort(owners, kind="stable")]
    seen = np.unique(states).tolist()
    numbers: dict[int, int] = {s: StateNumber(s) for s in seen}
    actions = {s: game.action_name(game.choice_offsets[s] + positions[s]) for s in seen}
    visited = (part.tolist() for part in np.split(states, np.cumsum(plays.steps + 1)[:-1]))
    ends = zip(visited, plays.outcomes.tolist(), plays.is_finished.tolist(), strict=True)
    return [
        Play([numbers[s] for s in path], [actions[s] for s in path[:-1]], outcome, is_finished)
        for path, outcome, is_finished in ends
    ]

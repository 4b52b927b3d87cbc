"""What a certificate is about: its members `goal` and `game`."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Context, Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from ssgopt.certificate.standalone import Proof
from ssgopt.game.game import Game
from ssgopt.game.rewards import Rewards
from ssgopt.game.weights import Weight, Weights
from ssgopt.pipeline.thresholds import verdict
from ssgopt.support.arrays import Ints, group_of, reduce_groups

_SHORT_DIGITS = 17
_COMPARED = {
    "objective": "the objective",
    "complement": "whether the target is to be reached or avoided",
    "choices": "the number of choices",
    "branches": "the number of branches",
    "successors": "the successors",
    "initial": "the initial state",
    "maximizer": "who plays",
}


def exact_text(number: Weight) -> str:
    """A short decimal where there is one, and else the fraction. Python's `str` has a limit."""
    top, bottom = map(Decimal, number.as_integer_ratio())
    if max(top.adjusted(), bottom.adjusted()) < 400:
        short = Context(_SHORT_DIGITS).divide(top, bottom)
        if Fraction(short) == number:
            return f"{short:g}"
    return str(top) if bottom == 1 else f"{top}/{bottom}"


def threshold_text(game: Game) -> str:
    """The member `threshold`, such as ">=0.5"."""
    threshold = game.required_goal().threshold
    return "" if threshold is None else threshold.relation + exact_text(threshold.bound)


def threshold_answer(proof: Proof, game: Game) -> bool | None:
    """The answer to the game's threshold, if it has one and the proof's bounds decide it."""
    return verdict(game, proof.L, proof.U)


def initial_bounds(proof: Proof) -> tuple[Any, Any]:
    """The bounds on the query's own value in the initial state: fractions, or ∞."""
    low, high = (bounds[proof.members["initial"]] for bounds in (proof.L, proof.U))
    return (1 - high, 1 - low) if proof.complement else (low, high)


def goal_members(game: Game) -> dict[str, Any]:
    """The member `goal`."""
    goal = game.required_goal()
    return {
        "objective": goal.rules,
        "complement": goal.complement,
        "discount": exact_text(goal.discount),
        "target": np.flatnonzero(goal.target).tolist(),
        "avoid": np.flatnonzero(goal.ended & ~goal.target).tolist(),
    }


def game_members(game: Game) -> dict[str, Any]:
    """The member `game`, with the numbers that the checker takes for exact."""
    goal = game.required_goal()
    return {
        "initial": int(game.initial),
        "maximizer": np.isin(game.owners, list(goal.maximizers)).astype(int).tolist(),
        "choices": np.diff(game.choice_offsets).tolist(),
        "branches": np.diff(game.branch_offsets).tolist(),
        "successors": game.successors.tolist(),
        "weights": _weights(game),
        "rewards": goal.rewards and _rewards(goal.rewards, group_of(game.choice_offsets)),
    }


def _weights(game: Game) -> list[str]:
    written, offsets = Weights(game.probabilities, game.exact).tabled(), game.branch_offsets
    texts = np.array([exact_text(weight) for weight in written.table], object)[written.index]
    is_double = np.array([isinstance(weight, float) for weight in written.table])[written.index]
    doubles = reduce_groups(np.add, is_double.astype(np.int64), offsets)
    # Only where doubles stand beside fractions are the exact weights not those of the table.
    spelled: dict[bytes, list[str]] = {}
    for choice in np.flatnonzero((doubles > 0) & (doubles < np.diff(offsets))).tolist():
        branches = slice(offsets[choice], offsets[choice + 1])
        if (key := written.index[branches].tobytes()) not in spelled:
            spelled[key] = [exact_text(weight) for weight in game.weights(choice)]
        texts[branches] = spelled[key]
    return texts.tolist()


def _rewards(rewards: Rewards, state_of: Ints) -> list[str]:
    states, choices = (amounts.tabled() for amounts in rewards.amounts)
    pairs = states.index[state_of].astype(np.int64) * len(choices.table) + choices.index
    _, examples, index = np.unique(pairs, return_index=True, return_inverse=True)
    texts = [exact_text(rewards.exactly(state_of[choice], choice)) for choice in examples]
    return np.array(texts, object)[index].tolist()


def difference(proof: Proof, game: Game) -> str | None:
    """The first thing in which a certificate is not about this game and its goal, if any."""
    if len(proof.states) != game.states:
        counts = f"{len(proof.states):,}, and not {game.states:,}"
        return f"the number of states ({counts}); give --stop-at-target exactly if solve had it"
    goal, theirs, ours = game.required_goal(), proof.members, goal_members(game)
    ours |= game_members(game)
    for key, words in _COMPARED.items():
        if theirs[key] != ours[key]:
            return words + _place(game, key, theirs[key], ours[key])
    same = {
        "the targets": proof.target == set(ours["target"]),
        "the states to avoid": proof.ends - proof.target == set(ours["avoid"]),
        "the discount": proof.discount == goal.discount,
        "the priorities": goal.priorities is None or proof.priorities == goal.priorities.tolist(),
        "the threshold": theirs["threshold"] == threshold_text(game),
    }
    for words, is_same in same.items():
        if not is_same:
            return words
    return _other_numbers(proof, game, ours)


def _other_numbers(proof: Proof, game: Game, ours: dict[str, Any]) -> str | None:
    """The same number has many spellings, and the same distribution many weights."""
    state_of, choice_of = group_of(game.choice_offsets), group_of(game.branch_offsets)
    rewards = game.required_goal().rewards
    for choice in _unequal(proof.members["rewards"], ours["rewards"]).tolist():
        if rewards and proof.rewards[choice] != rewards.exactly(state_of[choice], choice):
            return f"the rewards of state {state_of[choice]}"
    for choice in np.unique(choice_of[_unequal(proof.members["weights"], ours["weights"])]):
        pairs = zip(proof.weights[proof.branches[choice]], game.weights(choice), strict=True)
        if len({their / our for their, our in pairs}) > 1:
            return f"the probabilities of state {state_of[choice]}"
    return None


def _unequal(theirs: Sequence[Any], ours: Sequence[Any]) -> Ints:
    if theirs == ours:
        return np.zeros(0, np.int64)
    return np.flatnonzero(np.array(theirs, object) != np.array(ours, object))


def _place(game: Game, key: str, theirs: Any, ours: Any) -> str:
    """The state in which two lists first differ. The lists before them make them as long."""
    if not isinstance(ours, list):
        return ""
    starts = {
        "branches": game.choice_offsets,
        "successors": game.branch_offsets[game.choice_offsets],
    }
    first = _unequal(theirs, ours)[0]
    return (
        f" in state {np.searchsorted(starts[key], first, 'right') - 1 if key in starts else first}"
    )

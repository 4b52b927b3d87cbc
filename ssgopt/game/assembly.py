"""The last step of every explicit format: from choices as they were written to a Game."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ssgopt.errors import InputError, TooLargeError
from ssgopt.game.game import ExactWeights, Game, normalised
from ssgopt.game.rewards import Amounts, Rewards
from ssgopt.game.weights import Weights
from ssgopt.support.arrays import Bools, Ints, offsets_of
from ssgopt.support.files import PathLike

MAX_PLAYERS = 10_000
"""The most players that a file may declare."""
MAX_CELLS = 2**31
"""The most that states times labels, or states times variables, may come to."""

Fault = Callable[[int, str], InputError]
"""Makes an error with a cause that says where a choice is in the input."""


class SeveralInitial(InputError):
    """The file marks several states as initial, and the user chose none of them."""


class Actions(NamedTuple):
    """Choice c has the action `names[numbers[c]]`. An empty name, or -1, means none."""

    names: Sequence[str | None]
    numbers: NDArray[np.integer]


def assemble(
    choice_offsets: Ints,
    branch_offsets: Ints,
    successors: Ints,
    weights: Weights,
    actions: Actions,
    fault: Fault,
    rewards: Iterable[Rewards] = (),
    **fields: Any,
) -> Game:
    """Normalise, drop branches of probability 0, and give each state without a choice a self-loop.

    `rewards` are for the choices as they were written. `fields` are the other fields of the Game.
    """
    empty = np.flatnonzero(np.diff(branch_offsets) == 0)
    if len(empty):
        raise fault(int(empty[0]), "the choice has no successor")
    probabilities = normalised(weights.doubles, branch_offsets, fault)
    named = np.array([*map(bool, actions.names), False])
    action_of = np.where(named, np.cumsum(named) - 1, -1)[actions.numbers]
    if not (kept := probabilities > 0).all():
        branch_offsets = offsets_of(kept)[branch_offsets]
        successors, probabilities = successors[kept], probabilities[kept]
        weights = weights.take(kept)
    counts = np.diff(choice_offsets)
    if len(stuck := np.flatnonzero(counts == 0)):
        choice = choice_offsets[stuck]
        branch = branch_offsets[choice]
        choice_offsets = offsets_of(np.maximum(counts, 1))
        branch_offsets = offsets_of(np.insert(np.diff(branch_offsets), choice, 1))
        successors = np.insert(successors, branch, stuck)
        probabilities = np.insert(probabilities, branch, 1.0)
        weights = weights.inserted(branch, Fraction(1))
        action_of = np.insert(action_of, choice, -1)
        rewards = [Rewards(each.name, partial(_with_loops, each, choice)) for each in rewards]
    return Game(
        choice_offsets,
        branch_offsets,
        successors,
        probabilities,
        actions=action_of if named.any() else None,
        action_names=tuple(filter(None, actions.names)),
        exact=_informative(weights.exact, branch_offsets),
        rewards=tuple(rewards),
        **fields,
    )


def _with_loops(written: Rewards, loops: Ints) -> Amounts:
    """An added self-loop earns its state's reward, and none of its own."""
    return written.amounts._replace(choices=written.amounts.choices.inserted(loops, Fraction(0)))


def _informative(exact: ExactWeights | None, branch_offsets: Ints) -> ExactWeights | None:
    """None where all is doubles but for lone branches, whose probability is 1 in any case."""
    if exact is None or exact.is_complete:
        return exact
    sizes = np.diff(branch_offsets)
    shared = exact.index[np.repeat(sizes > 1, sizes)]
    is_exact = np.array([isinstance(weight, Fraction) for weight in exact.table])
    return exact if is_exact[shared].any() else None


def check_states(states: int, max_states: int, path: PathLike) -> None:
    """Refuse a game past the state limit, before anything of its size is allocated."""
    if states > max_states:
        raise TooLargeError(
            f"the game has {states:,} states, over the limit of {max_states:,}; "
            "raise it with --max-states",
            path,
        )


def check_columns(count: int, what: str, states: int, path: PathLike) -> None:
    """Refuse more labels or variables than fit in memory: each takes a byte or more a state."""
    if count * states > MAX_CELLS:
        raise TooLargeError(
            f"{count:,} {what} on {states:,} states are over the limit of {MAX_CELLS:,} for "
            "their product; leave out those that the query does not need",
            path,
        )


def initial_state(marked: Bools, chosen: int | None, path: PathLike) -> int:
    """The state that the user chose, or else the one that the file marks as initial."""
    if chosen is not None:
        if not 0 <= chosen < len(marked):
            raise InputError(
                f"--initial is {chosen}, but the states are 0 to {len(marked) - 1}", path
            )
        return chosen
    found = np.flatnonzero(marked)
    if len(found) == 0:
        raise InputError("no state is marked as initial; name one with --initial", path)
    if len(found) > 1:
        raise SeveralInitial(
            f"{len(found):,} states are initial, the first two being {found[0]} and {found[1]}; "
            "choose one with --initial",
            path,
        )
    return int(found[0])


def mask_of(members: Any, states: int) -> Bools:
    """A set of states, given by their numbers."""
    mask = np.zeros(states, dtype=bool)
    mask[members] = True
    return mask


def distinct(values: list[Any]) -> tuple[list[Any], Ints]:
    """The distinct values in order of appearance, and each value's place among them."""
    places = {value: place for place, value in enumerate(dict.fromkeys(values))}
    return list(places), np.array([places[value] for value in values], dtype=np.int64)


def repeats(keys: Ints) -> Ints:
    """For each key, how many equal ones come before it."""
    order, counts = np.argsort(keys, kind="stable"), np.empty_like(keys)
    counts[order] = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order])
    return counts

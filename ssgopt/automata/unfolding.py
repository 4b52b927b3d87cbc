"""The pairs of a state and a memory that plays can reach, and the branches between them.

A play may start in any state, with memory 0. The pair (state s, memory m) has the key m·n + s,
where the game has n states. Pairs are numbered in the order of their keys, so pair s is (s, 0).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ssgopt.errors import TooLargeError
from ssgopt.game.game import Game
from ssgopt.support import clock
from ssgopt.support.arrays import Bools, Ints, gather
from ssgopt.support.kernels import inlined, kernel, subroutine, work_budget

MAX_ADDED_STATES = 10_000_000
"""How many more states a product may have than its game."""
MAX_ADDED_BRANCHES = 100_000_000
MAX_KEY = 2**62

_EMPTY = -1
_LARGE_PRIME, _MULTIPLIER = 2**31 - 1, 1_540_483_477


class Update(NamedTuple):
    """How the memory changes when a choice is taken: by an automaton's table, or by counting.

    The arrays of the way that is not used are empty.
    """

    table: Ints
    """The automaton's successor, by its state and the letter."""
    letters: Ints
    """For each state of the game, the letter that the automaton reads on leaving it."""
    increments: Ints
    """For each choice, what it adds to each counter."""
    caps: Ints
    """A counter stops at its cap. The memory holds the counters as the digits of one number, the
    first counter last, and each in the base cap + 1."""
    least: Ints
    most: Ints
    """A target counts if each counter is between `least` and `most`."""
    target: Bools
    avoid: Bools
    satisfied: int
    """The memory after a target has counted. The next number is the memory once none can count."""

    @classmethod
    def by_table(cls, table: Ints, letters: Ints) -> Update:
        no_rows, none, nowhere = np.zeros((0, 0), np.int64), letters[:0], np.zeros(0, np.bool_)
        table = np.ascontiguousarray(table)
        return cls(table, letters, no_rows, none, none, none, nowhere, nowhere, 0)


class Unfolding(NamedTuple):
    """The product's states, choices and branches, each with the one of the game that it copies."""

    states: Ints
    memory: Ints
    choice_offsets: Ints
    choices: Ints
    branch_offsets: Ints
    branches: Ints
    successors: NDArray[np.int32]


class _Pairs(NamedTuple):
    """A list of keys, and a hash table from a key to its place in the list."""

    keys: Ints
    slots: Ints


def unfolded(game: Game, update: Update, max_states: int) -> Unfolding:
    """Raises `TooLargeError` past `max_states`, or past the limits of this module."""
    # Numba compiles once more for read-only arrays, so those are copied.
    arrays = (
        game.choice_offsets.copy(),
        game.branch_offsets.copy(),
        game.successors.astype(np.int64),
    )
    keys = np.sort(_reachable(arrays, update, max_states))
    memory, states = np.divmod(keys, game.states)
    choice_offsets, choices = gather(game.choice_offsets, states)
    branch_offsets, branches = gather(game.branch_offsets, choices)
    successors = np.empty(len(branches), np.int32)
    _link(arrays, update, _indexed(keys, len(keys), game.states), successors)
    return Unfolding(states, memory, choice_offsets, choices, branch_offsets, branches, successors)


def _reachable(arrays: tuple[Ints, Ints, Ints], update: Update, max_states: int) -> Ints:
    choice_offsets, branch_offsets, successors = arrays
    n, degrees = len(choice_offsets) - 1, np.diff(branch_offsets[choice_offsets])
    widest, limit = int(degrees.max()), min(max_states, n + MAX_ADDED_STATES)
    pairs, done, count, branches = _Pairs(np.arange(n), np.zeros(0, np.int64)), 0, n, 0
    while done < count:
        clock.check()
        if count + widest > len(pairs.keys):
            room = min(4 * count, limit + 1) + widest
            pairs = _indexed(np.resize(pairs.keys, room), count, n)
        budget = work_budget(arrays, pairs)
        done, count, visited = _search(arrays, update, pairs, done, count, widest, budget)
        branches += visited
        if count > limit:
            why = "--max-states" if limit == max_states else f"the model's and {limit - n:,} more"
            raise _too_large(f"{limit:,} states, which is the limit ({why})")
        if branches > len(successors) + MAX_ADDED_BRANCHES:
            raise _too_large(f"{MAX_ADDED_BRANCHES:,} more transitions, which is the limit")
    return pairs.keys[:count]


def _too_large(size: str) -> TooLargeError:
    return TooLargeError(f"the product of the model and this path's memory has over {size}")


def _indexed(keys: Ints, count: int, n: int) -> _Pairs:
    """A hash table of the first `count` keys, which stays under half full with all of them."""
    pairs = _Pairs(keys, np.full(2 << (len(keys) - n).bit_length(), _EMPTY))
    _insert_all(pairs, count, n)
    return pairs


@kernel
def _insert_all(pairs: _Pairs, count: int, n: int) -> None:
    for place in range(n, count):  # the pairs with memory 0 need no entry
        memory, state = divmod(pairs.keys[place], n)
        pairs.slots[_slot(pairs, state, memory, n)] = place


@kernel
def _search(
    arrays: tuple[Ints, Ints, Ints],
    update: Update,
    pairs: _Pairs,
    done: int,
    count: int,
    widest: int,
    budget: int,
) -> tuple[int, int, int]:
    """Add the successors of the pairs from `done` on, while there is room and budget.

    Returns the new `done` and `count`, and how many branches were visited.
    """
    choice_offsets, branch_offsets, successors = arrays
    n, visited = len(choice_offsets) - 1, 0
    while done < count and count + widest <= len(pairs.keys) and visited < budget:
        memory, state = divmod(pairs.keys[done], n)
        for c in range(choice_offsets[state], choice_offsets[state + 1]):
            following = _updated(update, memory, state, c)
            visited += branch_offsets[c + 1] - branch_offsets[c]
            if following == 0:
                continue
            for b in range(branch_offsets[c], branch_offsets[c + 1]):
                slot = _slot(pairs, successors[b], following, n)
                if pairs.slots[slot] == _EMPTY:
                    pairs.slots[slot], pairs.keys[count] = count, following * n + successors[b]
                    count += 1
        done += 1
    return done, count, visited


@kernel
def _link(arrays: tuple[Ints, Ints, Ints], update: Update, pairs: _Pairs, linked: NDArray) -> None:
    """Write the successor of each branch of the product to `linked`."""
    choice_offsets, branch_offsets, successors = arrays
    n, written = len(choice_offsets) - 1, 0
    for key in pairs.keys:
        memory, state = divmod(key, n)
        for c in range(choice_offsets[state], choice_offsets[state + 1]):
            following = _updated(update, memory, state, c)
            for b in range(branch_offsets[c], branch_offsets[c + 1]):
                t = successors[b]
                linked[written] = pairs.slots[_slot(pairs, t, following, n)] if following else t
                written += 1


@inlined
def _slot(pairs: _Pairs, state: int, memory: int, n: int) -> int:
    """The slot that holds a pair, or else the empty one in which it belongs.

    This is double hashing. Neighbouring states get neighbouring slots, which suits the cache.
    """
    mask, mixed = len(pairs.slots) - 1, memory % _LARGE_PRIME * _MULTIPLIER % _LARGE_PRIME
    mixed = mixed * (mixed + _MULTIPLIER) % _LARGE_PRIME
    slot, stride, key = (state + mixed) & mask, mixed >> 3 | 1, memory * n + state
    while pairs.slots[slot] != _EMPTY and pairs.keys[pairs.slots[slot]] != key:
        slot = (slot + stride) & mask
    return slot


@inlined
def _updated(update: Update, memory: int, state: int, choice: int) -> int:
    if len(update.letters):
        return update.table[memory, update.letters[state]]
    return _counted(update, memory, state, choice)


@subroutine
def _counted(update: Update, memory: int, state: int, choice: int) -> int:
    if memory >= update.satisfied:
        return memory
    counts, is_lost, following, place = update.target[state], update.avoid[state], 0, 1
    for k in range(len(update.caps)):
        memory, counter = divmod(memory, update.caps[k] + 1)
        counts = counts and update.least[k] <= counter <= update.most[k]
        counter = min(counter + update.increments[choice, k], update.caps[k])
        is_lost = is_lost or counter > update.most[k]
        following += place * counter
        place *= update.caps[k] + 1
    if counts:
        return update.satisfied
    return update.satisfied + 1 if is_lost else following

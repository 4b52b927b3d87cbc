"""What the search and its caller share: statuses, counts, arrays and hash tables."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ssgopt.readers.prism.calling import Array, call
from ssgopt.support.kernels import inlined, kernel, subroutine

# Statuses. Each names the details that it leaves in counts[FIRST] and counts[SECOND].
PAUSED = -1
FULL = -2  # the room that the state needs, as far as is known
NEW_WEIGHT = -3  # the recipe, and how many numbers its code has output
OUT_OF_RANGE = -4  # the variable and its value
FAULT = -5  # the place in the code
BAD_SUM = -6  # the command; its sum is in `total`
TWO_OWNERS = -7  # the rules
NO_OWNER = -8
TOO_MANY_CHOICES = -9

# The entries of `counts`. The search began at the state START, is at EXPLORED, and ends before
# LIMIT or after BUDGET more branches. BRANCH is the branch of the model that is being worked on.
COUNTS = 10
START, EXPLORED, LIMIT, BUDGET, STATES, CHOICES, RECIPES, BRANCH, FIRST, SECOND = range(COUNTS)

# A weight is the number of a probability in the table of `weights.Weights`. A recipe is three
# numbers that say how a weight is made, such as (PRODUCT, a, b). Python computes each recipe once.
# A probability that depends on the state has ingredients: the integers and conditions in it. Its
# recipe is (~place of its code, two ingredients), and then (CHAINED + the recipe so far, two more).
PRODUCT, SUM, QUOTIENT, CHAINED = range(4)
RECIPE_WIDTH = 3
MEMO_ROWS = 16_381  # a prime, so that every bit of a state counts in choosing the row
DEADLOCK = -1
"""In place of a choice's command."""

_LOW_BITS = 2**31 - 1
_LOOK_AHEAD = 32


class States(NamedTuple):
    """A hash table of packed states."""

    keys: Array
    index: Array
    last_branch: Array
    """For each state, the latest branch that leads to it."""


class Found(NamedTuple):
    """What a range of states has, with states in the order of their discovery."""

    owners: Array
    choice_offsets: Array
    choice_actions: Array
    choice_commands: Array
    """Of the commands that make up a choice, the one whose sum is furthest from 1."""
    branch_offsets: Array
    successors: Array
    weights: Array


class Recipes(NamedTuple):
    keys: Array
    lookup: Array
    weights: Array
    """For each recipe its weight plus 1, or 0 until that is known."""
    doubles: Array
    """For each weight."""


class Scratch(NamedTuple):
    slots: Array
    enabled: Array
    output: Array
    group_first: Array
    """For each group, where its commands begin in `enabled`."""
    group_size: Array
    outcomes: Array
    """Rows of a packed successor and its weight, as one command after another is applied."""
    total: Array
    """The sum of the latest command's probabilities."""
    reads: Array
    """For each branch, the bits of a one-word state that its probability depends on."""
    memo: Array
    """Rows of a probability's place in the code, those bits in some state, and its weight there."""


def grown(array: NDArray[Any], size: int) -> NDArray[Any]:
    """The array, with zeros added up to the size."""
    longer = np.zeros(size, array.dtype)
    longer[: len(array)] = array
    return longer


def power_of_two_above(count: int) -> int:
    return 1 << count.bit_length()


@inlined
def _first_place(keys: Array, index: Array, width: int, number: int) -> int:
    """Where in `index` the search for a key begins."""
    mixed = 0
    for i in range(width):
        word = keys[number * width + i]
        # Each factor has at most 31 bits, so that nothing overflows.
        mixed = ((word ^ mixed) & _LOW_BITS) * 1013904223 + (word >> 31) * 805306457
        mixed ^= mixed >> 31
    return (mixed & _LOW_BITS) * 1779033703 >> 22 & (len(index) - 1)


@inlined
def intern(keys: Array, index: Array, width: int, count: int) -> int:
    """Find the key that is written after the first `count`. If it is new, its number is `count`.

    `index` is a hash table with open addressing, which holds each key's number plus 1.
    """
    start, mask, place = count * width, len(index) - 1, _first_place(keys, index, width, count)
    while index[place]:
        other, i = index[place] - 1, 0
        while i < width and keys[other * width + i] == keys[start + i]:
            i += 1
        if i == width:
            return other
        place = (place + 1) & mask
    index[place] = count + 1
    return count


@kernel
def intern_each(
    keys: Array, index: Array, width: int, count: int, numbers: Array
) -> tuple[int, int]:
    """Number the keys that are written after the first `count`, and keep those that are new.

    Returns the new count, and a sum that serves only to keep the compiler from dropping the reads
    ahead. Those let the processor wait for many cache lines at once.
    """
    first, read = count, 0
    for k in range(len(numbers)):
        if k % _LOOK_AHEAD == 0:
            for later in range(k, min(k + _LOOK_AHEAD, len(numbers))):
                other = index[_first_place(keys, index, width, first + later)]
                read += keys[max(other - 1, 0) * width] & 1
        for i in range(width):
            keys[count * width + i] = keys[(first + k) * width + i]
        numbers[k] = intern(keys, index, width, count)
        if numbers[k] == count:
            count += 1
    return count, read


def fill_index(keys: Array, index: Array, width: int, count: int, interpreted: bool) -> None:
    """Enter the first `count` keys, which are distinct, in an empty index."""
    call(intern_each, interpreted, keys, index, width, 0, np.empty(count, np.int32))


@subroutine
def recipe_weight(recipes: Recipes, counts: Array, kind: int, a: int, b: int) -> int:
    """The weight that a recipe gives, or NEW_WEIGHT. The recipe's number is left in FIRST."""
    count = counts[RECIPES]
    start = count * RECIPE_WIDTH
    recipes.keys[start], recipes.keys[start + 1], recipes.keys[start + 2] = kind, a, b
    recipe = counts[FIRST] = intern(recipes.keys, recipes.lookup, RECIPE_WIDTH, count)
    if recipe == count:
        counts[RECIPES] += 1
    return recipes.weights[recipe] - 1 if recipes.weights[recipe] else NEW_WEIGHT

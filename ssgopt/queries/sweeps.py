"""The kernel of backward induction: steps of x ← opt(r + γ·P·x), on bounds rounded outwards.

A choice with n branches has 2n roundings, and each probability is within 8 ulps of the exact one,
or n/2 ulps of it for a double that is yet to be normalised. That moves Σ p·x by less than (n + 20)
ulps of Σ p·|x|. The sum also lies between the least and the greatest x, which keeps a value of
exactly 0 or 1 as it is.

The states are taken in blocks of consecutive numbers. A block is skipped if the last step changed
nothing in it, and nothing in any block that it has a branch to.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ssgopt.support.arrays import Bools, Floats
from ssgopt.support.kernels import inlined, kernel

GOES_ON = -1.0
BLOCK = 8

_BLOCKS_IN_A_ROW = 512
"""Threads take turns at this many blocks, so that each gets a part of the states that change."""
_ULP = 2.0**-52
_UNDERFLOW = 1e-300
_EARNING_ERROR = 20 * _ULP
"""For r + γ·x: 8 ulps in each reward, and the roundings of γ, the product and two sums."""
_LARGEST = float(np.finfo(np.float64).max)

Indices = NDArray[Any]
"""Unsigned, which spares the compiled code a test for a negative index."""


class System(NamedTuple):
    choice_offsets: Indices
    branch_offsets: Indices
    successors: Indices
    probabilities: Floats
    maximizer: Bools
    ends: Floats
    """The value of each state in which the play ends, and `GOES_ON` for the others."""
    rewards: Floats
    """What each choice earns. Empty where nothing is earned or discounted."""
    discount: float
    reader_offsets: Indices
    readers: Indices
    """For each block, itself and the blocks that have a branch into it."""


@inlined
def _expectation(system: System, bounds: Floats, first: int, end: int) -> tuple[float, float]:
    """Bounds on Σ p·x over these branches."""
    low, high, least, most = 0.0, 0.0, np.inf, -np.inf
    for b in range(first, end):
        t, p = system.successors[b], system.probabilities[b]
        low, least = low + p * bounds[t, 0], min(least, bounds[t, 0])
        high, most = high + p * bounds[t, 1], max(most, bounds[t, 1])
    low, high = min(low, _LARGEST), max(high, -_LARGEST)
    # Σ p·|x| is at most |Σ p·x| plus twice the size of the most negative x.
    error, negative = (float(end - first) + 20) * _ULP, 2 * max(0.0, -least)
    lost = _UNDERFLOW * (1 + max(most, -least))
    low -= error * (abs(low) + negative) + lost
    high += error * (abs(high) + negative) + lost
    return max(low, least), min(high, most)


@inlined
def _at_least(reward: float, discount: float, later: float) -> float:
    """A lower bound on r + γ·x. It is not below 0 unless one of the terms is."""
    error = _EARNING_ERROR * abs(reward) + _EARNING_ERROR * discount * abs(later)
    low = min(reward + discount * later, _LARGEST) - (error + _UNDERFLOW * (1 + abs(later)))
    low = low if low == low else -np.inf
    return max(low, 0.0) if reward >= 0 and later >= 0 else low


@inlined
def _step_block(system: System, old: Floats, new: Floats, block: int) -> bool:
    """One step in the states of a block. Return whether any bound has changed."""
    has_changed = False
    for s in range(np.uint32(block * BLOCK), np.uint32(min((block + 1) * BLOCK, len(old)))):
        lower = upper = system.ends[s]
        if lower == GOES_ON:
            is_max = system.maximizer[s]
            lower = upper = -np.inf if is_max else np.inf
            first = system.branch_offsets[system.choice_offsets[s]]
            for c in range(system.choice_offsets[s], system.choice_offsets[s + np.uint32(1)]):
                end = system.branch_offsets[c + np.uint32(1)]
                if end - first == 1:
                    t = system.successors[first]
                    low, high = old[t, 0], old[t, 1]
                else:
                    low, high = _expectation(system, old, first, end)
                first = end
                if len(system.rewards):
                    low = _at_least(system.rewards[c], system.discount, low)
                    high = 0.0 - _at_least(-system.rewards[c], system.discount, -high)
                if is_max:
                    lower, upper = max(lower, low), max(upper, high)
                else:
                    lower, upper = min(lower, low), min(upper, high)
        has_changed |= (lower != old[s, 0]) | (upper != old[s, 1])
        new[s, 0], new[s, 1] = lower, upper
    return has_changed


@kernel
def sweep(
    system: System, bounds: Floats, is_due: Bools, steps: tuple[int, int], part: tuple[int, int]
) -> bool:
    """Take the steps with numbers in a range. Return whether the last one changed anything.

    Step k reads `bounds[k % 2]` in the blocks of `is_due[k % 2]`, and writes the other of each.
    With `part` as (i, n), this is the i-th of n threads, which must all end a step before the next.
    """
    return _sweep(system, bounds, is_due, steps, part)


@inlined
def _sweep(
    system: System, bounds: Floats, is_due: Bools, steps: tuple[int, int], part: tuple[int, int]
) -> bool:
    """As a subroutine it counts no references, over which the threads would contend."""
    blocks, (thread, threads) = is_due.shape[1], part
    for step in range(steps[0], steps[1]):
        old, new = bounds[step % 2], bounds[1 - step % 2]
        due_now, due_next, has_changed = is_due[step % 2], is_due[1 - step % 2], False
        for start in range(thread * _BLOCKS_IN_A_ROW, blocks, threads * _BLOCKS_IN_A_ROW):
            for block in range(start, min(start + _BLOCKS_IN_A_ROW, blocks)):
                if due_now[block]:
                    due_now[block] = False
                    if _step_block(system, old, new, block):
                        has_changed, offsets = True, system.reader_offsets
                        for k in range(offsets[block], offsets[block + 1]):
                            due_next[system.readers[k]] = True
        if not has_changed:
            return False
    return True

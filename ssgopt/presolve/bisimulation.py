"""The step that merges bisimilar states.

States are bisimilar if they offer the same set of choices, where a choice is known by its reward
and by the probability that it gives to each class of bisimilar states. The owner counts only in a
state with several different choices.

The classes come from partition refinement. A block of states is split by *signatures*, which are
hashes of those sets. When a block splits, its largest piece keeps the block's number. So only the
predecessors of the smaller pieces need a new signature, as in Hopcroft's algorithm.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ssgopt.presolve.equations import Equations, Step
from ssgopt.presolve.numbers import MOD_P, MOD_Q, Numbers, P, Q
from ssgopt.support.arrays import Floats, Ints, argmin_groups, gather, group_of, offsets_of
from ssgopt.support.kernels import kernel, subroutine

_WORK = 100
"""The step is given up after this many times the size of the equations, to keep the time linear."""
_START, _STALE_END, _END = range(3)


class _Partition(NamedTuple):
    block_of: Ints
    """For each state, and for the sink and the target, which are blocks of their own."""
    order: Ints
    """The states, block by block. In a block those come first whose signature may have changed."""
    position: Ints
    """Where each state is in `order`."""
    blocks: Ints
    """A row for each block: where it starts in `order`, where its stale states end, its end."""


class _Hashing(NamedTuple):
    records: Ints
    """Those of `Numbers`."""
    salts: Ints
    """Two random residues for each block, and in the last row for rewards."""
    choices: Ints
    """The signature of each choice, as it was last worked out."""
    slots: Ints
    groups: Ints
    """These two are scratch space for `_group`."""


def merge_bisimilar(equations: Equations, numbers: Numbers, preferred: int) -> Step | None:
    """Keep one state of each class, or return None if no two states are bisimilar.

    A class takes the lowest of its states' names, or the `preferred` name if it has that.
    """
    found = _classes(equations, numbers)
    if found is None:
        return None
    block_of, signatures = found
    # The classes keep the order of their first states.
    _, first, block_of = np.unique(block_of, return_index=True, return_inverse=True)
    leaders, class_of = np.unique(first[block_of], return_inverse=True)
    if len(leaders) == len(class_of):
        return None
    offsets, choices = gather(equations.choice_offsets, leaders)
    is_kept = _first_of_equals(group_of(offsets), signatures[choices])
    choices = choices[is_kept]
    merged = equations.part(leaders, offsets_of(is_kept)[offsets], choices, class_of)
    np.minimum.at(merged.names, class_of, equations.names)
    merged.names[class_of[equations.names == preferred]] = preferred
    choice_offsets = equations.choice_offsets

    def back(values: Floats, strategy: Ints) -> tuple[Floats, Ints]:
        """Each state takes the choice that has the signature of its class's choice."""
        wanted = np.repeat(signatures[choices[strategy]][class_of], np.diff(choice_offsets))
        matching = argmin_groups((signatures != wanted).astype(np.int8), choice_offsets)
        return np.append(values[class_of], values[-2:]), matching

    return Step(merged, back)


def _first_of_equals(states: Ints, signatures: Ints) -> np.ndarray:
    """For each choice, whether it is the first of its state with its signature."""
    order = np.lexsort((signatures, states))
    is_first = np.ones(len(order), np.bool_)
    is_first[order[1:]] = (np.diff(signatures[order]) != 0) | (np.diff(states[order]) != 0)
    return is_first


def _classes(equations: Equations, numbers: Numbers) -> tuple[Ints, Ints] | None:
    """A block for each state and a signature for each choice, unless that takes too long."""
    count, choices = len(equations.names), len(equations.rewards)
    block_of = np.append(np.zeros(count, np.int64), [count, count + 1])
    partition = _Partition(
        block_of, np.arange(count), np.arange(count), np.zeros((count, 3), np.int64)
    )
    partition.blocks[0] = 0, count, count
    most = max(count, int(np.diff(equations.choice_offsets).max())) + 1
    salts = np.random.default_rng(0).integers(1, Q, (count + 3, 2))
    scratch = np.empty(choices, np.int64), np.empty(2 * most, np.int64), np.empty(most, np.int64)
    hashing = _Hashing(numbers.records, salts, *scratch)
    sources = group_of(equations.choice_offsets)[group_of(equations.branch_offsets)]
    entering_offsets = offsets_of(np.bincount(equations.successors, minlength=count))
    entering = sources[np.argsort(equations.successors, kind="stable")]
    arrays = np.empty((4, count + 1), np.int64)
    budget = _WORK * equations.size()
    is_stable = _refine(equations, partition, hashing, entering_offsets, entering, arrays, budget)
    return (block_of[:count], hashing.choices) if is_stable else None


@kernel
def _refine(
    equations: Equations,
    partition: _Partition,
    hashing: _Hashing,
    entering_offsets: Ints,
    entering: Ints,
    scratch: Ints,
    budget: int,
) -> bool:
    """Split blocks until all states of each have one signature. Says whether it got that far."""
    block_of, order, _, blocks = partition
    queue, signatures, states, ends = scratch[0], scratch[1], scratch[2], scratch[3]
    queue[0], taken, queued, count = 0, 0, 1, 1
    while taken < queued:
        block = queue[taken % len(queue)]
        taken += 1
        start, end = blocks[block, _START], blocks[block, _END]
        # The states that are not stale have one signature, so the first of them stands for all.
        size = min(blocks[block, _STALE_END] + 1, end) - start
        for i in range(size):
            s = states[i] = order[start + i]
            signatures[i] = _signature(equations, block_of, hashing, s)
            first, last = equations.choice_offsets[s], equations.choice_offsets[s + 1]
            budget -= equations.branch_offsets[last] - equations.branch_offsets[first]
        if budget < 0:
            return False
        groups = _group(hashing, signatures, size)
        _sort_by_group(partition, start, states, size, hashing.groups, groups, ends)
        ends[groups - 1] = end
        before, count = count, _split(partition, block, ends, groups, count)
        moved = 0
        for new in range(before, count):
            for i in range(blocks[new, _START], blocks[new, _END]):
                states[moved] = order[i]
                moved += 1
        for i in range(moved):
            for e in range(entering_offsets[states[i]], entering_offsets[states[i] + 1]):
                if _make_stale(partition, entering[e]):
                    queue[queued % len(queue)] = block_of[entering[e]]
                    queued += 1
    for s in range(len(order)):
        _signature(equations, block_of, hashing, s)
    return True


@subroutine
def _signature(equations: Equations, block_of: Ints, hashing: _Hashing, s: int) -> int:
    """A hash of the set of the state's choices, and of its owner if they differ."""
    records, salts = hashing.records, hashing.salts
    first, end = equations.choice_offsets[s], equations.choice_offsets[s + 1]
    for c in range(first, end):
        # The sum is linear, so it is the same however a block's probability is spread over it.
        p = records[equations.rewards[c], MOD_P] * salts[-1, 0] % P
        q = records[equations.rewards[c], MOD_Q] * salts[-1, 1] % Q
        for b in range(equations.branch_offsets[c], equations.branch_offsets[c + 1]):
            number, block = equations.probabilities[b], block_of[equations.successors[b]]
            p = (p + records[number, MOD_P] * salts[block, 0]) % P
            q = (q + records[number, MOD_Q] * salts[block, 1]) % Q
        hashing.choices[c] = p * Q + q
    if end == first + 1:
        return hashing.choices[first]
    own = hashing.choices[first:end]
    if _group(hashing, own, len(own)) == 1:
        return own[0]
    p, q, seen = 1 if equations.maximizer[s] else 2, 0, 0
    for i in range(len(own)):
        if hashing.groups[i] == seen:
            seen += 1
            p, q = p + _scrambled(own[i] // Q, P), q + _scrambled(own[i] % Q, Q)
    return p % P * Q + q % Q


@subroutine
def _scrambled(residue: int, prime: int) -> int:
    """A function that is not linear, so that different sets do not get the same sum."""
    for _ in range(2):
        residue = (residue ^ (residue >> 15)) * 1_540_483_477 % prime
    return residue ^ (residue >> 13)


@subroutine
def _group(hashing: _Hashing, keys: Ints, size: int) -> int:
    """Number the first keys' values in the order of appearance, into `groups`. Says how many."""
    slots, groups, count = hashing.slots, hashing.groups, 0
    for slot in range(2 * size):
        slots[slot] = -1
    for i in range(size):
        slot = keys[i] % (2 * size)
        while slots[slot] >= 0 and keys[slots[slot]] != keys[i]:
            slot = (slot + 1) % (2 * size)
        if slots[slot] < 0:
            slots[slot], groups[i] = i, count
            count += 1
        groups[i] = groups[slots[slot]]
    return count


@subroutine
def _sort_by_group(
    partition: _Partition, start: int, states: Ints, size: int, groups: Ints, count: int, ends: Ints
) -> None:
    """Put the states into `order` from `start` on, and note where each group ends.

    The last state's group comes last, next to the states for which that one stands.
    """
    shift = count - 1 - groups[size - 1]
    for group in range(count + 1):
        ends[group] = 0
    for i in range(size):
        ends[(groups[i] + shift) % count + 1] += 1
    ends[0] = start
    for group in range(count):
        ends[group + 1] += ends[group]
    for i in range(size):
        group = (groups[i] + shift) % count
        partition.order[ends[group]], partition.position[states[i]] = states[i], ends[group]
        ends[group] += 1


@subroutine
def _split(partition: _Partition, block: int, ends: Ints, pieces: int, count: int) -> int:
    """Make each piece but the largest a new block. Returns the new number of blocks."""
    blocks = partition.blocks
    start = blocks[block, _START]
    largest, most = 0, ends[0] - start
    for piece in range(1, pieces):
        if ends[piece] - ends[piece - 1] > most:
            largest, most = piece, ends[piece] - ends[piece - 1]
    for piece in range(pieces):
        own = block if piece == largest else count
        blocks[own, _START] = blocks[own, _STALE_END] = start
        blocks[own, _END] = ends[piece]
        if piece != largest:
            count += 1
            for i in range(start, ends[piece]):
                partition.block_of[partition.order[i]] = own
        start = ends[piece]
    return count


@subroutine
def _make_stale(partition: _Partition, s: int) -> bool:
    """Move a state among the stale ones of its block. Says whether it is the first of them."""
    block_of, order, position, blocks = partition
    start, place = blocks[block_of[s], _START], blocks[block_of[s], _STALE_END]
    if position[s] < place or blocks[block_of[s], _END] == start + 1:
        return False
    other = order[place]
    order[place], order[position[s]] = s, other
    position[other], position[s] = position[s], place
    blocks[block_of[s], _STALE_END] += 1
    return place == start

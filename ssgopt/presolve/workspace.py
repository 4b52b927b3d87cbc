"""Equations that kernels can change: linked lists of choices and of entering branches.

Nothing is ever overwritten. A change adds a new choice, and marks the old one as dropped. The new
one names the choices that it was made from, and that record is the way back.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ssgopt.presolve.equations import Equations
from ssgopt.presolve.numbers import ZERO, Numbers, over, plus
from ssgopt.support.arrays import Ints
from ssgopt.support.kernels import inlined, subroutine

NONE = -1
SPARE = 1_000
"""Room for this many more items, so that the smallest games do not run out of it."""

# The columns of `states`.
FIRST_CHOICE = 0  # the newest, which begins the list
CHOICES = 1  # how many are not dropped
FIRST_ENTERING = 2  # the newest branch into the state, which begins the list
ENTERING = 3  # how many choices that are not dropped lead to it
IS_MAXIMIZER = 4
IS_QUEUED = 5  # it stays 1 once the state is removed
PLACE = 6  # scratch space for `find`
COMPARED = 7  # its choices below this index have been compared with each other

# The columns of `choices`.
STATE, START, END, REWARD, NEXT_CHOICE, IS_LIVE = range(6)
PARENT = 6  # the choice that it replaces; for one that was loaded, its index in the equations
SUBSTITUTED = 7  # the choice of a removed state that was substituted into the parent, or NONE

# The columns of `branches`.
SUCCESSOR, PROBABILITY, CHOICE, NEXT_ENTERING = range(4)

# The items of `counts`.
USED_CHOICES, USED_BRANCHES, TAKEN, QUEUED, WORK = range(5)


class Workspace(NamedTuple):
    states: Ints
    """A row for each state, the sink and the target."""
    choices: Ints
    branches: Ints
    queue: Ints
    """A ring of the states to look at. It has one item for each state."""
    counts: Ints


def new_workspace(equations: Equations, room: int) -> Workspace:
    """An empty one, with room for the equations, and for `room` times as much besides."""
    count = len(equations.names)
    states = np.zeros((count + 2, 8), np.int64)
    states[:, [FIRST_CHOICE, FIRST_ENTERING, PLACE]] = NONE
    states[:count, IS_MAXIMIZER], states[:, IS_QUEUED] = equations.maximizer, 1
    counts = np.zeros(5, np.int64)
    counts[QUEUED] = count
    choices = np.empty((len(equations.rewards) * (1 + room) + SPARE, 8), np.int64)
    branches = np.empty((len(equations.successors) * (1 + room) + SPARE, 4), np.int64)
    return Workspace(states, choices, branches, np.arange(count), counts)


def trimmed(space: Workspace) -> Workspace:
    """The workspace without its unused room."""
    choices, branches = space.counts[[USED_CHOICES, USED_BRANCHES]]
    return space._replace(
        choices=space.choices[:choices].copy(), branches=space.branches[:branches].copy()
    )


@inlined
def mark(space: Workspace, c: int) -> None:
    """Prepare a choice for `find`."""
    for b in range(space.choices[c, START], space.choices[c, END]):
        space.states[space.branches[b, SUCCESSOR], PLACE] = b
    space.counts[WORK] += space.choices[c, END] - space.choices[c, START]


@inlined
def find(space: Workspace, start: int, end: int, t: int) -> int:
    """The branch to t among those of the choice that was marked or written last, or NONE."""
    b = space.states[t, PLACE]
    return b if start <= b < end and space.branches[b, SUCCESSOR] == t else NONE


@inlined
def enqueue(space: Workspace, s: int) -> None:
    if not space.states[s, IS_QUEUED]:
        space.states[s, IS_QUEUED] = 1
        space.queue[space.counts[QUEUED] % len(space.queue)] = s
        space.counts[QUEUED] += 1


@subroutine
def add_branch(space: Workspace, numbers: Numbers, start: int, t: int, probability: int) -> None:
    """Add to the choice that is being written from branch `start` on."""
    branches, end = space.branches, space.counts[USED_BRANCHES]
    b = find(space, start, end, t)
    if b == NONE:
        branches[end, SUCCESSOR], branches[end, PROBABILITY] = t, probability
        space.states[t, PLACE], space.counts[USED_BRANCHES] = end, end + 1
    else:
        branches[b, PROBABILITY] = plus(numbers, branches[b, PROBABILITY], probability)


@subroutine
def add_choice(
    space: Workspace, numbers: Numbers, s: int, start: int, reward: int, parent: int, inner: int
) -> None:
    """Give a state the choice whose branches were written from `start` on.

    A self-loop is solved out: the choice is repeated until the state is left. A choice that never
    leaves is the worst that the owner of an undecided state can do, so it is left out.
    """
    states, choices, branches, _, counts = space
    end = counts[USED_BRANCHES]
    loop = find(space, start, end, s)
    if loop != NONE:
        end = counts[USED_BRANCHES] = end - 1
        if end == start:
            return
        branches[loop, SUCCESSOR] = branches[end, SUCCESSOR]
        branches[loop, PROBABILITY] = branches[end, PROBABILITY]
        leaves = ZERO  # as a sum, since 1 − p would lose the digits of a rare way out
        for b in range(start, end):
            leaves = plus(numbers, leaves, branches[b, PROBABILITY])
        for b in range(start, end):
            branches[b, PROBABILITY] = over(numbers, branches[b, PROBABILITY], leaves)
        reward = over(numbers, reward, leaves)
    c = counts[USED_CHOICES]
    counts[USED_CHOICES] += 1
    choices[c, STATE], choices[c, START], choices[c, END] = s, start, end
    choices[c, REWARD], choices[c, PARENT], choices[c, SUBSTITUTED] = reward, parent, inner
    choices[c, NEXT_CHOICE], choices[c, IS_LIVE] = states[s, FIRST_CHOICE], 1
    states[s, FIRST_CHOICE] = c
    states[s, CHOICES] += 1
    for b in range(start, end):
        t = branches[b, SUCCESSOR]
        branches[b, CHOICE], branches[b, NEXT_ENTERING] = c, states[t, FIRST_ENTERING]
        states[t, FIRST_ENTERING] = b
        states[t, ENTERING] += 1


@subroutine
def drop_choice(space: Workspace, c: int) -> None:
    """Drop a choice. Its state and its successors may now be removable, so they are queued."""
    states, choices, branches, _, _ = space
    choices[c, IS_LIVE] = 0
    states[choices[c, STATE], CHOICES] -= 1
    enqueue(space, choices[c, STATE])
    for b in range(choices[c, START], choices[c, END]):
        states[branches[b, SUCCESSOR], ENTERING] -= 1
        enqueue(space, branches[b, SUCCESSOR])


@subroutine
def unlink_dropped_choices(space: Workspace, s: int) -> None:
    choices, last, c = space.choices, NONE, space.states[s, FIRST_CHOICE]
    while c != NONE:
        if choices[c, IS_LIVE]:
            last = c
        elif last == NONE:
            space.states[s, FIRST_CHOICE] = choices[c, NEXT_CHOICE]
        else:
            choices[last, NEXT_CHOICE] = choices[c, NEXT_CHOICE]
        c = choices[c, NEXT_CHOICE]
        space.counts[WORK] += 1


@subroutine
def unlink_dropped_entering(space: Workspace, t: int) -> None:
    branches, last, b = space.branches, NONE, space.states[t, FIRST_ENTERING]
    while b != NONE:
        if space.choices[branches[b, CHOICE], IS_LIVE]:
            last = b
        elif last == NONE:
            space.states[t, FIRST_ENTERING] = branches[b, NEXT_ENTERING]
        else:
            branches[last, NEXT_ENTERING] = branches[b, NEXT_ENTERING]
        b = branches[b, NEXT_ENTERING]
        space.counts[WORK] += 1

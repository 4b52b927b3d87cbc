"""The step that removes states by substituting their choices into their predecessors.

A state t is removed in one of these cases:

- It has one choice. That takes the place of t in each choice that leads to t.
- One choice c leads to it, and c's owner is t's, or has no other choice. Then c is replaced by a
  choice for each of t's, since max(p·a + r, p·b + r) = p·max(a, b) + r.
- At the level `full`, no choice leads to it.

On the way back, the removed states get their values and choices in reverse order.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ssgopt.presolve.dominance import DUPLICATES, drop_needless_choices
from ssgopt.presolve.equations import Equations, Step
from ssgopt.presolve.numbers import ZERO, Arithmetic, Numbers, plus, times
from ssgopt.presolve.workspace import (
    CHOICE,
    CHOICES,
    END,
    ENTERING,
    FIRST_CHOICE,
    FIRST_ENTERING,
    IS_LIVE,
    IS_MAXIMIZER,
    IS_QUEUED,
    NEXT_CHOICE,
    NEXT_ENTERING,
    NONE,
    PARENT,
    PROBABILITY,
    QUEUED,
    REWARD,
    SPARE,
    START,
    STATE,
    SUBSTITUTED,
    SUCCESSOR,
    TAKEN,
    USED_BRANCHES,
    USED_CHOICES,
    WORK,
    Workspace,
    add_branch,
    add_choice,
    drop_choice,
    find,
    mark,
    new_workspace,
    trimmed,
    unlink_dropped_entering,
)
from ssgopt.support.arrays import Floats, Ints, gather, offsets_of
from ssgopt.support.kernels import kernel, subroutine

FILL = 4
"""Removing a state may add this many coefficients to the equations."""
MOST_CHOICES = 16
"""A state with more choices than this is not merged into its predecessor."""
MOST_BRANCHES = 256
"""Nothing is substituted into a choice with more branches, since each time copies them all."""
LEAST_COEFFICIENT = 1e-6
"""No substitution makes a coefficient below this, which solvers could not tell from 0."""
LEAST_CONSTANT = 1e-280
"""Nor a reward or a probability of ending that is near the end of the doubles."""

_TIE = 1e-9
"""On the way back, a choice counts as best if it is worse by no more than this fraction."""
_UNSEEN = 1e-6
"""A difference this small between two choices is below what solvers and the default ε resolve."""
_ROOM, _WORK = 4, 200
"""The step ends when it has used these multiples of the equations' size in memory or in time."""


class _Trail(NamedTuple):
    """What the way back needs."""

    space: Workspace
    doubles: Floats
    removed: Ints
    """A row for each removed state: the state, and the first choice that its removal made."""


def eliminate(equations: Equations, arithmetic: Arithmetic, rule: int) -> Step:
    """Remove states and choices until none can go. `rule` says which choices are needless."""
    space, budget = new_workspace(equations, _ROOM), _WORK * (equations.size() + 100)
    # Loading makes at most three numbers for each branch, and one for each choice.
    numbers = arithmetic.reserve(3 * equations.size() + SPARE)
    removed = np.empty((len(equations.names), 2), np.int64)
    count = _eliminate(equations, space, numbers, rule, removed, budget)
    space = trimmed(space)
    trail = _Trail(space, numbers.doubles[: numbers.used[0]].copy(), removed[:count])
    left, states, choices = _what_is_left(space, equations.names)

    def back(values: Floats, strategy: Ints) -> tuple[Floats, Ints]:
        all_values, chosen = np.zeros(len(space.states)), np.full(len(space.queue), NONE)
        all_values[states], all_values[-2:] = values[:-2], values[-2:]
        chosen[states] = choices[strategy]
        _restore(trail, all_values, chosen)
        return all_values, space.choices[chosen, PARENT]

    return Step(left, back)


def _what_is_left(space: Workspace, names: Ints) -> tuple[Equations, Ints, Ints]:
    """The remaining equations, with their states and their choices in the workspace."""
    choices, branches = space.choices, space.branches
    counts = space.states[: len(names), CHOICES]
    states, live = np.flatnonzero(counts), np.flatnonzero(choices[:, IS_LIVE])
    live = live[np.argsort(choices[live, STATE], kind="stable")]
    # Each choice's branches follow those of the choice that was written before it.
    offsets, kept = gather(np.append(0, choices[:, END]), live)
    place = offsets_of(np.append(counts > 0, True))
    arrays = place[branches[kept, SUCCESSOR]], branches[kept, PROBABILITY], choices[live, REWARD]
    maximizer = space.states[states, IS_MAXIMIZER] == 1
    left = Equations(offsets_of(counts[states]), offsets, *arrays, maximizer, names[states])
    return left, states, live


@kernel
def _eliminate(
    equations: Equations, space: Workspace, numbers: Numbers, rule: int, removed: Ints, budget: int
) -> int:
    """Fill in `removed`, and return how many states that are."""
    _load(equations, space, numbers)
    states, counts, count = space.states, space.counts, 0
    while counts[TAKEN] < counts[QUEUED] and counts[WORK] < budget:
        t = space.queue[counts[TAKEN] % len(space.queue)]
        counts[TAKEN] += 1
        drop_needless_choices(space, numbers, t, rule)
        if _may_go(space, t, rule) and _is_worth_it(space, numbers, t):
            removed[count, 0], removed[count, 1] = t, counts[USED_CHOICES]
            count += 1
            _remove(space, numbers, t)
        else:
            states[t, IS_QUEUED] = 0
    return count


@subroutine
def _load(equations: Equations, space: Workspace, numbers: Numbers) -> None:
    for s in range(len(equations.names)):
        for c in range(equations.choice_offsets[s], equations.choice_offsets[s + 1]):
            start = space.counts[USED_BRANCHES]
            for b in range(equations.branch_offsets[c], equations.branch_offsets[c + 1]):
                t, probability = equations.successors[b], equations.probabilities[b]
                add_branch(space, numbers, start, t, probability)
            add_choice(space, numbers, s, start, equations.rewards[c], c, NONE)


@subroutine
def _may_go(space: Workspace, t: int, rule: int) -> bool:
    """Whether one of the three cases holds."""
    states = space.states
    if states[t, CHOICES] > 1 and states[t, ENTERING] > 1:
        return False
    unlink_dropped_entering(space, t)
    if states[t, CHOICES] == 1:
        return True
    if states[t, ENTERING] == 0:
        return rule != DUPLICATES
    s = space.choices[space.branches[states[t, FIRST_ENTERING], CHOICE], STATE]
    is_one_player = states[s, CHOICES] == 1 or states[s, IS_MAXIMIZER] == states[t, IS_MAXIMIZER]
    return is_one_player and states[t, CHOICES] <= MOST_CHOICES


@subroutine
def _is_worth_it(space: Workspace, numbers: Numbers, t: int) -> bool:
    """Whether removing t adds few coefficients and no tiny one, and there is room for it."""
    states, choices, branches, _, counts = space
    if states[t, ENTERING] == 0:
        return True
    growth = written = 0
    entering = states[t, FIRST_ENTERING]
    while entering != NONE:
        c, p = branches[entering, CHOICE], numbers.doubles[branches[entering, PROBABILITY]]
        width, coefficients = choices[c, END] - choices[c, START], _coefficients(space, c)
        if width > MOST_BRANCHES:
            return False
        mark(space, c)
        growth -= coefficients
        d = states[t, FIRST_CHOICE]
        while d != NONE:
            if _makes_a_tiny_number(space, numbers.doubles, c, p, d):
                return False
            growth += coefficients - 1 + _new_coefficients(space, c, d)
            growth -= _coefficients(space, d) if entering == states[t, FIRST_ENTERING] else 0
            written += width + choices[d, END] - choices[d, START]
            d = choices[d, NEXT_CHOICE]
        entering = branches[entering, NEXT_ENTERING]
    counts[WORK] += written
    # A branch takes a product, a sum, and for a self-loop another sum and a quotient.
    has_numbers = numbers.used[0] + 6 * written <= len(numbers.doubles)
    has_choices = counts[USED_CHOICES] + written <= len(choices)
    has_branches = counts[USED_BRANCHES] + written <= len(branches)
    return growth <= FILL and has_numbers and has_choices and has_branches


@subroutine
def _coefficients(space: Workspace, c: int) -> int:
    """How many of the choice's branches lead to undecided states."""
    count = 0
    for b in range(space.choices[c, START], space.choices[c, END]):
        count += 1 if space.branches[b, SUCCESSOR] < len(space.queue) else 0
    return count


@subroutine
def _new_coefficients(space: Workspace, c: int, d: int) -> int:
    """How many coefficients the marked choice c gains from d."""
    choices, count = space.choices, 0
    for b in range(choices[d, START], choices[d, END]):
        u = space.branches[b, SUCCESSOR]
        if u < len(space.queue) and u != choices[c, STATE]:
            count += 1 if find(space, choices[c, START], choices[c, END], u) == NONE else 0
    return count


@subroutine
def _makes_a_tiny_number(space: Workspace, doubles: Floats, c: int, p: float, d: int) -> bool:
    """Whether p times d gives the marked choice c a tiny number that the game did not have."""
    choices, branches = space.choices, space.branches
    if p == 1:
        return False
    if choices[d, REWARD] != ZERO and p * doubles[choices[d, REWARD]] < LEAST_CONSTANT:
        return True
    for b in range(choices[d, START], choices[d, END]):
        u, q = branches[b, SUCCESSOR], doubles[branches[b, PROBABILITY]]
        is_new = u != choices[c, STATE] and find(space, choices[c, START], choices[c, END], u) < 0
        least = LEAST_COEFFICIENT if u < len(space.queue) else LEAST_CONSTANT
        if is_new and q < 1 and p * q < least:
            return True
    return False


@subroutine
def _remove(space: Workspace, numbers: Numbers, t: int) -> None:
    """Substitute t's choices for t. They stay in its list, for the way back."""
    states, choices, branches, _, _ = space
    entering = states[t, FIRST_ENTERING]
    while entering != NONE:
        c = branches[entering, CHOICE]
        if states[t, CHOICES] > 1:
            states[choices[c, STATE], IS_MAXIMIZER] = states[t, IS_MAXIMIZER]
        d = states[t, FIRST_CHOICE]
        while d != NONE:
            _substitute(space, numbers, entering, d)
            d = choices[d, NEXT_CHOICE]
        drop_choice(space, c)
        entering = branches[entering, NEXT_ENTERING]
    d = states[t, FIRST_CHOICE]
    while d != NONE:
        drop_choice(space, d)
        d = choices[d, NEXT_CHOICE]


@subroutine
def _substitute(space: Workspace, numbers: Numbers, entering: int, d: int) -> None:
    """Add a copy of the choice that has the branch `entering`, with d in that branch's place."""
    _, choices, branches, _, counts = space
    c, p, start = branches[entering, CHOICE], branches[entering, PROBABILITY], counts[USED_BRANCHES]
    for b in range(choices[c, START], choices[c, END]):
        if b != entering:
            add_branch(space, numbers, start, branches[b, SUCCESSOR], branches[b, PROBABILITY])
    for b in range(choices[d, START], choices[d, END]):
        product = times(numbers, p, branches[b, PROBABILITY])
        add_branch(space, numbers, start, branches[b, SUCCESSOR], product)
    reward = plus(numbers, choices[c, REWARD], times(numbers, p, choices[d, REWARD]))
    add_choice(space, numbers, choices[c, STATE], start, reward, c, d)


@kernel
def _restore(trail: _Trail, values: Floats, chosen: Ints) -> None:
    """Undo the removals from the last to the first, and fill in those states' values and choices.

    Where a predecessor's choice was made from one of the state's, the state takes that one, which
    keeps a strategy from staying in an end component. Otherwise it takes its best choice.
    """
    space, doubles, removed = trail
    choices, end = space.choices, space.counts[USED_CHOICES]
    for i in range(len(removed) - 1, -1, -1):
        t, first = removed[i, 0], removed[i, 1]
        sign, d = 1.0 if space.states[t, IS_MAXIMIZER] else -1.0, space.states[t, FIRST_CHOICE]
        while d != NONE:
            q = _worth(space, doubles, values, d)
            if chosen[t] == NONE or sign * q >= sign * values[t]:
                values[t], chosen[t] = q, d
            d = choices[d, NEXT_CHOICE]
        for c in range(first, end):
            s, d = choices[c, STATE], choices[c, SUBSTITUTED]
            if chosen[s] == c:
                chosen[s] = choices[c, PARENT]
                loss = abs(_worth(space, doubles, values, d) - values[t])
                felt = loss * _chance(space, doubles, chosen[s], t)
                # A predecessor that seldom gets to t cannot tell t's choices apart. Where it can,
                # its choice stands even if it is wrong, since this is no place for repair.
                if loss <= _TIE * values[t] or felt > _UNSEEN * max(1.0, values[s]):
                    chosen[t] = d
        end = first


@subroutine
def _worth(space: Workspace, doubles: Floats, values: Floats, c: int) -> float:
    q = doubles[space.choices[c, REWARD]]
    for b in range(space.choices[c, START], space.choices[c, END]):
        q += doubles[space.branches[b, PROBABILITY]] * values[space.branches[b, SUCCESSOR]]
    return q


@subroutine
def _chance(space: Workspace, doubles: Floats, c: int, t: int) -> float:
    """The probability that choice c leads to t."""
    for b in range(space.choices[c, START], space.choices[c, END]):
        if space.branches[b, SUCCESSOR] == t:
            return doubles[space.branches[b, PROBABILITY]]
    return 0.0

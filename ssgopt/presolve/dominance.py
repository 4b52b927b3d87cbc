"""The choices that a state does not need: duplicates, and at the level `full` dominated ones.

A choice is dominated if another is as good for the owner whatever the successors are worth, from
0 to 1 for a probability and from 0 up for a reward. Dropping it leaves the Bellman operator as it
is, and with it the values.
"""

from __future__ import annotations

from ssgopt.presolve.numbers import MOD_P, MOD_Q, Numbers, P, Q
from ssgopt.presolve.workspace import (
    COMPARED,
    END,
    FIRST_CHOICE,
    IS_LIVE,
    IS_MAXIMIZER,
    NEXT_CHOICE,
    NONE,
    PROBABILITY,
    REWARD,
    START,
    SUCCESSOR,
    USED_CHOICES,
    Workspace,
    drop_choice,
    find,
    mark,
    unlink_dropped_choices,
)
from ssgopt.support.kernels import subroutine

DUPLICATES, BY_PROBABILITY, BY_REWARD = range(3)
"""Which choices to drop."""

_RIVALS = 32
"""A new choice is compared with at most this many others."""
_ROUNDING = 2.0**-40
"""Two different numbers whose doubles are this near, relatively, count as incomparable."""


@subroutine
def drop_needless_choices(space: Workspace, numbers: Numbers, s: int, rule: int) -> None:
    """Compare the state's new choices with its older ones. Of two equals, the older one stays."""
    states, choices = space.states, space.choices
    unlink_dropped_choices(space, s)
    c = states[s, FIRST_CHOICE]
    while c >= states[s, COMPARED]:
        d, rivals = choices[c, NEXT_CHOICE], _RIVALS
        while d != NONE and choices[c, IS_LIVE] and rivals > 0:
            if choices[d, IS_LIVE]:
                if _is_as_good(space, numbers, s, d, c, rule):
                    drop_choice(space, c)
                elif rule != DUPLICATES and _is_as_good(space, numbers, s, c, d, rule):
                    drop_choice(space, d)
            d, rivals = choices[d, NEXT_CHOICE], rivals - 1
        c = choices[c, NEXT_CHOICE]
    states[s, COMPARED] = space.counts[USED_CHOICES]
    unlink_dropped_choices(space, s)


@subroutine
def _is_as_good(space: Workspace, numbers: Numbers, s: int, c: int, d: int, rule: int) -> bool:
    """Whether the owner of s loses nothing by taking c in the place of d."""
    if rule == DUPLICATES:
        return _is_same(space, c, d)
    high, low = (c, d) if space.states[s, IS_MAXIMIZER] else (d, c)
    sink = len(space.queue)
    if rule == BY_REWARD:
        earns_more = _order(numbers, space.choices[high, REWARD], space.choices[low, REWARD]) >= 0
        return earns_more and _covers(space, numbers, high, low, NONE)
    # These say the same. Doubles decide the first well near the value 0, and the second near 1.
    return _covers(space, numbers, high, low, sink + 1) or _covers(space, numbers, low, high, sink)


@subroutine
def _is_same(space: Workspace, c: int, d: int) -> bool:
    choices, branches = space.choices, space.branches
    start, end = choices[c, START], choices[c, END]
    if choices[c, REWARD] != choices[d, REWARD]:
        return False
    if end - start != choices[d, END] - choices[d, START]:
        return False
    mark(space, c)
    for b in range(choices[d, START], choices[d, END]):
        own = find(space, start, end, branches[b, SUCCESSOR])
        if own == NONE or branches[own, PROBABILITY] != branches[b, PROBABILITY]:
            return False
    return True


@subroutine
def _covers(space: Workspace, numbers: Numbers, c: int, d: int, terminal: int) -> bool:
    """Whether c's surplus in the terminal makes up for all that it gives other states less than d.

    That is c(terminal) − d(terminal) ≥ Σ max(0, d(t) − c(t)) over the undecided states t. Without a
    terminal, the sum must be 0.
    """
    choices, branches, doubles, records = space.choices, space.branches, numbers[0], numbers[1]
    start, end = choices[c, START], choices[c, END]
    mark(space, c)
    own = NONE if terminal == NONE else find(space, start, end, terminal)
    number = 0 if own == NONE else branches[own, PROBABILITY]
    # The two sides as sums of positive terms, and the residues of their difference.
    ours, theirs, p, q = doubles[number], 0.0, records[number, MOD_P], records[number, MOD_Q]
    for b in range(choices[d, START], choices[d, END]):
        t, other = branches[b, SUCCESSOR], branches[b, PROBABILITY]
        own = NONE if t == terminal else find(space, start, end, t)
        number = 0 if own == NONE else branches[own, PROBABILITY]
        order = _order(numbers, number, other)
        if order >= 0 or (t >= len(space.queue) and t != terminal):
            continue
        if order == _INCOMPARABLE or terminal == NONE:
            return False
        ours, theirs = ours + doubles[number], theirs + doubles[other]
        p += records[number, MOD_P] - records[other, MOD_P]
        q += records[number, MOD_Q] - records[other, MOD_Q]
    return ours > theirs * (1 + _ROUNDING) or (p % P == 0 and q % Q == 0)


_INCOMPARABLE = -2


@subroutine
def _order(numbers: Numbers, a: int, b: int) -> int:
    """The sign of a − b, or `_INCOMPARABLE`."""
    if a == b:
        return 0
    if numbers.doubles[a] > numbers.doubles[b] * (1 + _ROUNDING):
        return 1
    return -1 if numbers.doubles[b] > numbers.doubles[a] * (1 + _ROUNDING) else _INCOMPARABLE

"""An acceptance condition of HOA as a priority for each edge.

The condition is a Boolean formula over `Inf(i)`, "set i is visited infinitely often", and `Fin(i)`,
its negation. It is a parity condition if some set decides it whenever that set is visited
infinitely often, and the same is true of what remains without that set. This finds Büchi,
co-Büchi and all four kinds of parity, however they are written, and needs no `acc-name`.
"""

from __future__ import annotations

from typing import Any, NamedTuple

Condition = Any
"""True, False, `("Inf" or "Fin", AcceptanceSet)`, or `("&" or "|", condition, condition, …)`."""


class AcceptanceSet(NamedTuple):
    """The edges that have a mark, or for `!i` those that lack it."""

    mark: int
    is_complement: bool


class Parity(NamedTuple):
    """An edge has the highest priority of the sets that it is in, or `otherwise` if in none."""

    priorities: dict[AcceptanceSet, int]
    otherwise: int

    def priority(self, marks: frozenset[int]) -> int:
        sets = self.priorities.items()
        inside = (k for (mark, is_complement), k in sets if (mark in marks) != is_complement)
        return max(inside, default=self.otherwise)


def as_parity(condition: Condition) -> Parity | None:
    """The condition as priorities, or None if it is not a parity condition."""
    deciding: list[tuple[AcceptanceSet, bool]] = []
    condition = _given(condition, None, False)
    while not isinstance(condition, bool):
        verdicts = ((each, _given(condition, each, True)) for each in _sets(condition))
        found = next((pair for pair in verdicts if isinstance(pair[1], bool)), None)
        if found is None:
            return None
        deciding.append(found)
        condition = _given(condition, found[0], False)
    priorities, priority = {}, int(not condition)
    for each, accepts in reversed(deciding):
        priority += accepts == (priority % 2 == 1)
        priorities[each] = priority
    return Parity(priorities, int(not condition))


def _sets(condition: Condition) -> dict[AcceptanceSet, None]:
    """The sets in a condition, the outermost first: in the usual spelling that one decides."""
    found, parts = dict[AcceptanceSet, None](), [condition]
    for symbol, *operands in parts:  # the list grows
        if symbol in ("Inf", "Fin"):
            found[operands[0]] = None
        else:
            parts += operands
    return found


def _given(condition: Condition, known: AcceptanceSet | None, recurs: bool) -> Condition:
    """The condition, simplified, if it is known whether one set is visited infinitely often."""
    if isinstance(condition, bool):
        return condition
    symbol, *operands = condition
    if symbol in ("Inf", "Fin"):
        return recurs == (symbol == "Inf") if operands[0] == known else condition
    parts, decisive = [_given(operand, known, recurs) for operand in operands], symbol == "|"
    if any(part is decisive for part in parts):
        return decisive
    parts = [part for part in parts if not isinstance(part, bool)]
    return (symbol, *parts) if len(parts) > 1 else next(iter(parts), not decisive)

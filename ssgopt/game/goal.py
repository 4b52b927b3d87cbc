"""What the players are after."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from ssgopt.errors import InputError
from ssgopt.game.declaration import Declaration, Field, declaration_of
from ssgopt.game.rewards import Rewards
from ssgopt.support.arrays import Bools, Ints

MAX_PRIORITY = 2**31 - 1


@dataclass(frozen=True)
class Threshold:
    """The comparison in a query such as `P>=0.5`. It applies to the query's own value."""

    relation: Literal["<", "<=", ">", ">="]
    bound: Fraction

    def holds_for(self, value: Fraction) -> bool:
        if value == self.bound:
            return self.relation.endswith("=")
        return (value > self.bound) == self.relation.startswith(">")


@dataclass(frozen=True, eq=False)
class Goal:
    """A query, brought to a form that we solve. The play ends in a target.

    For `Pmin` and `Rmin` the coalition is Minimizer. `G φ` is the complement of reaching ¬φ.
    Under `mean_payoff` and `parity` no play ends, so `target` is false in every state.
    """

    maximizers: frozenset[int]
    """The players, counted from 0, who together are Maximizer. The rest are Minimizer."""
    target: Bools
    avoid: Bools | None = None
    """States where Maximizer has lost, unless they are targets: ¬φ in `φ U ψ`."""
    complement: bool = False
    """Whether the query's value is 1 minus the probability of reaching the target."""
    threshold: Threshold | None = None
    text: str = ""
    """The query as the user wrote it."""
    objective: str = "reachability"
    """What Maximizer wants much of, by its name: `reachability`, `total_reward` (`Fc` and `C`),
    `reward_to_target` (`F`), `mean_payoff` (`S`), `parity`, or one that was registered."""
    rewards: Rewards | None = None
    """What is earned, for the objectives with rewards. They have no `avoid` or `complement`."""
    discount: Fraction = Fraction(1)
    """For a total reward: each step counts this many times as much as the one before."""
    coalition_maximizes: bool = True
    """Whether those who asked are Maximizer. Their strategy is the controller."""
    priorities: Ints | None = None
    """For `parity`, a number from 0 for each state. Maximizer wins a play if the highest priority
    that it meets infinitely often is even."""

    @property
    def declaration(self) -> Declaration:
        """What the objective declares. Raises `InputError` if there is none of that name."""
        return declaration_of(self.objective)

    @property
    def rules(self) -> str:
        """The name under which the checkers know the objective."""
        return self.declaration.rules or self.objective

    @property
    def bottom(self) -> float:
        """The least that a state can be worth: 0, or −∞ where rewards may be negative."""
        return -math.inf if self.declaration.allows_negative(self) else 0.0

    @property
    def ended(self) -> Bools:
        """The targets, and the states where Maximizer has lost. Their choices are never played."""
        return self.target if self.avoid is None else self.target | self.avoid

    def check_fields(self) -> None:
        """Refuse a goal with a field that its objective would ignore, or without one it needs."""
        if (declared := self.declaration.fields) is None:
            return
        is_set: dict[Field, bool] = {
            "target": bool(self.target.any()),
            "avoid": self.avoid is not None and bool(self.avoid.any()),
            "complement": self.complement,
            "rewards": self.rewards is not None,
            "discount": self.discount != 1,
            "priorities": self.priorities is not None,
        }
        for field, is_given in is_set.items():
            if is_given and field not in declared:
                raise InputError(f"the objective {self.objective!r} takes no {field}")
            if not is_given and field in declared and field in ("rewards", "priorities"):
                raise InputError(f"the objective {self.objective!r} needs {field}")
        if self.priorities is not None and not _are_priorities(self.priorities, len(self.target)):
            raise InputError(f"each state needs a whole priority from 0 to {MAX_PRIORITY:,}")


def _are_priorities(numbers: Ints, states: int) -> bool:
    is_fit = numbers.shape == (states,) and numbers.dtype.kind in "iu"
    return is_fit and bool(((numbers >= 0) & (numbers <= MAX_PRIORITY)).all())

"""The product of a game and counters of the reward so far, for paths such as `F{"fuel"}<=10 φ`.

Counters hold whole numbers. A structure's rewards are multiplied by the least common denominator of
them all, so 0.1 + 0.2 is exactly 0.3.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ssgopt.automata.product import Product, with_ends, with_memory
from ssgopt.automata.unfolding import MAX_KEY, Unfolding, Update, unfolded
from ssgopt.errors import TooLargeError, Unsupported
from ssgopt.game.game import Game
from ssgopt.game.goal import Goal, Threshold
from ssgopt.game.rewards import Averaged, Rewards
from ssgopt.game.weights import Irrational, Weights
from ssgopt.support.arrays import Bools, Ints, group_of

COUNTING, SATISFIED, VIOLATED = 0, 1, 2
"""The values of the variable `memory` in a product with counters."""

_LARGEST = MAX_KEY // 4
_SHORT_DOUBLE = 1024
"""A double with a denominator up to this, such as 3 or 0.25, is not a rounded number."""


class Counter(NamedTuple):
    """The sum of a structure's rewards so far, in units of 1 / `scale`."""

    name: str
    scale: int
    increments: Ints
    """For each choice."""
    least: int = 0
    most: int = MAX_KEY
    """A target counts while the sum is from `least` to `most`."""
    cap: int = 0
    """Larger sums are not told apart from this one."""

    @classmethod
    def of(cls, game: Game, rewards: Rewards) -> Counter:
        """Raises `Unsupported` for rewards whose sum along a play is not known exactly."""
        name = f'the rewards "{rewards.name}"' if rewards.name else "the rewards"
        if isinstance(rewards.amounts, Averaged):
            raise Unsupported(
                f"{name} differ between the branches of a choice, and ssgopt keeps only their "
                "mean, so it cannot add them up along a play; put them on states or choices"
            )
        (of_states, state_index), (of_choices, choice_index) = (
            _fractions(weights, name) for weights in rewards.amounts
        )
        scale = math.lcm(*(amount.denominator for amount in of_states + of_choices))

        def whole(amounts: list[Fraction]) -> Ints:
            if max(amounts) * scale > _LARGEST:
                raise _too_fine(name)
            return np.array([int(each * scale) for each in amounts], np.int64)

        increments = whole(of_states)[state_index][group_of(game.choice_offsets)]
        return cls(rewards.name, scale, increments + whole(of_choices)[choice_index])

    def within(self, bound: Threshold) -> Counter:
        """The same counter, with one more bound on the sum at the target."""
        least, most, scaled = self.least, self.most, bound.bound * self.scale
        if bound.relation.startswith(">"):
            least = max(least, math.ceil(scaled) if "=" in bound.relation else scaled // 1 + 1)
        else:
            highest = scaled // 1 if "=" in bound.relation else math.ceil(scaled) - 1
            most = min(most, max(highest, -1), MAX_KEY - 1)
        cap = least if most == MAX_KEY else max(least, most + 1)
        return self._replace(least=least, most=most, cap=cap)


def _fractions(weights: Weights, name: str) -> tuple[list[Fraction], Ints]:
    """The distinct amounts, and which of them each item has."""
    written = weights.tabled()
    used, index = np.unique(written.index, return_inverse=True)
    amounts = [written.table[place] for place in used.tolist()]
    for amount in amounts:
        if amount < 0:
            raise Unsupported(f"{name} include {float(amount):g}; here none may be negative")
        is_long = isinstance(amount, float) and Fraction(amount).denominator > _SHORT_DOUBLE
        if is_long or isinstance(amount, Irrational):
            raise Unsupported(
                f"{name} include {float(amount)!r}, which is known only as a double, so their sum "
                "along a play is not exact; give them as whole numbers, decimals or fractions"
            )
    return [Fraction(amount) for amount in amounts], index


def _too_fine(what: str) -> TooLargeError:
    return TooLargeError(
        f"{what} are too large to count: as multiples of the rewards' common unit they do not fit "
        "in 60 bits; lower them, or round the rewards"
    )


class Counted(NamedTuple):
    """An unfolding with counters, and for each of its states what the memory stands for."""

    unfolding: Unfolding
    progress: Ints
    """`COUNTING`, `SATISFIED` or `VIOLATED`."""
    sums: list[Ints]
    """One array for each counter. It is 0 where the counting has ended."""


def counted(
    game: Game, counters: Sequence[Counter], target: Bools, avoid: Bools, max_states: int
) -> Counted:
    """Count until a target is reached within the bounds, or until that can no longer happen."""
    satisfied = math.prod(counter.cap + 1 for counter in counters)
    if (satisfied + 2) * game.states > _LARGEST:
        raise _too_fine("the bounds")
    caps, least, most = (
        np.array([getattr(counter, name) for counter in counters], np.int64)
        for name in ("cap", "least", "most")
    )
    increments = np.column_stack([counter.increments for counter in counters])
    no_table = np.zeros((0, 0), np.int64), np.zeros(0, np.int64)
    update = Update(
        *no_table, increments, caps, least, most, target.copy(), avoid.copy(), satisfied
    )
    unfolding = unfolded(game, update, max_states)
    progress = np.maximum(unfolding.memory - satisfied + SATISFIED, COUNTING)
    rest, sums = np.where(progress == COUNTING, unfolding.memory, 0), []
    for counter in counters:
        rest, digit = np.divmod(rest, counter.cap + 1)
        sums.append(digit)
    return Counted(unfolding, progress, sums)


def counter_product(
    game: Game, goal: Goal, counters: Sequence[Counter], max_states: int
) -> Product:
    """The game in which the goal's target counts only while each sum is within its bounds.

    The sum in a state is that of the steps which led there. The state's own reward is not in it.
    """
    avoid = np.zeros(game.states, np.bool_) if goal.avoid is None else goal.avoid
    unfolding, progress, sums = counted(game, counters, goal.target, avoid, max_states)
    variables, counts = {"memory": progress}, goal.target[unfolding.states] & (progress == COUNTING)
    for number, (counter, so_far) in enumerate(zip(counters, sums, strict=True), 1):
        counts &= (counter.least <= so_far) & (so_far <= counter.most)
        name = f"sum_{counter.name}" if re.fullmatch(r"\w+", counter.name, re.ASCII) else ""
        name = name if name and name not in variables else f"sum_{number}"
        variables[name] = so_far if counter.scale == 1 else _divided(so_far, counter.scale)
    product = with_memory(game, goal, unfolding, variables)
    return Product(game, with_ends(product, counts | (progress == SATISFIED), progress == VIOLATED))


def _divided(sums: Ints, scale: int) -> np.ndarray:
    """The sums in the rewards' own unit. The scale may be too large for NumPy's integers."""
    distinct, index = np.unique(sums, return_inverse=True)
    return np.array([each / scale for each in distinct.tolist()])[index]

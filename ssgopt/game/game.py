"""A turn-based stochastic game as a few flat arrays."""

from __future__ import annotations

import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

import ssgopt
from ssgopt.errors import InputError
from ssgopt.game.goal import Goal
from ssgopt.game.rewards import Rewards
from ssgopt.game.states import State, StateIndex, StateNumber
from ssgopt.game.weights import ExactWeights
from ssgopt.support.arrays import Bools, Floats, Ints, reduce_groups

SUM_TOLERANCE = 1e-5
"""How far from 1 a distribution's sum may be and still be normalised."""
MAX_STATES = 50_000_000
"""The default of `--max-states`."""

_ROUNDING = 1e-12
_FEW_ULPS = 2.0**-50
_ARRAYS = {
    "choice_offsets": np.int64,
    "branch_offsets": np.int64,
    "successors": np.int32,
    "probabilities": np.float64,
    "owners": np.int32,
    "actions": np.int32,
}

log = logging.getLogger("ssgopt")


@dataclass(frozen=True, eq=False, repr=False)
class Game:
    """States own choices, and choices own branches. Immutable.

    State s has the choices `choice_offsets[s]` to `choice_offsets[s + 1] - 1`, and choice c the
    branches `branch_offsets[c]` to `branch_offsets[c + 1] - 1`. Neither range is ever empty.
    Two branches of a choice may have the same successor.

    Attributes:
        choice_offsets: Where each state's choices begin, and then their number.
        branch_offsets: Where each choice's branches begin, and then their number.
        successors: For each branch, the state that it leads to.
        players: Their names.
        initial: The state in which a play starts.
        labels: For each label, the states in which it holds.
        action_names: The names that choices have.
        state_names: A name for each state, or None.
        goal: What the players want, or None. `load` and `ask` set it from a query.
        states: How many states there are.
        choices: How many choices there are, in all states.
        transitions: How many branches there are, in all choices.
    """

    choice_offsets: Ints
    branch_offsets: Ints
    successors: NDArray[Any]
    probabilities: Floats
    """Positive and normalised. With `exact`, each is within 8 ulps of the exact probability."""
    owners: NDArray[np.int32]
    """For each state, an index into `players`."""
    players: tuple[str, ...]
    initial: int = 0
    labels: Mapping[str, Bools] = field(default_factory=dict)
    actions: NDArray[np.int32] | None = None
    """For each choice, an index into `action_names`, or -1 where it has no name."""
    action_names: tuple[str, ...] = ()
    variables: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    """For each of the model's variables, its value (a boolean or a number) in each state."""
    state_names: tuple[str, ...] | None = None
    exact: ExactWeights | None = None
    """None where the input holds only doubles."""
    goal: Goal | None = None
    rewards: tuple[Rewards, ...] = ()
    """The reward structures, in the order of the input."""
    model_states: Ints | None = None
    """In a product with an automaton or a counter: for each state, the model's state of which it is
    a copy. The first states are the model's own, with fresh memory. None for any other game."""

    def __post_init__(self) -> None:
        # This is checked before the numbers are cut to 32 bits.
        if not _all_below(np.asarray(self.successors), min(self.states, 2**31)):
            raise InputError("the game breaks the rule that every successor is a state")
        for name, dtype in _ARRAYS.items():
            if getattr(self, name) is not None:
                view = np.ascontiguousarray(getattr(self, name), dtype=dtype).view()
                view.flags.writeable = False
                object.__setattr__(self, name, view)
        self._check_shape()

    @property
    def states(self) -> int:
        return len(self.choice_offsets) - 1

    @property
    def choices(self) -> int:
        return len(self.branch_offsets) - 1

    @property
    def transitions(self) -> int:
        return len(self.successors)

    def with_goal(self, goal: Goal | None) -> Game:
        """The same game, sharing its arrays, with another goal.

        Args:
            goal: A goal over the same states, or None.
        """
        return replace(self, goal=goal)

    def required_goal(self) -> Goal:
        """The goal, for work that cannot do without one.

        Raises:
            InputError: The game has none.
        """
        if self.goal is None:
            raise InputError(
                "the game has no goal; give a query, such as -p '<<1>> Pmax=? [ F \"goal\" ]'"
            )
        return self.goal

    def weights(self, choice: int) -> list[Fraction]:
        """A choice's weights as fractions. Divided by their sum, they are its exact probabilities.

        Doubles beside fractions take up what those leave, if that moves them only by rounding.

        Args:
            choice: Its number among all the game's choices.

        Returns:
            A weight for each of its branches.
        """
        branches = slice(*self.branch_offsets[choice : choice + 2])
        if self.exact is None:
            return [Fraction(p) for p in self.probabilities[branches].tolist()]
        written = [self.exact.table[i] for i in self.exact.index[branches].tolist()]
        doubles = sum(Fraction(w) for w in written if isinstance(w, float))
        if not doubles:
            return cast(list[Fraction], written)
        scale = (1 - sum(w for w in written if not isinstance(w, float))) / doubles
        scale = Fraction(scale if abs(scale - 1) <= _FEW_ULPS else 1)
        return [Fraction(w) * scale if isinstance(w, float) else w for w in written]

    def state(self, name: State | None = None, /, **values: Any) -> int:
        """Find a state by its name or by its values, as in `state("hall")` or `state(x=1, y=2)`.

        Args:
            name: The name that the state was given. An integer is a name here too, unless the
                game's states have no names.
            **values: The values of enough variables to tell the state from all others.

        Returns:
            The state's number.

        Raises:
            InputError: No state fits, or several do. The message names the nearest match.
        """
        if name is None and values.keys() == {"name"} and "name" not in self.variables:
            name = values.pop("name")
        if name is not None and values:
            raise InputError("give a state's name or its values, not both")
        return StateNumber(self.state_index.named(values if name is None else name))

    @cached_property
    def state_index(self) -> StateIndex:
        """The tables behind `state`, which are built when they are first needed."""
        return StateIndex(self)

    def state_name(self, state: int) -> str:
        """A state in the model's own terms.

        Args:
            state: Its number.

        Returns:
            Its name, or else its variables' values, or else its number.
        """
        if self.state_names is not None:
            return self.state_names[state]
        values = (f"{name}={str(v[state]).lower()}" for name, v in self.variables.items())
        return f"({', '.join(values)})" if self.variables else str(state)

    def action_name(self, choice: int) -> str:
        """The name of a choice.

        Args:
            choice: Its number among all the game's choices.

        Returns:
            Its action, or the empty text where it has none.
        """
        action = -1 if self.actions is None else self.actions[choice]
        return self.action_names[action] if action >= 0 else ""

    def __repr__(self) -> str:
        return (
            f"<Game: {self.states:,} states, {self.choices:,} choices, "
            f"{self.transitions:,} transitions, players {', '.join(self.players)}>"
        )

    def _repr_html_(self) -> str:
        return ssgopt.game_html(self)

    def _check_shape(self) -> None:
        # Kernels index without bounds checks, so no malformed game may get past this point.
        per_state = [self.owners, *self.labels.values(), *self.variables.values()]
        if self.model_states is not None:
            per_state.append(self.model_states)
        if self.goal is not None:
            per_state += [m for m in (self.goal.target, self.goal.avoid) if m is not None]
        rules = {
            "every state has a choice": _is_partition(self.choice_offsets, self.choices),
            "every choice has a branch": _is_partition(self.branch_offsets, self.transitions),
            "every owner is a player": _all_below(self.owners, len(self.players)),
            "the initial state is a state": 0 <= self.initial < self.states,
            "every branch has a positive probability": (
                len(self.probabilities) == self.transitions
                and bool(((self.probabilities > 0) & (self.probabilities < 2)).all())
            ),
            "owners, labels and variables cover every state": all(
                len(array) == self.states for array in per_state
            ),
        }
        for rule, holds in rules.items():
            if not holds:
                raise InputError(f"the game breaks the rule that {rule}")


def normalised(
    weights: Floats, branch_offsets: Ints, fault: Callable[[int, str], InputError]
) -> Floats:
    """Apply the rule of every input format: scale sums within 1e-5 of 1, and refuse the others.

    `fault(choice, cause)` makes an error that says where that choice is in the input.
    """
    sums = reduce_groups(np.add, weights, branch_offsets)
    off = np.abs(sums - 1)
    # The slack keeps a sum of exactly 0.99999 on the accepted side after rounding.
    refused = np.flatnonzero(~(off <= SUM_TOLERANCE + _ROUNDING))
    if len(refused):
        cause = f"the probabilities sum to {sums[refused[0]]:.9g}; make them sum to 1"
        raise fault(int(refused[0]), cause)
    scaled = np.flatnonzero(off > _ROUNDING)
    if len(scaled):
        cause = (
            f"the probabilities sum to {sums[scaled[0]]:.12g} and are scaled to 1 "
            f"(choices like this: {len(scaled):,})"
        )
        log.warning("%s", str(fault(int(scaled[0]), cause)).partition("\n")[0])
    return weights / np.repeat(sums, np.diff(branch_offsets))


def _is_partition(offsets: Ints, items: int) -> bool:
    ends_fit = len(offsets) > 1 and offsets[0] == 0 and offsets[-1] == items
    return bool(ends_fit and (offsets[1:] > offsets[:-1]).all())


def _all_below(numbers: NDArray[np.integer], limit: int) -> bool:
    return bool(len(numbers) and numbers.min() >= 0 and numbers.max() < limit)

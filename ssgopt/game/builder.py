"""Games written out in Python, state by state."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from fractions import Fraction
from functools import partial
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ssgopt.errors import InputError, suggestion
from ssgopt.game.amounts import by_structure, discount_of, named_rewards
from ssgopt.game.assembly import Actions, assemble, distinct, mask_of
from ssgopt.game.declaration import declaration_of
from ssgopt.game.game import Game
from ssgopt.game.goal import MAX_PRIORITY, Goal
from ssgopt.game.rewards import Amounts, Rewards
from ssgopt.game.spelling import with_spelled_goal
from ssgopt.game.states import name_text
from ssgopt.game.weights import Weight, Weights, reward_of, weight_of
from ssgopt.support.arrays import Bools, Ints, offsets_of

Probability = Fraction | float | str
Reward = Fraction | float | str | Mapping[str, Fraction | float | str]

PLAYERS = ("maximizer", "minimizer")
"""The players of a game that names none."""


class _State(NamedTuple):
    owner: int | None
    labels: tuple[str, ...]
    variables: Mapping[str, Any]
    rewards: dict[str, Weight]
    priority: int | None


class _Choice(NamedTuple):
    action: str
    branches: list[tuple[Hashable, Weight]]
    rewards: dict[str, Weight]


class _NamedGoal(NamedTuple):
    """A goal whose states and rewards still go by their names."""

    targets: tuple[Hashable, ...]
    avoid: tuple[Hashable, ...]
    rewards: str | None
    fields: dict[str, Any]


class GameBuilder:
    """Collects states, choices and a goal in any order. `build` checks them and makes the Game.

    A state's name is anything hashable. States are numbered in the order that they are added.
    Every method but `build` returns the builder, and raises `InputError` for what is unfit.

    Args:
        players: Their names, each different.

    Raises:
        InputError: There is no player, or two have one name.
    """

    def __init__(self, players: Iterable[str] = PLAYERS) -> None:
        self._players = tuple(map(str, several(players)))
        if not self._players or len(set(self._players)) < len(self._players):
            raise InputError("a game needs at least one player, and a different name for each")
        self._states: dict[Hashable, _State] = {}
        self._choices: dict[Hashable, list[_Choice]] = {}
        self._goal: _NamedGoal | None = None
        self._structures: dict[str, None] = {}

    def state(
        self,
        name: Hashable,
        player: str | None = None,
        *,
        labels: Iterable[str] = (),
        variables: Mapping[str, bool | float] | None = None,
        reward: Reward | None = None,
        priority: int | None = None,
    ) -> GameBuilder:
        """Add a state. One that gets no choice is absorbing.

        Args:
            name: Anything hashable that no other state has.
            player: Who chooses there. It is needed only if the state has several choices.
            labels: The labels that hold in it, for queries.
            variables: The value of each of the model's variables, for queries and tables.
            reward: What each step from it earns: a number for the structure "reward", or a number
                for each structure's name, as in `{"time": 1, "cost": "2/3"}`.
            priority: For the goal `parity`: a whole number from 0.

        Raises:
            InputError: The name is taken, the player is unknown, or a number is not one.
        """
        if name in self._states:
            raise InputError(f"the state {name!r} is added twice")
        owner = None if player is None else self._player(player)
        earned = self._earned(reward, f"the state {name!r}")
        if priority is not None and not _is_priority(priority):
            raise InputError(
                f"the state {name!r} needs a whole priority from 0 to {MAX_PRIORITY:,}"
            )
        held = tuple(map(str, several(labels)))
        self._states[name] = _State(owner, held, dict(variables or {}), earned, priority)
        return self

    def choice(
        self,
        state: Hashable,
        to: Hashable | Mapping[Any, Probability] | list[tuple[Any, Probability]],
        action: Hashable = "",
        *,
        reward: Reward | None = None,
    ) -> GameBuilder:
        """Add a choice to a state.

        Args:
            state: The state's name.
            to: One successor, or several with their probabilities: `{"won": "1/3", "lost": "2/3"}`
                or a list of such pairs.
            action: The choice's name. It is stored as text, so 0 becomes "0".
            reward: What it earns on top of its state's reward, in the same form.

        Raises:
            InputError: A probability or the reward is not one.
        """
        if isinstance(to, Mapping):
            to = list(to.items())
        pairs: Any = [(to, 1)] if isinstance(to, Hashable) else to
        if not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in pairs):
            raise InputError(f"a choice of {state!r}: give each successor with its probability")
        try:
            branches = [(successor, weight_of(written)) for successor, written in pairs]
        except ValueError as error:
            raise InputError(f"a choice of {state!r}: {error}") from None
        earned = self._earned(reward, f"a choice of {state!r}")
        name = "" if action is None else name_text(action)
        self._choices.setdefault(state, []).append(_Choice(name, branches, earned))
        return self

    def reach(
        self,
        *targets: Hashable,
        maximizers: Iterable[str] | None = None,
        avoid: Iterable[Hashable] = (),
    ) -> GameBuilder:
        """Set the goal of reaching a target.

        Args:
            targets: The states to reach. They get the label "goal".
            maximizers: The players who want to reach one. By default, the first.
            avoid: States in which they have lost.
        """
        self._goal = _NamedGoal(targets, several(avoid), None, self._sides(maximizers, None))
        return self

    def total_reward(
        self,
        *targets: Hashable,
        rewards: str | None = None,
        maximizers: Iterable[str] | None = None,
        minimizers: Iterable[str] | None = None,
        discount: Probability = 1,
    ) -> GameBuilder:
        """Set the goal of the expected sum of rewards. A play that never ends keeps its sum.

        Args:
            targets: The states that end the play, if any. They get the label "goal".
            rewards: The structure's name. By default, the first that was used.
            maximizers: The coalition, if it wants much. By default, the first player.
            minimizers: The coalition instead, if it wants little.
            discount: How much a step counts beside the one before: above 0, and at most 1.
        """
        fields = {"objective": "total_reward", "discount": discount_of(discount)}
        self._goal = _NamedGoal(targets, (), rewards, fields | self._sides(maximizers, minimizers))
        return self

    def reward_to_target(
        self,
        *targets: Hashable,
        rewards: str | None = None,
        maximizers: Iterable[str] | None = None,
        minimizers: Iterable[str] | None = None,
    ) -> GameBuilder:
        """Set the goal of the expected reward up to a target. A play that misses all is worth ∞.

        Args:
            targets: The states that end the play. They get the label "goal".
            rewards: The structure's name. By default, the first that was used.
            maximizers: The coalition, if it wants much. By default, the first player.
            minimizers: The coalition instead, if it wants little.
        """
        fields = {"objective": "reward_to_target", **self._sides(maximizers, minimizers)}
        self._goal = _NamedGoal(targets, (), rewards, fields)
        return self

    def mean_payoff(
        self,
        *,
        rewards: str | None = None,
        maximizers: Iterable[str] | None = None,
        minimizers: Iterable[str] | None = None,
    ) -> GameBuilder:
        """Set the goal of the expected long-run average reward of a step.

        Args:
            rewards: The structure's name. By default, the first that was used.
            maximizers: The coalition, if it wants much. By default, the first player.
            minimizers: The coalition instead, if it wants little.
        """
        fields = {"objective": "mean_payoff", **self._sides(maximizers, minimizers)}
        self._goal = _NamedGoal((), (), rewards, fields)
        return self

    def parity(self, *, maximizers: Iterable[str] | None = None) -> GameBuilder:
        """Set the goal that the highest priority which a play meets infinitely often is even.

        Args:
            maximizers: The players who want that. By default, the first.
        """
        fields = {"objective": "parity", **self._sides(maximizers, None)}
        self._goal = _NamedGoal((), (), None, fields)
        return self

    def build(self, initial: Hashable | None = None) -> Game:
        """Check what was added, and make the game.

        Args:
            initial: The state to start in. By default, the first.

        Returns:
            The game, with the goal that was set last.

        Raises:
            InputError: A name is unknown, a distribution does not sum to 1, or a state with
                several choices has no player.
        """
        if not self._states:
            raise InputError("the game has no state; add one with state()")
        numbers = _Numbers((name, number) for number, name in enumerate(self._states))
        choices = sorted(
            ((numbers[name], choice) for name, some in self._choices.items() for choice in some),
            key=lambda pair: pair[0],
        )
        offsets = offsets_of([len(self._choices.get(name, ())) for name in self._states])
        branches = [branch for _, choice in choices for branch in choice.branches]
        names = tuple(map(name_text, self._states))

        def fault(index: int, cause: str) -> InputError:
            state, choice = choices[index]
            which = repr(choice.action) if choice.action else index - offsets[state]
            return InputError(f"choice {which} of the state {names[state]!r}: {cause}")

        game = assemble(
            offsets,
            offsets_of([len(choice.branches) for _, choice in choices]),
            np.array([numbers[successor] for successor, _ in branches], dtype=np.int64),
            Weights.listed(weight for _, weight in branches),
            Actions(*distinct([choice.action for _, choice in choices])),
            fault,
            [self._rewards(name, [c for _, c in choices]) for name in self._structures],
            owners=[self._owner(name) for name in self._states],
            players=self._players,
            initial=0 if initial is None else numbers[initial],
            labels=self._labels(),
            variables=self._variables(),
            state_names=_shown_names(names),
        )
        if self._goal is None:
            return game
        targets, avoid, structure, fields = self._goal
        objective = fields.get("objective", "reachability")
        has_rewards = "rewards" in (declaration_of(objective).fields or ())
        goal = Goal(
            target=numbers.mask(targets),
            avoid=numbers.mask(avoid) if avoid else None,
            rewards=named_rewards(game, structure) if has_rewards else None,
            priorities=self._priorities() if objective == "parity" else None,
            **fields,
        )
        return with_spelled_goal(game, goal)

    def _sides(
        self, maximizers: Iterable[str] | None, minimizers: Iterable[str] | None
    ) -> dict[str, Any]:
        if minimizers is None:
            chosen = self._players[:1] if maximizers is None else several(maximizers)
            return {"maximizers": frozenset(map(self._player, chosen))}
        if maximizers is not None:
            raise InputError("name the maximizers or the minimizers; the others are the rest")
        rest = set(range(len(self._players))).difference(map(self._player, several(minimizers)))
        return {"maximizers": frozenset(rest), "coalition_maximizes": False}

    def _earned(self, reward: Reward | None, place: str) -> dict[str, Weight]:
        try:
            earned = {name: reward_of(amount) for name, amount in by_structure(reward).items()}
        except ValueError as error:
            raise InputError(f"{place}: {error}") from None
        self._structures |= dict.fromkeys(earned)
        return earned

    def _rewards(self, name: str, choices: list[_Choice]) -> Rewards:
        amounts = (
            Weights.listed(earner.rewards.get(name, Fraction(0)) for earner in earners)
            for earners in (self._states.values(), choices)
        )
        return Rewards(name, partial(Amounts, *amounts))

    def _player(self, name: str) -> int:
        if str(name) not in self._players:
            raise InputError(f"there is no player {name!r}{suggestion(str(name), self._players)}")
        return self._players.index(str(name))

    def _owner(self, name: Hashable) -> int:
        owner = self._states[name].owner
        if owner is None and len(self._choices.get(name, ())) > 1 and len(self._players) > 1:
            raise InputError(f"the state {name!r} has several choices, so it needs a player")
        return owner or 0

    def _priorities(self) -> Ints:
        for name, state in self._states.items():
            if state.priority is None:
                raise InputError(f"the state {name!r} needs a priority for the goal parity")
        return np.array([state.priority for state in self._states.values()], np.int64)

    def _labels(self) -> dict[str, Bools]:
        members: dict[str, list[int]] = {}
        for number, state in enumerate(self._states.values()):
            for label in state.labels:
                members.setdefault(label, []).append(number)
        return {label: mask_of(states, len(self._states)) for label, states in members.items()}

    def _variables(self) -> dict[str, NDArray[Any]]:
        states, columns = self._states.values(), {}
        for name in dict.fromkeys(name for state in states for name in state.variables):
            values = [state.variables.get(name) for state in states]
            if not all(isinstance(value, Real | np.bool_) for value in values):
                raise InputError(f"the variable {name!r} needs a number or a bool in every state")
            column = np.array(values)
            columns[str(name)] = column if column.dtype.kind in "biuf" else column.astype(float)
        return columns


class _Numbers(dict[Hashable, int]):
    """Each state's number. States must be added, so that a misspelt name is not a new sink."""

    def __missing__(self, name: Hashable) -> int:
        close = suggestion(str(name), map(str, self)) if isinstance(name, str) else ""
        raise InputError(f"the state {name!r} is used but never added with state(){close}")

    def mask(self, names: Iterable[Hashable]) -> Bools:
        if not all(isinstance(name, Hashable) for name in names):
            raise InputError("give the targets one by one: reach(a, b), or reach(*states)")
        return mask_of([self[name] for name in names], len(self))


def several(names: Iterable[Any]) -> tuple[Any, ...]:
    """A lone name is one name, and not its letters."""
    return (names,) if isinstance(names, str) or not isinstance(names, Iterable) else tuple(names)


def _is_priority(number: object) -> bool:
    return isinstance(number, int | np.integer) and 0 <= int(number) <= MAX_PRIORITY


def _shown_names(names: tuple[str, ...]) -> tuple[str, ...] | None:
    if len(set(names)) < len(names):
        twice = Counter(names).most_common(1)[0][0]
        raise InputError(f"two states both print as {twice!r}; rename one")
    return None if names == tuple(map(str, range(len(names)))) else names

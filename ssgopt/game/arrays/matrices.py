"""`ssgopt.from_arrays`."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ssgopt.errors import InputError, suggestion
from ssgopt.game.amounts import DEFAULT_NAME, discount_of, folded
from ssgopt.game.arrays import layouts
from ssgopt.game.arrays.gymnasium import from_gymnasium
from ssgopt.game.arrays.layouts import GivenRewards, Pairs, numbers, whole_numbers
from ssgopt.game.assembly import Actions, assemble, mask_of
from ssgopt.game.builder import PLAYERS, several
from ssgopt.game.declaration import declaration_of
from ssgopt.game.game import Game
from ssgopt.game.goal import MAX_PRIORITY, Goal
from ssgopt.game.rewards import Amounts, Rewards, with_branch_means
from ssgopt.game.spelling import with_spelled_goal
from ssgopt.game.states import name_text
from ssgopt.game.weights import MAX_REWARD, Weight, Weights, reward_of, weight_of
from ssgopt.support.arrays import Bools, Ints, offsets_of

_MOST_EXACT = 50_000
"""An array with more different floats than this is taken as doubles, short decimals too."""


def from_arrays(
    P: Any,
    R: Any = None,
    *,
    discount: Fraction | float | str = 1,
    owners: ArrayLike | None = None,
    minimize: bool = False,
    initial: int = 0,
    targets: ArrayLike | None = None,
    priorities: ArrayLike | None = None,
    objective: str | None = None,
    variables: Mapping[str, ArrayLike] | None = None,
    actions: Sequence[str] | None = None,
    layout: Literal["action", "state"] = "action",
    s_indices: ArrayLike | None = None,
    a_indices: ArrayLike | None = None,
) -> Game:
    """Make an MDP or a game from arrays, dense or sparse.

    Args:
        P: The transition probabilities, `P[action][state, successor]`. A dictionary is taken as one
            of gymnasium's tables, as by `from_gymnasium`.
        R: The rewards: `R[state, action]`, `R[state]`, or one for each transition in the shape of
            `P`. The reward `-inf` takes an action away from a state, as does `inf` for a minimizer.
        discount: How much a step counts beside the one before: above 0, and at most 1.
        owners: For a game: for each state, 0 or "maximizer", or else 1 or "minimizer".
        minimize: Find the controller that minimizes, so that `R` holds costs. In a game, the
            controller is then the minimizer's strategy.
        initial: The state in which a play starts.
        targets: The states that end the play, as numbers or as a truth value for each state.
        priorities: For a parity goal, a priority for each state.
        objective: `total_reward`, `reward_to_target`, `mean_payoff`, `reachability` or `parity`.
            By default `parity` with priorities, else `total_reward` with `R`, else `reachability`.
        variables: For each name, a number for each state, such as its row and its column in a grid.
        actions: A name for each action. By default action 2 has the name "2".
        layout: "state" for QuantEcon's order, `P[state, action, successor]`.
        s_indices: With `a_indices`, for QuantEcon's other form: row i of the matrix `P` and `R[i]`
            are about the state `s_indices[i]`.
        a_indices: The action that each of those rows is about.

    Returns:
        The game, whose states have the arrays' numbers. It has no goal if nothing gives one.

    Raises:
        InputError: A shape does not fit, a number is not one, or a row does not sum to 1. The
            message has the index.
    """
    if isinstance(P, Mapping):
        others = R, owners, targets, priorities, objective, variables, actions, s_indices, a_indices
        if minimize or any(given is not None for given in others):
            raise InputError("one of gymnasium's tables takes only discount and initial")
        return from_gymnasium(P, discount=discount, initial=initial)
    pairs, form = _pairs(P, layout, s_indices, a_indices)
    rewards = None if R is None else layouts.rewards_of(R, pairs, form)
    minimizes = np.full(pairs.states, bool(minimize)) if owners is None else _sides(owners, pairs)
    game = _game(
        pairs,
        rewards,
        _available(pairs, rewards, minimizes),
        owners=minimizes if owners is not None else np.zeros(pairs.states),
        players=PLAYERS if owners is not None else (PLAYERS[bool(minimize)],),
        initial=int(whole_numbers([initial], "initial", 1, pairs.states)[0]),
        variables={str(n): _variable(v, n, pairs.states) for n, v in (variables or {}).items()},
    )
    game = game if actions is None else _with_names(game, actions, int(pairs.action.max()) + 1)
    if all(given is None for given in (objective, R, targets, priorities)):
        return game
    if priorities is not None:
        priorities = whole_numbers(priorities, "priorities", game.states, MAX_PRIORITY + 1)
    default = "parity" if priorities is not None else "total_reward" if rewards else "reachability"
    objective = objective or default
    takes_rewards = "rewards" in (declaration_of(objective).fields or ())
    goal = Goal(
        maximizers=frozenset({0} if game.players[0] == PLAYERS[0] else ()),
        target=_targets(targets, game.states),
        objective=objective,
        rewards=game.rewards[0] if game.rewards and takes_rewards else None,
        discount=discount_of(discount),
        coalition_maximizes=not minimize,
        priorities=priorities,
    )
    return with_spelled_goal(game, goal)


def _pairs(P: Any, layout: str, s_indices: Any, a_indices: Any) -> tuple[Pairs, str]:
    if layout not in ("action", "state"):
        raise InputError(f"there is no layout {layout!r}{suggestion(layout, ('action', 'state'))}")
    if (s_indices is None) != (a_indices is None):
        raise InputError("give both s_indices and a_indices, or neither")
    if s_indices is not None:
        return layouts.by_pair(P, s_indices, a_indices), "pair"
    return (layouts.by_state if layout == "state" else layouts.by_action)(P), layout


def _sides(owners: Any, pairs: Pairs) -> Bools:
    """The minimizer's states."""
    given = np.asarray(owners)
    if given.dtype.kind == "U" and np.isin(given, PLAYERS).all():
        given = (given == PLAYERS[1]).astype(np.int64)
    if given.dtype.kind not in "iu":
        raise InputError('an owner is 0 or "maximizer", or else 1 or "minimizer"')
    return whole_numbers(given, "owners", pairs.states, 2) == 1


def _available(pairs: Pairs, rewards: GivenRewards | None, minimizes: Bools) -> Ints:
    """The pairs that are choices, by state and then by action."""
    kept = np.lexsort((pairs.action, pairs.state))
    if rewards is not None and not rewards.per_branch:
        worst = np.where(minimizes[pairs.state], np.inf, -np.inf)
        kept = kept[(rewards.numbers.astype(np.float64) != worst)[kept]]
    if not (has_choice := mask_of(pairs.state[kept], pairs.states)).all():
        raise InputError(f"state {has_choice.argmin()} has no action that can be taken")
    return kept


def _game(pairs: Pairs, rewards: GivenRewards | None, kept: Ints, **fields: Any) -> Game:
    choice = np.full(len(pairs.state), -1)
    choice[kept] = np.arange(len(kept))
    branches = np.flatnonzero(choice[pairs.pair] >= 0)
    branches = branches[np.argsort(choice[pairs.pair[branches]], kind="stable")]
    offsets = offsets_of(np.bincount(choice[pairs.pair[branches]], minlength=len(kept)))

    def fault(index: int, cause: str) -> InputError:
        pair = int(kept[index])
        which = f"state {pairs.state[pair]}, action {pairs.action[pair]}"
        return InputError(f"{pairs.row_name(pair)} ({which}): {cause}")

    def entry(branch: int) -> str:
        return f"{pairs.row_name(pairs.pair[branch])[:-1]}, {pairs.successor[branch]}]"

    if len(empty := np.flatnonzero(np.diff(offsets) == 0)):
        advice = (
            "to take the action away, give it the reward -inf, or inf for a minimizer. A state "
            "in which the play is over needs the probability 1 of staying there"
        )
        raise fault(int(empty[0]), f"the probabilities sum to 0; {advice}")
    weights = _weights(pairs.probability, branches, weight_of, (0, 1), entry)
    structures = []
    if rewards is not None:
        items, limits = branches if rewards.per_branch else kept, (-MAX_REWARD, MAX_REWARD)
        earned = _weights(rewards.numbers, items, reward_of, limits, rewards.name)
        amounts = Amounts(Weights.zeros(pairs.states), earned)
        if rewards.per_branch:
            means = amounts._replace(choices=folded(earned, weights, offsets))
            amounts = with_branch_means(means, earned, offsets)
        structures = [Rewards(DEFAULT_NAME, lambda: amounts)]
    actions, action_of = np.unique(pairs.action[kept], return_inverse=True)
    return assemble(
        offsets_of(np.bincount(pairs.state[kept])),
        offsets,
        pairs.successor[branches],
        weights,
        Actions(list(map(str, actions.tolist())), action_of),
        fault,
        structures,
        **fields,
    )


def _weights(
    array: NDArray[Any],
    items: Ints,
    read: Callable[[object], Weight],
    limits: tuple[float, float],
    name: Callable[[int], str],
) -> Weights:
    """These items of an array. As in `GameBuilder`, a short float such as 0.1 is that decimal."""

    def checked(item: int) -> Weight:
        try:
            return read(array[item] if array.dtype.kind != "f" else str(array[item]))
        except ValueError as error:
            raise InputError(f"{name(item)}: {error}") from None

    if array.dtype == object:
        return Weights.listed(map(checked, items.tolist()))
    doubles = array[items].astype(np.float64)
    for item in items[~((limits[0] <= doubles) & (doubles <= limits[1]))].tolist():
        checked(item)
    _, first, index = np.unique(array[items], return_index=True, return_inverse=True)
    if len(first) > _MOST_EXACT and array.dtype.kind == "f":
        return Weights(doubles, None)
    return Weights.of(list(map(checked, items[first].tolist())), index)


def _with_names(game: Game, actions: Sequence[str], count: int) -> Game:
    names = list(map(name_text, several(actions)))
    if len(names) != count or len(set(filter(None, names))) != count:
        raise InputError(f"actions needs {count} names, each different and none empty")
    return replace(game, action_names=tuple(names[int(number)] for number in game.action_names))


def _targets(given: Any, states: int) -> Bools:
    array = np.atleast_1d([] if given is None else list(given) if isinstance(given, set) else given)
    if array.dtype != np.bool_:
        return mask_of(whole_numbers(array, "targets", None, states), states)
    if array.shape != (states,):
        raise InputError(f"targets has {array.size} truth values for {states} states")
    return array.copy()


def _variable(given: Any, name: str, states: int) -> NDArray[Any]:
    values = np.array(given)
    if values.dtype != np.bool_:
        values = numbers(values, f"the variable {name!r}")
    if values.shape != (states,):
        raise InputError(f"the variable {name!r} has the shape {values.shape}, not ({states},)")
    return values.astype(np.float64) if values.dtype == object else values

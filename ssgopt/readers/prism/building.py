"""From the explored states to a Game, numbered as PRISM numbers them."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ssgopt.errors import InputError
from ssgopt.game.game import ExactWeights, Game, normalised
from ssgopt.readers.prism import packing, workspace
from ssgopt.readers.prism.bytecode import states_where
from ssgopt.readers.prism.exploration import Exploration
from ssgopt.readers.prism.model import Model
from ssgopt.readers.prism.names import Scope
from ssgopt.readers.prism.nan_warnings import warn_of_nans
from ssgopt.readers.prism.rewards import Explored, lazy_rewards
from ssgopt.readers.prism.traces import columns_of
from ssgopt.readers.prism.weights import Weights
from ssgopt.support.arrays import Bools, Ints, gather


class ModelLabels(dict[str, Bools]):
    """A model's labels, which bring along its formulas and constants for later queries."""

    scope: Scope


def build_game(model: Model, initial: Ints, max_states: int) -> Game:
    """Explore from the rows of `initial`. The first of them becomes the game's initial state."""
    exploration = Exploration(model, list(initial.T), len(initial), max_states)
    try:
        exploration.run()
        return _game(exploration, len(initial))
    except MemoryError:
        count = exploration.counts[workspace.STATES]
        raise exploration.too_large(f"fills the memory at {count:,} states") from None


def _game(exploration: Exploration, initial_count: int) -> Game:
    model, found, packed = exploration.model, exploration.found, exploration.packed_states()
    # No two rows are equal, so one word needs no stable sort, which is several times slower.
    order = np.argsort(packed[:, 0]) if packed.shape[1] == 1 else np.lexsort(packed.T[::-1])
    number = np.empty_like(order)
    number[order] = np.arange(len(order))
    choice_offsets, choices = gather(found.choice_offsets, order)
    branch_offsets, branches = gather(found.branch_offsets, choices)
    successors, weights = number[found.successors[branches]], found.weights[branches]
    del branches
    commands = found.choice_commands[choices]

    def fault(choice: int, cause: str) -> InputError:
        state = order[np.searchsorted(choice_offsets, choice, side="right") - 1]
        return exploration.error(cause, exploration.compiled.command_at[commands[choice]], state)

    columns = packing.unpack(exploration.layout, packed[order])
    variables = {
        variable.name: column.astype(bool) if variable.type == "bool" else _narrowed(column)
        for variable, column in zip(model.variables, columns, strict=True)
    }
    labels = ModelLabels(
        init=order < initial_count, deadlock=commands[choice_offsets[:-1]] == workspace.DEADLOCK
    )
    labels |= {name: states_where(t, variables, len(order)) for name, t in model.labels.items()}
    guards = (command.guard for group in model.commands.values() for command in group)
    conditions = dict.fromkeys((*guards, *model.labels.values()))
    warn_of_nans(conditions, columns_of(variables), len(order))
    labels.scope = model.scope.copy()
    doubles = np.array(exploration.weights.doubles)
    actions, action_names = found.choice_actions[choices], exploration.compiled.action_names
    explored = Explored(variables, choice_offsets, actions, action_names, labels["deadlock"])
    return Game(
        choice_offsets=choice_offsets,
        branch_offsets=branch_offsets,
        successors=successors,
        probabilities=normalised(doubles[weights], branch_offsets, fault),
        owners=found.owners[order],
        players=model.players,
        initial=int(number[0]),
        labels=labels,
        actions=actions,
        action_names=action_names,
        variables=variables,
        exact=_exact(exploration.weights, weights),
        rewards=lazy_rewards(model.rewards, explored),
    )


def _exact(table: Weights, weights: NDArray[np.int32]) -> ExactWeights:
    is_used = np.zeros(len(table.exact), bool)
    is_used[weights] = True
    used = np.flatnonzero(is_used).tolist()
    index = (np.cumsum(is_used) - 1).astype(np.int32)[weights]
    return ExactWeights(tuple(table.kept[weight] for weight in used), index)


def _narrowed(column: Ints) -> NDArray[Any]:
    """The values in the smallest signed type, in which a user's subtraction does not wrap at 0."""
    extreme = min(int(column.min()), ~int(column.max()), -1)
    return column.astype(np.min_scalar_type(extreme))

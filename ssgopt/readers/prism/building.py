"""From the explored states to a Game, numbered as PRISM numbers them."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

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
from ssgopt.readers.prism.stopping import Ending
from ssgopt.readers.prism.traces import columns_of
from ssgopt.support import clock
from ssgopt.support.arrays import Bools, Floats, Ints, gather, offsets_of
from ssgopt.support.memory import release_freed_memory
from ssgopt.support.threads import cores

_BRANCHES_AT_ONCE = 2**16
"""The game is renumbered in slices of about this size, so that no large array is a temporary."""
_NEARLY_ONE = 1e-13


class ModelLabels(dict[str, Bools]):
    """A model's labels, which bring along its formulas and constants for later queries."""

    scope: Scope
    stopped: Bools | None = None
    """Under `--stop-at-target`, the states that have a loop in place of their choices."""


def build_game(model: Model, initial: Ints, max_states: int, ending: Ending | None = None) -> Game:
    """Explore from the rows of `initial`. The first of them becomes the game's initial state."""
    exploration = Exploration(model, initial, max_states, ending)
    try:
        exploration.run()
        game = _game(exploration, len(initial), ending)
    except MemoryError:
        what = f"fills the memory at {exploration.table.count:,} states"
        raise exploration.too_large(what, may_sample=False) from None
    del exploration
    if game.transitions > _BRANCHES_AT_ONCE:
        release_freed_memory()
    return game


def _game(exploration: Exploration, initial_count: int, ending: Ending | None) -> Game:
    model, packed = exploration.model, exploration.table.rows
    # No two rows are equal, so one word needs no stable sort, which is several times slower.
    order = np.argsort(packed[:, 0]) if packed.shape[1] == 1 else np.lexsort(packed.T[::-1])
    parts = _Renumbering(exploration, order).finished()
    exploration.record.clear()
    variables = packing.columns(exploration.layout, model.variables, packed.take(order, axis=0))
    states, action_names = len(order), exploration.compiled.action_names

    labels = ModelLabels(init=order < initial_count, deadlock=parts.loops)
    labels.scope = model.scope.copy()
    if ending is not None and ending.stops:
        labels.stopped = ending.holds(variables, states)
        labels["deadlock"] = parts.loops & ~labels.stopped
    labels |= {name: states_where(term, variables, states) for name, term in model.labels.items()}
    guards = (command.guard for group in model.commands.values() for command in group)
    warn_of_nans(dict.fromkeys((*guards, *model.labels.values())), columns_of(variables), states)
    explored = Explored(variables, parts.choice_offsets, parts.actions, action_names, parts.loops)
    return Game(
        choice_offsets=parts.choice_offsets,
        branch_offsets=parts.branch_offsets,
        successors=parts.successors,
        probabilities=parts.probabilities,
        owners=parts.owners,
        players=model.players,
        initial=int(np.argmin(order)),
        labels=labels,
        actions=parts.actions,
        action_names=action_names,
        variables=variables,
        exact=_exact(exploration, parts.weights),
        rewards=lazy_rewards(model.rewards, explored),
    )


class _Parts(NamedTuple):
    """The game's arrays. `loops` are the states to which the search gave a loop."""

    choice_offsets: Ints
    owners: NDArray[np.int32]
    loops: Bools
    branch_offsets: Ints
    actions: NDArray[np.int32]
    successors: NDArray[np.int32]
    weights: NDArray[np.signedinteger]
    probabilities: Floats


class _Renumbering:
    """Copies the record into the game's arrays. State s of the game is the record's `order[s]`."""

    def __init__(self, exploration: Exploration, order: Ints) -> None:
        record = exploration.record
        self._exploration, self._order, self._found = exploration, order, record.found
        self._doubles = np.array(exploration.compiled.weights.doubles)
        self._numbers = np.empty(len(order), np.int32)
        self._numbers[order] = np.arange(len(order), dtype=np.int32)
        offsets = self._found.choice_offsets
        self._first_branch = offsets_of(np.diff(self._found.branch_offsets[offsets]).take(order))
        self._parts = _Parts(
            offsets_of(np.diff(offsets).take(order)),
            self._found.owners.take(order).astype(np.int32),
            np.empty(len(order), np.bool_),
            np.zeros(record.choices + 1, np.int64),
            np.empty(record.choices, np.int32),
            np.empty(record.branches, np.int32),
            np.empty(record.branches, np.min_scalar_type(-len(self._doubles))),
            np.empty(record.branches, np.float64),
        )

    def finished(self) -> _Parts:
        marks = np.arange(0, self._first_branch[-1], _BRANCHES_AT_ONCE)
        starts = sorted({*np.searchsorted(self._first_branch, marks).tolist(), len(self._order)})
        sums = []
        with ThreadPoolExecutor(cores()) as pool:
            try:
                run = pool.map if len(starts) > 2 else map
                for inexact in run(self._copy, starts[:-1], starts[1:]):
                    clock.check()
                    sums.append(inexact)
            finally:
                pool.shutdown(cancel_futures=True)
        self._check_sums(*map(np.concatenate, zip(*sums, strict=True)))
        return self._parts

    def _copy(self, first: int, end: int) -> tuple[NDArray[Any], Floats]:
        """Fill in these states. Return the record's choices whose sum is not 1, and their sums."""
        found, parts = self._found, self._parts
        choice_offsets, choices = gather(found.choice_offsets, self._order[first:end])
        branch_offsets, branches = gather(found.branch_offsets, choices)
        to_choices = slice(parts.choice_offsets[first], parts.choice_offsets[end])
        to_branches = slice(self._first_branch[first], self._first_branch[end])
        commands = found.choice_commands.take(choices.take(choice_offsets[:-1]))
        parts.loops[first:end] = commands == workspace.DEADLOCK
        parts.actions[to_choices] = found.choice_actions.take(choices)
        parts.branch_offsets[1:][to_choices] = branch_offsets[1:] + to_branches.start
        parts.successors[to_branches] = self._numbers.take(found.successors.take(branches))
        parts.weights[to_branches] = weights = found.weights.take(branches)
        parts.probabilities[to_branches] = doubles = self._doubles.take(weights)
        sums = np.add.reduceat(doubles, branch_offsets[:-1])
        if (sums != 1).any():
            parts.probabilities[to_branches] /= np.repeat(sums, np.diff(branch_offsets))
        inexact = np.flatnonzero(np.abs(sums - 1) > _NEARLY_ONE)
        return choices[inexact], sums[inexact]

    def _check_sums(self, choices: Ints, sums: Floats) -> None:
        """Refuse the sums that are too far from 1, and warn of the others."""

        def fault(place: int, cause: str) -> InputError:
            found, exploration, choice = self._found, self._exploration, choices[place]
            state = int(np.searchsorted(found.choice_offsets, choice, side="right")) - 1
            at = exploration.compiled.command_at[found.choice_commands[choice]]
            return exploration.error(cause, at, state)

        normalised(sums, np.arange(len(sums) + 1), fault)


def _exact(exploration: Exploration, weights: NDArray[np.signedinteger]) -> ExactWeights:
    """The table of only the weights that are used. `weights` is renumbered in place."""
    table = exploration.compiled.weights.kept
    slices = [weights[k : k + _BRANCHES_AT_ONCE] for k in range(0, len(weights), _BRANCHES_AT_ONCE)]
    is_used = np.zeros(len(table), bool)
    for part in slices:
        is_used[part] = True
    numbers = (np.cumsum(is_used) - 1).astype(np.int32)
    for part in slices:
        part[:] = numbers.take(part)
    return ExactWeights(
        tuple(table[weight] for weight in np.flatnonzero(is_used).tolist()), weights
    )

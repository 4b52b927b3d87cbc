"""The layouts of transition and reward arrays, each brought to one list of state-action pairs."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from ssgopt.errors import InputError
from ssgopt.support.arrays import Ints


class Pairs(NamedTuple):
    """Pair i is the action `action[i]` in the state `state[i]`. Each branch belongs to a pair."""

    states: int
    state: Ints
    action: Ints
    pair: Ints
    successor: Ints
    probability: NDArray[Any]
    row_name: Callable[[int], str]
    """How the user would write a pair's row of P."""


class GivenRewards(NamedTuple):
    """A reward for each pair, or else one for each branch."""

    numbers: NDArray[Any]
    per_branch: bool
    name: Callable[[int], str]
    """How the user would write an item of R."""


def by_action(P: Any) -> Pairs:
    """P[action][state, successor], as pymdptoolbox has it."""
    matrices = _matrices(P, "P")
    states, actions = matrices[0].shape[1], len(matrices)
    for action, matrix in enumerate(matrices):
        if matrix.shape != (states, states):
            other = '; for P[state, action, successor], pass layout="state"'
            raise InputError(
                f"P[{action}] has the shape {matrix.shape}, but each action needs a matrix of "
                f"{states} × {states} states{other * (actions == states)}"
            )
    rows, columns, values = zip(*map(_entries, matrices), strict=True)
    pair = np.concatenate([row * actions + action for action, row in enumerate(rows)])
    state, action_of = np.divmod(np.arange(states * actions), actions)
    branches = pair, np.concatenate(columns), np.concatenate(values)
    return Pairs(states, state, action_of, *branches, lambda i: f"P[{i % actions}][{i // actions}]")


def by_state(P: Any) -> Pairs:
    """P[state, action, successor], as QuantEcon has it."""
    array = numbers(P, "P")
    if array.ndim != 3 or array.shape[0] != array.shape[2] or not array.size:
        raise InputError(f"P has the shape {array.shape}, not states × actions × states")
    states, actions = array.shape[:2]
    state, action = np.divmod(np.arange(states * actions), actions)
    branches = _entries(array.reshape(-1, states))
    return Pairs(states, state, action, *branches, lambda i: f"P[{i // actions}, {i % actions}]")


def by_pair(P: Any, s_indices: Any, a_indices: Any) -> Pairs:
    """P[pair, successor], QuantEcon's form for states with different actions."""
    matrix = _matrix(P, "P")
    count, states = matrix.shape
    state = whole_numbers(s_indices, "s_indices", count, states)
    action = whole_numbers(a_indices, "a_indices", count, 2**31)
    keys = state * 2**31 + action
    order = np.argsort(keys, kind="stable")
    if len(twice := np.flatnonzero(np.diff(keys[order]) == 0)):
        first, second = order[twice[0] : twice[0] + 2]
        raise InputError(f"the rows {first} and {second} of P are for the same state and action")
    return Pairs(states, state, action, *_entries(matrix), "P[{}]".format)


def rewards_of(R: Any, pairs: Pairs, layout: str) -> GivenRewards:
    """The rewards, in any shape that goes with this layout of P."""
    states, state, action = pairs.states, pairs.state, pairs.action
    actions = int(action.max()) + 1
    if layout == "action" and _is_list_of_matrices(R):
        return _by_branch(_matrices(R, "R"), pairs, actions)
    array = numbers(R.toarray() if scipy.sparse.issparse(R) else R, "R")
    if layout == "pair":
        if array.shape != state.shape:
            raise InputError(f"R has the shape {array.shape}, but P has {len(state)} rows")
        return GivenRewards(array, False, "R[{}]".format)
    if array.shape == (states,):
        return GivenRewards(array[state], False, lambda i: f"R[{state[i]}]")
    if array.shape == (states, actions):
        return GivenRewards(array[state, action], False, lambda i: f"R[{state[i]}, {action[i]}]")
    if layout == "state" and array.shape == (states, actions, states):
        where = state[pairs.pair], action[pairs.pair], pairs.successor
        return GivenRewards(array[where], True, lambda i: f"R{[int(w[i]) for w in where]}")
    hint = "; transpose it" if array.shape == (actions, states) else ""
    raise InputError(
        f"R has the shape {array.shape}, but with {states} states and {actions} actions it needs "
        f"({states}, {actions}), ({states},) or the shape of P{hint}"
    )


def numbers(given: Any, name: str) -> NDArray[Any]:
    """An array of real numbers. Fractions stay as they are."""
    try:
        array = np.asarray(given)
        if array.dtype == object:
            array.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be an array of numbers, in rows of one length") from None
    if array.dtype.kind not in "biufO":
        raise InputError(f"{name} must hold real numbers, and it holds {array.dtype.name}")
    return array.astype(np.int64) if array.dtype == np.bool_ else array


def whole_numbers(given: Any, name: str, count: int | None, limit: int) -> Ints:
    """`count` integers, or any number of them, each from 0 to below `limit`."""
    array = np.asarray(given)
    if array.ndim != 1 or (count is not None and len(array) != count):
        needed = "a list of numbers" if count is None else f"{count} numbers"
        raise InputError(f"{name} has the shape {array.shape}, but needs {needed}")
    if array.dtype.kind not in "iu" and len(array):
        raise InputError(f"{name} must hold integers, and it holds {array.dtype.name}")
    if len(off := np.flatnonzero((array < 0) | (array >= limit))):
        raise InputError(f"{name}[{off[0]}] is {array[off[0]]}; it must be from 0 to {limit - 1}")
    return array.astype(np.int64)


def _by_branch(matrices: list[Any], pairs: Pairs, actions: int) -> GivenRewards:
    """R[action][state, successor]."""
    shape = (pairs.states, pairs.states)
    if len(matrices) != actions or any(matrix.shape != shape for matrix in matrices):
        raise InputError(
            f"R has {len(matrices)} matrices, the first of the shape {matrices[0].shape}; with a "
            f"reward for each transition it needs {actions} of the shape {shape}, as P has"
        )
    action, state, successor = pairs.action[pairs.pair], pairs.state[pairs.pair], pairs.successor
    # `by_action` lists the branches action by action.
    parts = [m[state[action == a], successor[action == a]] for a, m in enumerate(matrices)]
    found = np.concatenate([p.toarray().ravel() if scipy.sparse.issparse(p) else p for p in parts])
    return GivenRewards(found, True, lambda i: f"R[{action[i]}][{state[i]}, {successor[i]}]")


def _is_list_of_matrices(given: Any) -> bool:
    if scipy.sparse.issparse(given) or not isinstance(given, list | tuple | np.ndarray):
        return False
    if isinstance(given, np.matrix) or (isinstance(given, np.ndarray) and not given.ndim):
        return False
    try:
        return len(given) > 0 and np.ndim(given[0]) == 2
    except ValueError:  # rows of different lengths, which `_matrix` reports
        return True


def _matrices(given: Any, name: str) -> list[Any]:
    if not _is_list_of_matrices(given):
        raise InputError(
            f"{name} needs a matrix of states × states for each action; for a Markov chain pass "
            f"[{name}], and for a row for each state and action pass s_indices and a_indices"
        )
    return [_matrix(matrix, f"{name}[{action}]") for action, matrix in enumerate(given)]


def _matrix(given: Any, name: str) -> Any:
    if scipy.sparse.issparse(given):
        matrix = scipy.sparse.csr_array(given, copy=True)
        matrix.sum_duplicates()
        matrix.data = numbers(matrix.data, name)
    else:
        matrix = numbers(given, name)
    if matrix.ndim != 2 or 0 in matrix.shape:
        raise InputError(f"{name} has the shape {matrix.shape}, but must be a matrix")
    return matrix


def _entries(matrix: Any) -> tuple[Ints, Ints, NDArray[Any]]:
    """The row, the column and the value of each entry that is not 0."""
    if scipy.sparse.issparse(matrix):
        matrix.eliminate_zeros()
        entries = matrix.tocoo()
        return entries.row.astype(np.int64), entries.col.astype(np.int64), entries.data
    rows, columns = np.nonzero(matrix != 0)
    return rows, columns, matrix[rows, columns]

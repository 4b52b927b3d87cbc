"""Algorithm 3 of the paper on one small MEC: each state's value as a max-min over its exits."""

from __future__ import annotations

from itertools import product

import numpy as np

from ssgopt.support import clock
from ssgopt.support.arrays import Bools, Floats, Ints

_CLOSE = 1 + 1e-13
_EXITS, _NEVER = slice(-1), -1
"""Chances have a column for each exit, and a last one for never leaving."""


def max_min(
    inside: Floats, choice_offsets: Ints, is_proper_player: Bools, *, least: bool = True
) -> list[list[Floats]]:
    """For each state, a matrix for each σ, with a row for each τ: the chance of each exit.

    σ is the proper player's strategy, and τ the opponent's. Never leaving is worth 0 if the
    value is the `least` solution. Otherwise it is worth ∞, so a σ that allows it is left out.

    `inside` has a row for each choice: its probabilities within the MEC, or zeros for an exit.
    Columns of the result stand for the exits in that order. Equal operands are merged and
    dominated ones dropped, which relies on no exit being worth less than 0.
    """
    options = [range(*choice_offsets[s : s + 2]) for s in range(len(is_proper_player))]
    sigmas = product(*(c if is_proper_player[s] else [0] for s, c in enumerate(options)))
    taus = np.array(
        list(product(*([0] if is_proper_player[s] else c for s, c in enumerate(options))))
    )
    operands: list[list[Floats]] = [[] for _ in options]
    for sigma in sigmas:
        clock.check()
        chances = _exit_chances(inside, taus + sigma)
        for s, kept in enumerate(operands):
            if not least and chances[:, s, _NEVER].any():
                continue
            # Rows that all sum to 1 are dropped only for being equal, which suits a max as well.
            new = _least_rows(chances[:, s, _EXITS])
            if not any(_never_above(new, old) for old in kept):
                kept[:] = [*(old for old in kept if not _never_above(old, new)), new]
    return operands


def _exit_chances(inside: Floats, pairs: Ints) -> Floats:
    """For each strategy pair and state, the chance of leaving by each exit, and then of never."""
    exits, size = np.flatnonzero(~inside.any(axis=1)), pairs.shape[1]
    takes_exit, never = pairs[:, :, None] == exits, np.zeros((*pairs.shape, 1))
    rows = np.concatenate((inside[pairs], takes_exit, never), axis=2)
    for s in range(size):
        # Summing the rest, instead of taking the loop from 1, keeps tiny chances and exact zeros.
        rows[:, s, s] = 0
        rows[~rows[:, s].any(axis=1), s, _NEVER] = 1
        rows[:, s] /= rows[:, s].sum(axis=1, keepdims=True)
        users = np.flatnonzero(rows[:, :, s].any(axis=0))
        rows[:, users] += rows[:, users, s, None] * rows[:, None, s]
        rows[:, :, s] = 0
    return rows[:, :, size:]


def _least_rows(rows: Floats) -> Floats:
    """The rows that a minimum needs: one of each kind, and none that lies above another."""
    kept = []
    rows = rows[np.argsort(rows.sum(axis=1), kind="stable")]
    while len(rows):
        kept.append(rows[0])
        rows = rows[~(rows[0] <= rows * _CLOSE).all(axis=1)]
    return np.array(kept)


def _never_above(first: Floats, second: Floats) -> bool:
    """Whether the minimum over the first rows is at most that over the second, for any exits."""
    return all((first <= row * _CLOSE).all(axis=1).any() for row in second)

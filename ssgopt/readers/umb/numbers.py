"""UMB's probabilities and rewards, which are doubles or rationals."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from ssgopt.errors import InputError
from ssgopt.game.amounts import added, folded
from ssgopt.game.rewards import Amounts, Rewards, with_branch_means
from ssgopt.game.weights import MAX_REWARD, Weight, Weights, reward_of, weight_of
from ssgopt.readers.json.shapes import Node
from ssgopt.readers.umb.files import UmbFiles
from ssgopt.readers.umb.variables import type_of
from ssgopt.support.arrays import Ints

MAX_RATIONAL_BITS = 2**13
"""The most bits that a rational may take."""

_EARNERS = {"states": "state", "choices": "choice", "branches": "branch"}
_REWARDS = -MAX_REWARD, MAX_REWARD


class _Column(NamedTuple):
    """A file with a number for each state, choice or branch."""

    name: str
    item: str
    size: int
    what: str
    limits: tuple[float, float]
    checked: Callable[[Fraction], Weight]


def read_probabilities(files: UmbFiles, described: Node, branches: int) -> Weights:
    """The weight of each branch, where `described` is their type."""
    name = "branch-to-probability.bin"
    column = _Column(name, "branch", branches, "probability", (0, 2), weight_of)
    return _numbers(files, described, column)


def read_rewards(files: UmbFiles, probabilities: Weights, branch_offsets: Ints) -> list[Rewards]:
    """The reward structures. Their bytes are looked at only when a query needs them."""
    structures = []
    for key, described in files.index.member("annotations", {}).member("rewards", {}).members():
        folder = f"annotations/rewards/{key}/"
        # PRISM gives a structure without a name its number as the key.
        name = described.member("alias", "" if key.isdigit() else key).expect(str)
        weights = probabilities if f"{folder}branches/values.bin" in files else None
        amounts = partial(
            _amounts, files.within(folder), folder, described, weights, branch_offsets
        )
        structures.append(Rewards(name, amounts))
    return structures


def _amounts(
    files: UmbFiles, folder: str, described: Node, weights: Weights | None, offsets: Ints
) -> Amounts:
    if "probability-type" in described.value:
        raise described.fault("these rewards are distributions, and ssgopt needs numbers")
    counts = {"states": files.states, "choices": len(offsets) - 1, "branches": int(offsets[-1])}
    earned = {}
    for earners in described.member("applies-to").items():
        if (kind := earners.expect(str)) not in _EARNERS:
            raise earners.fault("ssgopt reads the rewards of states, choices and branches")
        if (name := f"{folder}{kind}/values.bin") in files:  # an absent file holds zeros
            column = _Column(name, _EARNERS[kind], counts[kind], "reward", _REWARDS, reward_of)
            earned[kind] = _numbers(files, described.member("type"), column)
    states, choices = (earned.get(k) or Weights.zeros(counts[k]) for k in ("states", "choices"))
    if weights is not None and "branches" in earned:
        choices = added(choices, folded(earned["branches"], weights, offsets))
        return with_branch_means(Amounts(states, choices), earned["branches"], offsets)
    return Amounts(states, choices)


def _numbers(files: UmbFiles, described: Node, column: _Column) -> Weights:
    def fault(item: int, cause: str) -> InputError:
        return InputError(f"{column.name}, {column.item} {item}: {cause}", files.path)

    kind, bits = type_of(described)
    if (kind, bits) == ("double", 64):
        doubles = files.array(column.name, "<f8", column.size)
        least, most = column.limits
        if not (valid := (doubles >= least) & (doubles <= most)).all():
            item = int(valid.argmin())
            raise fault(item, f"the {column.what} {doubles[item]} is out of range")
        return Weights(doubles, None)
    if kind != "rational" or bits % 128 or bits > MAX_RATIONAL_BITS:
        raise described.fault(
            f"a {column.what} is of type {kind:.40} with {bits} bits, but ssgopt reads doubles, "
            f"and rationals of up to {MAX_RATIONAL_BITS} bits"
        )
    written = files.array(column.name, f"V{bits // 8}", column.size)
    distinct, firsts, index = np.unique(written, return_index=True, return_inverse=True)
    table = []
    for data, first in zip(distinct, firsts.tolist(), strict=True):
        try:
            table.append(column.checked(_rational(data.tobytes())))
        except ValueError as error:
            raise fault(first, str(error)) from None
    return Weights.of(table, index)


def _rational(data: bytes) -> Fraction:
    half = len(data) // 2
    denominator = int.from_bytes(data[half:], "little")
    if denominator == 0:
        raise ValueError("a rational has the denominator 0")
    return Fraction(int.from_bytes(data[:half], "little", signed=True), denominator)

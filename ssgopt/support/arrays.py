"""Ragged data as flat arrays: group i holds the items offsets[i] to offsets[i + 1] - 1."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Ints = NDArray[np.int64]
Indices = NDArray[Any]
"""Numbers of states or choices as int32. There is one for each branch, so their width matters."""
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]


def offsets_of(sizes: ArrayLike) -> Ints:
    """The offsets of groups with these sizes."""
    offsets = np.zeros(np.size(sizes) + 1, np.int64)
    offsets[1:] = sizes
    return np.cumsum(offsets, out=offsets)


def group_of(offsets: Ints) -> Ints:
    """For each item, the group that holds it."""
    return np.repeat(np.arange(len(offsets) - 1, dtype=np.int64), np.diff(offsets))


def gather(offsets: Ints, groups: Ints) -> tuple[Ints, Ints]:
    """The offsets and the items of the chosen groups, in the order given."""
    starts = offsets[groups]
    sizes = offsets[groups + 1] - starts
    new = offsets_of(sizes)
    items = np.repeat(starts - new[:-1], sizes)
    items += np.arange(len(items))
    return new, items


def reduce_groups(operation: np.ufunc, items: NDArray, offsets: Ints) -> NDArray:
    """One number for each group, such as its sum with `np.add`. No group may be empty."""
    return operation.reduceat(items, offsets[:-1]) if len(offsets) > 1 else items[:0]


def sum_by(groups: Ints, items: Floats, count: int) -> Floats:
    """The sum of the items in each of `count` groups, some of which may be empty."""
    return np.bincount(groups, items, count).astype(np.float64, copy=False)


def dot(first: Floats, second: Floats) -> np.float64:
    """The inner product without BLAS, whose threads take longer than this where cores are busy."""
    return np.einsum("i,i", first, second)


def argmin_groups(items: NDArray, offsets: Ints) -> Ints:
    """The index in `items` of each group's first least item. No group may be empty."""
    least = np.repeat(reduce_groups(np.minimum, items, offsets), np.diff(offsets))
    index = np.where(items > least, len(items), np.arange(len(items)))
    return reduce_groups(np.minimum, index, offsets)

"""States as a few words of bits, which sort as the valuations do."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ssgopt.readers.prism.calling import Array
from ssgopt.readers.prism.model import Variable
from ssgopt.support.arrays import Ints

WORD_BITS = 62


class Layout(NamedTuple):
    """For each variable, the values that it can hold and the bits that hold them."""

    low: Array
    high: Array
    word: Array
    shift: Array
    mask: Array


def layout_for(bounds: Sequence[tuple[int, int]]) -> Layout:
    rows = []
    word, free = 0, WORD_BITS
    for low, high in bounds:
        bits = (high - low).bit_length()
        if bits > free:
            word, free = word + 1, WORD_BITS
        free -= bits
        rows.append((low, high, word, free, (1 << bits) - 1))
    return Layout(*np.array(rows, np.int64).reshape(-1, len(Layout._fields)).T.copy())


def width(layout: Layout) -> int:
    """The words in a state."""
    return int(layout.word.max(initial=0)) + 1


def pack(layout: Layout, columns: Iterable[Ints], states: int) -> Ints:
    """A row of words for each state, from a column of values for each variable."""
    rows = np.zeros((states, width(layout)), np.int64)
    for low, word, shift, column in zip(
        layout.low, layout.word, layout.shift, columns, strict=True
    ):
        rows[:, word] |= (column - low) << shift
    return rows


def unpack(layout: Layout, rows: Ints) -> Iterable[Ints]:
    """The columns again, one at a time."""
    for low, _, word, shift, mask in zip(*layout, strict=True):
        yield (rows[:, word] >> shift & mask) + low


def columns(layout: Layout, variables: Sequence[Variable], rows: Ints) -> dict[str, NDArray[Any]]:
    """Each variable's values: Booleans, or else the narrowest signed type that holds them."""
    named = {}
    for variable, low, high, word, shift, mask in zip(
        variables, *(column.tolist() for column in layout), strict=True
    ):
        signed = _narrowest(low, high)
        # Unsigned numbers wrap around, so that only the last bits of each step matter.
        column = np.empty(len(rows), f"u{signed.itemsize}")
        np.right_shift(rows[:, word], shift, out=column, casting="unsafe")
        column &= column.dtype.type(mask)
        if low:
            column += column.dtype.type(low % 2 ** (8 * signed.itemsize))
        column = column.view(bool if variable.type == "bool" else signed)
        if signed.itemsize > 1 and len(rows):
            column = column.astype(_narrowest(int(column.min()), int(column.max())), copy=False)
        named[variable.name] = column
    return named


def _narrowest(low: int, high: int) -> np.dtype[Any]:
    """A signed type, so that a user's subtraction does not wrap at 0."""
    return np.min_scalar_type(min(low, ~high, -1))

"""What the text formats share: how a weight is written, and a walk over the game in blocks."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ssgopt.game.game import Game
from ssgopt.game.weights import DOUBLE_DIGITS, Weight, Weights, number
from ssgopt.support import clock
from ssgopt.support.arrays import Ints
from ssgopt.support.bars import progress

_BLOCK = 20_000
# Other tools divide in doubles, where a larger one would overflow.
_LARGEST_PART = 10**300


class Choice(NamedTuple):
    action: int
    """An index into the actions' names, or -1."""
    branches: list[tuple[int, str]]


def weight_text(weight: Weight) -> str:
    """The shortest text that is read back as this weight: `1`, `0.25`, `1/3` or a double."""
    decimal = decimal_text(weight)
    if is_written_as_double(weight) or isinstance(number(decimal), Fraction):
        return decimal
    return "{}/{}".format(*weight.as_integer_ratio())


def is_written_as_double(weight: Weight) -> bool:
    """Whether only its double is known, or its fraction is too long for other tools."""
    return isinstance(weight, float) or max(abs(weight).as_integer_ratio()) > _LARGEST_PART


def decimal_text(weight: Weight) -> str:
    """The weight if it is a short decimal, and else its double, in too many digits for one."""
    short = repr(float(weight)).removesuffix(".0")
    back = number(short)
    if isinstance(back, float) or not weight or (isinstance(weight, Fraction) and back == weight):
        return short
    long = f"{float(weight):#.{DOUBLE_DIGITS}g}"
    return long + "0" * long.endswith(".")


def blocks(count: int, unit: str = "states") -> Iterator[slice]:
    """Slices that cover `count` items, with progress shown and the time limit kept."""
    with progress("writing", unit, count) as advance:
        for start in range(0, count, _BLOCK):
            clock.check()
            yield slice(start, end := min(start + _BLOCK, count))
            advance(end - start)


def walk(
    game: Game, text: Callable[[Weight], str] = weight_text, actions: Ints | None = None
) -> Iterator[tuple[int, int, list[Choice]]]:
    """Each state's number, owner and choices, with the weights as text."""
    written = Weights(game.probabilities, game.exact).tabled()
    texts, index = [*map(text, written.table), text(Fraction(1))], written.index
    if not written.is_complete:
        counts = np.diff(game.branch_offsets)
        index = np.where(np.repeat(counts == 1, counts), -1, index)  # a lone branch is exactly 1
    named = actions_of(game) if actions is None else actions
    for states in blocks(game.states):
        choice_offsets = game.choice_offsets[states.start : states.stop + 1]
        branch_offsets = game.branch_offsets[choice_offsets[0] : choice_offsets[-1] + 1]
        span = slice(branch_offsets[0], branch_offsets[-1])
        weights = map(texts.__getitem__, index[span].tolist())
        branches = zip(game.successors[span].tolist(), weights, strict=True)
        sizes = np.diff(branch_offsets).tolist()
        choices = (
            Choice(action, list(islice(branches, size)))
            for action, size in zip(
                named[choice_offsets[0] : choice_offsets[-1]].tolist(), sizes, strict=True
            )
        )
        owners, widths = game.owners[states].tolist(), np.diff(choice_offsets).tolist()
        for state, (owner, count) in enumerate(zip(owners, widths, strict=True), states.start):
            yield state, owner, list(islice(choices, count))


def actions_of(game: Game) -> Ints:
    """Each choice's action, or -1."""
    return np.full(game.choices, -1) if game.actions is None else game.actions.astype(np.int64)


def texts_of(weights: Weights, text: Callable[[Weight], str] = weight_text) -> NDArray[np.object_]:
    """The text of each item. Each distinct weight is spelled once."""
    written = weights.tabled()
    return np.array([*map(text, written.table)], dtype=object)[written.index]

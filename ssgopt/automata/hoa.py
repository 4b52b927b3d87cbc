"""Deterministic Büchi, co-Büchi and parity automata in the Hanoi Omega-Automata format (HOA).

The format is specified at https://adl.github.io/hoaf/. A file's `acc-name` and `properties` are
only claims, so they are not read: the acceptance condition and determinism are checked here.
"""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ssgopt.automata.automaton import (
    REJECTING,
    Automaton,
    explored,
    minimised,
)
from ssgopt.automata.hoa_tokens import Tokens
from ssgopt.errors import InputError
from ssgopt.support import clock
from ssgopt.support.arrays import Bools

_ALL_LETTERS_UP_TO = 12
"""With up to this many propositions, determinism is checked on all letters as soon as the file is
read. With more, it is checked on the letters of the game, which are all that matter."""
DETERMINISE = "Spot makes a deterministic parity automaton of it: autfilt -D --parity FILE"
NO_STATE = -1

Label = Any
"""True, False, `("p", proposition)`, `("@", alias)`, `("letter", number)` for an implicit label,
`("!", label)`, or `("&" or "|", label, label, …)`."""


class Edge(NamedTuple):
    label: Label
    successor: int
    priority: int
    at: int
    """Its position in the text."""


@dataclass(frozen=True, eq=False)
class Hoa:
    """An automaton as its file has it. Calling it gives the table for the letters of a game."""

    tokens: Tokens
    propositions: dict[str, int]
    """Their names in order, each with its position in the text."""
    aliases: dict[str, Label]
    start: int
    edges: dict[int, list[Edge]]

    def __call__(self, letters: Bools) -> Automaton:
        evaluate = _evaluator(self.aliases, letters)

        @functools.cache
        def row(state: int) -> list[tuple[int, int]]:
            entries = [(NO_STATE, REJECTING)] * len(letters)  # a missing edge rejects
            for edge, read in self._choices(state, evaluate, letters):
                for letter in np.flatnonzero(_bits(read, len(letters))).tolist():
                    entries[letter] = edge.successor, edge.priority
            return entries

        return minimised(explored(self.start, lambda state, k: row(state)[k], len(letters)))

    def check_determinism(self) -> None:
        if (count := len(self.propositions)) <= _ALL_LETTERS_UP_TO:
            letters = (np.arange(2**count)[:, None] >> np.arange(count)) % 2 == 1
            evaluate = _evaluator(self.aliases, letters)
            for state in self.edges:
                clock.check()
                self._choices(state, evaluate, letters)

    def _choices(
        self, state: int, evaluate: Callable[[Label], int], letters: Bools
    ) -> list[tuple[Edge, int]]:
        """A state's edges, each with the letters that it reads as the bits of a number."""
        choices, taken = list[tuple[Edge, int]](), 0
        for edge in self.edges.get(state, ()):
            read = evaluate(edge.label)
            for other, others_read in choices if read & taken else ():
                differs = (other.successor, other.priority) != (edge.successor, edge.priority)
                if differs and (both := read & others_read):
                    raise self._overlap(state, other, edge, letters[both.bit_length() - 1])
            choices.append((edge, read))
            taken |= read
        return choices

    def _overlap(self, state: int, first: Edge, second: Edge, letter: Bools) -> InputError:
        pairs = zip(self.propositions, letter, strict=True)
        example = " & ".join(f'{"!" * (not holds)}"{name:.40}"' for name, holds in pairs)
        return self.tokens.error(
            f"the automaton is not deterministic: state {state} can take this edge and the one "
            f"on line {self.tokens.line(first.at)} where {example or 'true'} holds. {DETERMINISE}",
            second.at,
        )


def _evaluator(aliases: dict[str, Label], letters: Bools) -> Callable[[Label], int]:
    """A function from a label to the letters that satisfy it, as the bits of a number."""
    everything = (1 << len(letters)) - 1
    packed = np.packbits(letters.T, axis=1, bitorder="little")
    columns = [int.from_bytes(column.tobytes(), "little") for column in packed]
    named: dict[str, int] = {}

    @functools.lru_cache(maxsize=10_000)
    def evaluate(label: Label) -> int:
        if isinstance(label, bool):
            return everything * label
        symbol, *operands = label
        if symbol in ("p", "@"):
            return columns[operands[0]] if symbol == "p" else named[operands[0]]
        if symbol == "letter":
            parts = [c if operands[0] >> k & 1 else ~c for k, c in enumerate(columns)]
            return functools.reduce(operator.and_, parts, everything)
        if symbol == "!":
            return everything & ~evaluate(operands[0])
        combine = operator.and_ if symbol == "&" else operator.or_
        return functools.reduce(combine, map(evaluate, operands))

    for name, label in aliases.items():  # each uses only earlier ones
        named[name] = evaluate(label)
    return evaluate


def _bits(number: int, count: int) -> Bools:
    packed = np.frombuffer(number.to_bytes(count // 8 + 1, "little"), np.uint8)
    return np.unpackbits(packed, count=count, bitorder="little").astype(np.bool_)

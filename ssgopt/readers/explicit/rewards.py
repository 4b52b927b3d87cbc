"""The rewards of PRISM's explicit export: the rows of `.srew` and `.trew` files."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ssgopt.errors import InputError
from ssgopt.game.amounts import folded
from ssgopt.game.assembly import repeats
from ssgopt.game.rewards import Amounts, with_branch_means
from ssgopt.game.weights import Weight, Weights, reward_of
from ssgopt.readers.explicit.companions import warn_of_open_end
from ssgopt.readers.explicit.transitions import COUNTS, Transitions
from ssgopt.readers.rows import Source, Vocabulary
from ssgopt.support.arrays import Bools, Ints, group_of

_NAME = re.compile(r'#\s*Reward\s+structure\s*["“”]([^"“”\n]*)["“”]')
_KIND = re.compile(r"#\s*(State|Transition)\s+rewards")


@dataclass
class Structure:
    """A reward structure's name, and the way to the text of each of its parts."""

    name: str
    states: Callable[[], Source] | None = None
    transitions: Callable[[], Source] | None = None


class _Listed(NamedTuple):
    """The rows of a file: a column for each of their numbers, and their rewards in a table."""

    source: Source
    columns: list[Ints]
    amounts: Ints
    table: list[Weight]
    lines: Ints

    def require(self, holds: Bools, cause: str) -> None:
        if not holds.all():
            raise self.source.fault(self.lines[holds.argmin()], cause)

    def spread(self, items: Ints, count: int) -> Weights:
        """A reward for each of `count` items, where the rows are those of `items`."""
        index = np.full(count, len(self.table))
        index[items] = self.amounts
        return Weights.of([*self.table, Fraction(0)], index)


def structure_name(text: str) -> str:
    """The name in the comment that begins a reward file, if it has one."""
    match = _NAME.search(text)
    return match[1] if match else ""


def read_amounts(structure: Structure, game: Transitions) -> Amounts:
    """What the states and the choices of `game` earn."""
    states, choices = Weights.zeros(game.header.states), Weights.zeros(len(game.lines))
    if structure.states is not None:
        listed = _listed(structure.states(), structure.name, "State", game)
        listed.require(repeats(listed.columns[0]) == 0, "this state has two rows")
        states = listed.spread(listed.columns[0], game.header.states)
    if structure.transitions is not None:
        listed = _listed(structure.transitions(), structure.name, "Transition", game)
        earned = listed.spread(_branches(listed, game), len(game.successors))
        choices = folded(earned, game.weights, game.branch_offsets)
        return with_branch_means(Amounts(states, choices), earned, game.branch_offsets)
    return Amounts(states, choices)


def _listed(source: Source, name: str, kind: str, game: Transitions) -> _Listed:
    line, declared, start = _header(source, game)
    _check_comments(source, start, name, kind)
    columns = ["state"]
    if kind == "Transition":
        columns += ["choice"] * game.header.has_choices + ["target"]
    vocabulary, blocks = Vocabulary(reward_of), [np.empty((len(columns) + 2, 0), np.int64)]
    for rows in source.blocks(start):
        rows.require(rows.widths == len(columns) + 1, f"expected '{' '.join(columns)} reward'")
        numbers = [
            rows.integers(i, f"the {column}", 0, _count(column, game) - 1)
            for i, column in enumerate(columns)
        ]
        blocks.append(np.array([*numbers, rows.words(len(columns), vocabulary), rows.lines]))
    *numbers, amounts, lines = np.hstack(blocks)
    if len(lines) != declared:
        cut = "the file is cut: it" if len(lines) < declared else "the file"
        raise source.fault(line, f"{cut} declares {declared:,} rewards and has {len(lines):,}")
    warn_of_open_end(source)
    return _Listed(source, numbers, amounts, vocabulary.meanings, lines)


def _count(column: str, game: Transitions) -> int:
    return len(game.lines) if column == "choice" else game.header.states


def _header(source: Source, game: Transitions) -> tuple[int, int, int]:
    """The line of counts: its number, how many rows it declares, and its end."""
    line, text, end = next(source.lines(), (0, "", 0))
    if not line:
        raise InputError("the rewards are empty or cut: they have no line of counts", source.path)
    if not (match := COUNTS.fullmatch(text)):
        raise source.fault(line, "expected the counts 'states rewards' or 'states choices rewards'")
    for what, written in (("state", match[1]), ("choice", match[3])):
        if written is not None and int(written) != _count(what, game):
            raise source.fault(
                line,
                f"these rewards belong to another game: they are for {int(written):,} {what}s, "
                f"and this one has {_count(what, game):,}",
            )
    return line, int(match[4]), end


def _check_comments(source: Source, end: int, name: str, kind: str) -> None:
    for pattern, expected, what in ((_NAME, name, "structure"), (_KIND, kind, "kind of rewards")):
        if (match := pattern.search(source.text, 0, end)) and match[1] != expected:
            raise source.fault(
                source.text.count("\n", 0, match.start()) + 1,
                f"expected {expected!r:.40} as the {what}; is this a file of another export?",
            )


def _branches(listed: _Listed, game: Transitions) -> Ints:
    """The branch of each row. Branches of a choice with the same target go in their order."""
    states, *positions, targets = listed.columns
    choices = game.choice_offsets[states] + (positions[0] if positions else 0)
    listed.require(choices < game.choice_offsets[states + 1], "the game has no such choice")
    wanted = choices * game.header.states + targets
    keys = group_of(game.branch_offsets) * game.header.states + game.successors
    order = np.argsort(keys, kind="stable")
    first, last = (np.searchsorted(keys[order], wanted, side) for side in ("left", "right"))
    listed.require(first < last, "the game has no such transition")
    earlier = repeats(wanted)
    listed.require(earlier < last - first, "this transition has two rows")
    listed.require(
        np.bincount(first)[first] == last - first,
        "several transitions have this source and target, and the file does not say which of them "
        "earn; give each a row, or export the model as UMB",
    )
    return order[first + earlier]

"""The rows of a `.tra` file: the transitions of a game, an MDP or a chain."""

from __future__ import annotations

import re
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ssgopt.errors import InputError
from ssgopt.game.assembly import MAX_PLAYERS, Actions, check_states
from ssgopt.game.weights import Weight, Weights, number, weight_of
from ssgopt.readers.rows import Rows, Source, Vocabulary
from ssgopt.support.arrays import Ints, offsets_of

_COUNT = r"([0-9]{1,18})"
COUNTS = re.compile(rf"{_COUNT}(?:\s*:\s*{_COUNT})?(?:\s+{_COUNT})?\s+{_COUNT}\s*(?:#.*)?")
_MODEL_TYPE = re.compile(r"# *Transitions \((\w+)\)")
_PLAYER_NAMES = re.compile(r"^# Players:(.*)", re.MULTILINE)


class Header(NamedTuple):
    """The line of counts, its number, and where it ends in the text."""

    states: int
    players: int | None
    """None for an MDP or a chain."""
    choices: int | None
    """None where the line does not count them."""
    transitions: int
    has_choices: bool
    """Whether the rows have a column for the choice, which a chain's have not."""
    line: int
    end: int


class _Branches(NamedTuple):
    """The columns of the file. Weights and actions are indices into their vocabularies."""

    states: Ints
    players: Ints
    choices: Ints
    successors: Ints
    weights: Ints
    actions: Ints
    lines: Ints


class Transitions(NamedTuple):
    """The rows, in the order of their states and choices. A state may have no choice yet."""

    header: Header
    players: tuple[str, ...]
    owners: NDArray[np.int32]
    choice_offsets: Ints
    branch_offsets: Ints
    successors: Ints
    weights: Weights
    actions: Actions
    lines: Ints
    """The first line of each choice."""


def read_transitions(source: Source, max_states: int) -> Transitions:
    """The text of a `.tra` file, once it is seen to agree with itself."""
    header = _header(source)
    check_states(header.states, max_states, source.path)
    weights, actions = Vocabulary(_probability), Vocabulary(_action)
    branches = _branches(source, header, weights, actions)
    firsts = _first_branches(source, header, branches)
    owners = np.zeros(header.states, dtype=np.int32)
    owners[branches.states] = branches.players
    return Transitions(
        header,
        _player_names(source, header),
        owners,
        offsets_of(np.bincount(branches.states[firsts], minlength=header.states)),
        np.append(firsts, header.transitions),
        branches.successors,
        Weights.of(weights.meanings, branches.weights),
        Actions(actions.meanings, branches.actions[firsts]),
        branches.lines[firsts],
    )


def _header(source: Source) -> Header:
    line, text, end = next(source.lines(), (0, "", 0))
    if not line:
        raise InputError("the file is empty or cut: it has no line of counts", source.path)
    kind = _MODEL_TYPE.search(source.text, 0, end)
    if kind and kind[1] not in ("SMG", "STPG", "MDP", "DTMC"):
        cause = f"the model's type is {kind[1]:.40}, but ssgopt reads SMG, MDP and DTMC"
        raise InputError(cause, source.path)
    if not (match := COUNTS.fullmatch(text)):
        raise source.fault(
            line,
            "expected the counts 'states:players choices transitions' "
            "(an MDP has no players, and a chain no choices)",
        )
    players, choices = (None if count is None else int(count) for count in match.group(2, 3))
    has_choices = choices is not None or _first_row_has_choice(source, players is not None)
    header = Header(int(match[1]), players, choices, int(match[4]), has_choices, line, end)
    if header.states == 0 or not 1 <= (1 if players is None else players) <= MAX_PLAYERS:
        raise source.fault(line, f"a game needs a state, and 1 to {MAX_PLAYERS:,} players")
    return header


def _first_row_has_choice(source: Source, has_players: bool) -> bool:
    """Exported adversaries have an MDP's rows under a chain's header.

    The fourth word tells: it is an MDP's probability, and a chain's action.
    """
    _, text, _ = next(islice(source.lines(), 1, None), (0, "", 0))
    words = text.partition("#")[0].replace(":", " ").split()[has_players:]
    return len(words) > 3 and words[2].isdigit() and number(words[3]) is not None


def _player_names(source: Source, header: Header) -> tuple[str, ...]:
    """The format has no names, so players go by their numbers, but for a comment of our own."""
    comment = _PLAYER_NAMES.search(source.text, 0, header.end)
    names, players = comment[1].split() if comment else [], header.players or 1
    if len(set(names)) == len(names) == players:
        return tuple(names)
    return tuple(str(player + 1) for player in range(players))


def _probability(word: str) -> Weight:
    if word.startswith("["):
        raise ValueError("the probability is an interval, and ssgopt needs a number")
    return weight_of(word)


def _action(word: str) -> str:
    if word.startswith("["):
        raise ValueError("this is a joint action of a concurrent game; ssgopt needs turns")
    return word


def _branches(
    source: Source, header: Header, weights: Vocabulary[Weight], actions: Vocabulary[str]
) -> _Branches:
    blocks, total = [np.empty((len(_Branches._fields), 0), dtype=np.int64)], 0
    for rows in source.blocks(header.end, ":"):
        blocks.append(np.array(_block(rows, header, weights, actions)))
        surplus = np.arange(total, total := total + len(rows)) >= header.transitions
        rows.require(~surplus, f"the header declares only {header.transitions:,} transitions")
    if total < header.transitions:
        raise source.fault(
            header.line,
            f"the file is cut: it declares {header.transitions:,} transitions and has {total:,}",
        )
    # States without a row are allowed, so without this a few bytes could claim gigabytes.
    if header.states > 2 * total + 1000:
        raise source.fault(header.line, f"{total:,} transitions cannot connect this many states")
    branches = _Branches(*(np.concatenate(column) for column in zip(*blocks, strict=True)))
    step = np.diff(branches.states)
    if ((step < 0) | ((step == 0) & (np.diff(branches.choices) < 0))).any():
        order = np.lexsort((branches.choices, branches.states))
        return _Branches(*(column[order] for column in branches))
    return branches


def _block(
    rows: Rows, header: Header, weights: Vocabulary[Weight], actions: Vocabulary[str]
) -> _Branches:
    has_players, has_choices = header.players is not None, header.has_choices
    width = 3 + has_players + has_choices
    form = f"state{':player' * has_players}{' choice' * has_choices} target probability [action]"
    rows.require((rows.widths == width) | (rows.widths == width + 1), f"expected '{form}'")
    # PRISM's other layout, with a row a choice, has 'probability:target'.
    rows.require(rows.count(":") == has_players, f"expected '{form}'")
    players = choices = np.zeros(len(rows), dtype=np.int64)
    if header.players is not None:
        players = rows.integers(1, "the player", 0, header.players - 1)
    if has_choices:
        most = header.transitions if header.choices is None else header.choices
        choices = rows.integers(width - 3, "the choice", 0, max(most - 1, 0))
    named = rows.widths > width
    names = np.full(len(rows), -1)
    names[named] = rows.where(named).words(width, actions)
    return _Branches(
        rows.integers(0, "the state", 0, header.states - 1),
        players,
        choices,
        rows.integers(width - 2, "the target", 0, header.states - 1),
        rows.words(width - 1, weights),
        names,
        rows.lines,
    )


def _first_branches(source: Source, header: Header, branches: _Branches) -> Ints:
    """The first branch of each choice, once the rows are seen to agree with each other."""
    same_state = np.diff(branches.states, prepend=-1) == 0
    step = np.diff(branches.choices, prepend=0)
    same_choice = same_state & (step == 0)
    faults = {
        "a state's choices must be numbered 0, 1, 2, … without a gap": (
            np.where(same_state, step > 1, branches.choices > 0)
        ),
        "an earlier row gives this state to another player": (
            same_state & (np.diff(branches.players, prepend=0) != 0)
        ),
        # A chain mixes the commands of a state, so its rows may well differ.
        "an earlier row gives this choice another action": (
            same_choice & (np.diff(branches.actions, prepend=0) != 0) & header.has_choices
        ),
    }
    for cause, broken in faults.items():
        if broken.any():
            raise source.fault(branches.lines[broken.argmax()], cause)
    firsts = np.flatnonzero(~same_choice)
    if header.choices not in (None, len(firsts)):
        cause = f"the header declares {header.choices:,} choices, but the rows have {len(firsts):,}"
        raise source.fault(header.line, cause)
    return firsts

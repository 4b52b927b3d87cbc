"""PRISM's explicit export of a game, an MDP or a chain: `.tra`, and the files beside it."""

from __future__ import annotations

import logging
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from ssgopt.errors import InputError
from ssgopt.game.assembly import assemble, initial_state
from ssgopt.game.game import MAX_STATES, Game
from ssgopt.game.rewards import Rewards
from ssgopt.readers.explicit.companions import (
    beside,
    found_rewards,
    read_labels,
    read_variables,
    reward_endings,
)
from ssgopt.readers.explicit.rewards import Structure, read_amounts, structure_name
from ssgopt.readers.explicit.transitions import read_transitions
from ssgopt.readers.rows import Source
from ssgopt.readers.sniffing import beginning
from ssgopt.support.files import PathLike, read_text

_DECLARED = re.compile(r'^# Rewards:((?: "\w*")+) *$', re.MULTILINE)
_LEADING_COMMENTS = re.compile(r"(?:\s+|#.*)*+")

log = logging.getLogger("ssgopt")


def read(path: PathLike, *, initial: int | None = None, max_states: int = MAX_STATES) -> Game:
    """Read the `.tra` file at `path`, and the files of the same name with its other parts."""
    source = _source(path)
    files = beside(path, ".lab"), beside(path, ".sta")
    lab, sta = (_source(file) if file else None for file in files)
    return game_of(source, lab, sta, _structures(source), initial, max_states)


def game_of(
    tra: Source,
    lab: Source | None,
    sta: Source | None,
    structures: list[Structure],
    initial: int | None,
    max_states: int,
) -> Game:
    """The game of these parts of an export, whether they are files or sections of one."""
    rows = read_transitions(tra, max_states)
    if lab is None and initial is None:
        raise InputError(
            "there is no .lab file of the same name, which has the labels and the initial state; "
            "export it too (-exportmodel NAME.tra,lab,sta), or name the state with --initial",
            tra.path,
        )
    states, stuck = rows.header.states, np.diff(rows.choice_offsets) == 0
    labels = read_labels(lab, states) if lab else {}
    nowhere = np.zeros(states, dtype=bool)
    if stuck.any():
        log.warning("%s: states without a row get a self-loop (%d)", tra.path, stuck.sum())
        labels["deadlock"] = labels.get("deadlock", nowhere) | stuck
    return assemble(
        rows.choice_offsets,
        rows.branch_offsets,
        rows.successors,
        rows.weights,
        rows.actions,
        lambda choice, cause: tra.fault(rows.lines[choice], cause),
        [Rewards(each.name, partial(read_amounts, each, rows)) for each in structures],
        owners=rows.owners,
        players=rows.players,
        initial=initial_state(labels.get("init", nowhere), initial, (lab or tra).path),
        labels=labels,
        variables=read_variables(sta, states) if sta else {},
    )


def _source(path: PathLike) -> Source:
    return Source(path, read_text(path))


def _structures(tra: Source) -> list[Structure]:
    """The reward files that a comment of ours declares, or else those that PRISM would take."""
    comments = _LEADING_COMMENTS.match(tra.text)
    if declared := comments and _DECLARED.search(comments[0]):
        names = re.findall(r'"(\w*)"', declared[1])
        parts = [_declared(tra.path, ending) for ending in reward_endings(len(names))]
        return list(map(Structure, names, parts[::2], parts[1::2]))
    return [_structure(pair) for pair in found_rewards(tra.path)]


def _structure(pair: list[Path | None]) -> Structure:
    names = [structure_name(beginning(file)) for file in pair if file]
    parts = (_later(file) if file else None for file in pair)
    return Structure(next(filter(None, names), ""), *parts)


def _later(file: Path) -> Callable[[], Source]:
    """The working folder may have changed by the time that the rewards are asked for."""
    return partial(_source, file.absolute())


def _declared(path: PathLike, ending: str) -> Callable[[], Source]:
    file = beside(path, ending)
    return _later(file) if file else partial(_missing, path, ending)


def _missing(path: PathLike, ending: str) -> Source:
    raise InputError(f"the file declares rewards, but NAME{ending} is not beside it", path)

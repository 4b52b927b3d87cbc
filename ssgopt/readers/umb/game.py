"""UMB, the unified Markov binary format of PRISM and Storm (github.com/pmc-tools/umb)."""

from __future__ import annotations

import numpy as np

from ssgopt.errors import InputError
from ssgopt.game.assembly import MAX_PLAYERS, Actions, assemble, check_columns, initial_state
from ssgopt.game.game import MAX_STATES, Game
from ssgopt.readers.json.shapes import Node
from ssgopt.readers.umb.files import UmbFiles
from ssgopt.readers.umb.numbers import read_probabilities, read_rewards
from ssgopt.readers.umb.variables import read_variables, type_of
from ssgopt.support.arrays import Bools
from ssgopt.support.files import PathLike


def read(path: PathLike, *, initial: int | None = None, max_states: int = MAX_STATES) -> Game:
    """Read a turn-based game, an MDP or a chain in discrete time."""
    files = UmbFiles(path, max_states)
    system = files.index.member("transition-system")
    _check_kind(system)
    branches = system.member("#branches").integer(0, 2**62)
    choices = system.member("#choices").integer(0, branches)
    # This file must be there, so reading it first proves the counts that size all other arrays.
    weights = read_probabilities(files, system.member("branch-probability-type"), branches)
    successors = files.array("branch-to-target.bin", "<i8", branches)
    if branches and not 0 <= successors.min() <= successors.max() < files.states:
        raise files.fault("branch-to-target.bin holds a number that is not a state")
    choice_offsets = files.offsets("state-to-choices.bin", files.states, choices)
    branch_offsets = files.offsets("choice-to-branches.bin", choices, branches)
    players = _players(files.index)
    marked = files.state_set("state-is-initial.bin")

    def fault(choice: int, cause: str) -> InputError:
        state = np.searchsorted(choice_offsets, choice, side="right") - 1
        return InputError(f"state {state}, choice {choice - choice_offsets[state]}: {cause}", path)

    return assemble(
        choice_offsets,
        branch_offsets,
        successors,
        weights,
        _actions(files, system, choices),
        fault,
        read_rewards(files, weights, branch_offsets),
        owners=files.indices("state-to-player.bin", "<i4", files.states, len(players)),
        players=players,
        initial=initial_state(marked, initial, path),
        labels={"init": marked, **_labels(files)},
        variables=read_variables(files),
    )


def _check_kind(system: Node) -> None:
    unfit = {
        "is in continuous time": system.member("time").expect(str) != "discrete",
        "is partially observable": system.member("#observations", 0).expect(int) != 0,
        "has no probabilities": system.member("branch-probability-type", None).value is None,
    }
    for cause, holds in unfit.items():
        if holds:
            raise system.fault(f"the model {cause}, but ssgopt reads SMG, MDP and DTMC")


def _players(index: Node) -> tuple[str, ...]:
    system = index.member("transition-system")
    count = system.member("#players").integer(0, MAX_PLAYERS)
    listed = system.member("player-names", [])
    names = [name.expect(str) for name in listed.items()]
    if names and len(names) != count:
        raise listed.fault(f"expected {count} names")
    names = names or ([_lone_player(index)] if count < 2 else [""] * count)
    # PRISM-games allows players without a name. Queries know them by their numbers.
    names = [name or str(p + 1) for p, name in enumerate(names)]
    if len(set(names)) < len(names):
        raise listed.fault("two players have the same name")
    return tuple(names)


def _lone_player(index: Node) -> str:
    """PRISM refuses a name for the one player of an MDP, so our files have it as a parameter."""
    made = index.member("file-data", {})
    if made.member("tool", "").value != "ssgopt":
        return ""
    return made.member("parameters", {}).member("player", "").expect(str)


def _actions(files: UmbFiles, system: Node, choices: int) -> Actions:
    count = system.member("#choice-actions", 0).integer(0, 2**31 - 1)
    if count == 0 or "actions/choices/string-mapping.bin" not in files:
        return Actions((), np.full(choices, -1))
    return Actions(
        files.strings("actions/choices", count),
        files.indices("actions/choices/values.bin", "<i4", choices, count),
    )


def _labels(files: UmbFiles) -> dict[str, Bools]:
    described = files.index.member("annotations", {}).member("aps", {})
    check_columns(len(described.expect(dict)), "labels", files.states, files.path)
    labels = {}
    for identifier, label in described.members():
        name = label.member("alias", identifier).expect(str)
        if name in labels:
            raise label.fault("two labels have this name")
        if type_of(label.member("type")) != ("bool", 1):
            raise label.fault("a label must be of type bool")
        labels[name] = files.state_set(f"annotations/aps/{identifier}/states/values.bin")
    return labels

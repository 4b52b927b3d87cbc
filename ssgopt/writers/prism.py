"""A game as PRISM-games text: one variable for the state, and a command for each choice."""

from __future__ import annotations

import json
import logging
import textwrap
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain
from typing import IO

import numpy as np

from ssgopt.game.assembly import repeats
from ssgopt.game.game import Game
from ssgopt.game.rewards import Amounts
from ssgopt.game.spelling import BUILT_IN_LABELS, prism_number
from ssgopt.game.weights import Weight, Weights
from ssgopt.support.arrays import Bools, Ints, group_of
from ssgopt.writers.blocks import actions_of, is_written_as_double, texts_of, walk, weight_text
from ssgopt.writers.names import identifiers
from ssgopt.writers.reach import reachable

_RUNS_IN_A_LINE = 8

log = logging.getLogger("ssgopt")


def write(game: Game, stream: IO[str], as_game: bool = True) -> None:
    """The game's names must be identifiers already."""
    _warn_of_unreachable(game)
    names, owners, actions = _distinct_actions(game)
    *_, variable, module, mark = identifiers([*game.players, *names, "s", "game", "rounded"])
    text = partial(_weight, mark)
    stream.write("smg\n\n" if as_game else "mdp\n\n" if game.choices > game.states else "dtmc\n\n")
    if _has_doubles(game):
        stream.write("// This factor is 1. It marks the numbers of which only a double is known.\n")
        stream.write(f"const double {mark} = log(2, 2);\n\n")
    for number, player in enumerate(game.players if as_game else ()):
        owned = ", ".join(f"[{names[action]}]" for action in np.flatnonzero(owners == number))
        listed = "".join(f"  {line}\n" for line in textwrap.wrap(owned, 96, break_long_words=False))
        stream.write(f"player {player}\n{listed}endplayer\n\n")
    stream.write(f"module {module}\n")
    stream.write(f"  {variable} : [0..{max(game.states - 1, 1)}] init {game.initial};\n\n")
    for state, _, choices in walk(game, text, actions):
        if game.state_names is not None:
            stream.write(f"  // {json.dumps(game.state_names[state])}\n")
        for action, branches in choices:
            updates = " + ".join([f"{p}:({variable}'={t})" for t, p in branches])
            stream.write(f"  [{names[action]}] {variable}={state} -> {updates};\n")
    stream.write("endmodule\n\n")
    for name, states in game.labels.items():
        if name not in BUILT_IN_LABELS:
            stream.write(f'label "{name}" = {_membership(variable, _runs(states))};\n')
    guards = [*(f"[{name}] {variable}" for name in names), variable]
    for rewards in game.rewards:
        stream.write(f'\nrewards "{rewards.name}"\n' if rewards.name else "\nrewards\n")
        items = _items(game, rewards.amounts, actions, text)
        lines = [f"  {guards[action]}={state} : {amount};\n" for action, state, amount in items]
        stream.writelines([*(lines or ["  true : 0;\n"]), "endrewards\n"])


def _items(
    game: Game, amounts: Amounts, actions: Ints, text: Callable[[Weight], str]
) -> Iterator[tuple[int, int, str]]:
    """The action (or -1), the state and the reward of each state and each choice that earns."""
    of_states = np.full(game.states, -1), np.arange(game.states)
    of_choices = actions, group_of(game.choice_offsets)
    for earned, columns in zip(amounts, (of_states, of_choices), strict=True):
        rows = (column[earned.doubles != 0] for column in (*columns, texts_of(earned, text)))
        yield from zip(*rows, strict=True)


def _has_doubles(game: Game) -> bool:
    every = chain([Weights(game.probabilities, game.exact)], *(r.amounts for r in game.rewards))
    return any(is_written_as_double(w) for weights in every for w in weights.tabled().table)


def _warn_of_unreachable(game: Game) -> None:
    if lost := np.count_nonzero(~reachable(game, np.ones(game.choices, dtype=bool))):
        log.warning(
            "PRISM text is read from its initial state, so it loses the unreachable states (%d)",
            lost,
        )


def _distinct_actions(game: Game) -> tuple[list[str], Ints, Ints]:
    """New actions' names and owners, and each choice's action.

    An action says who owns the state, so two players cannot share one. Two choices of a state
    cannot either, since PRISM merges them if they are equal.
    """
    states, actions = group_of(game.choice_offsets), actions_of(game) + 1
    earlier = repeats(states * (len(game.action_names) + 1) + actions)
    _, pairs = np.unique(actions * len(game.players) + game.owners[states], return_inverse=True)
    _, firsts, new = np.unique(
        pairs * (earlier.max() + 1) + earlier, return_index=True, return_inverse=True
    )
    names = identifiers(game.action_name(choice) or "move" for choice in firsts)
    return names, game.owners[states[firsts]].astype(np.int64), new


def _weight(mark: str, weight: Weight) -> str:
    """In PRISM text every literal is exact, so a double needs a mark."""
    if is_written_as_double(weight):
        return f"{float(weight)!r}*{mark}"
    return prism_number(weight_text(weight))


def _runs(states: Bools) -> list[list[int]]:
    """The first and the last state of each run of consecutive members."""
    edges = np.flatnonzero(np.diff(states, prepend=False, append=False))
    return (edges.reshape(-1, 2) - [0, 1]).tolist()


def _membership(variable: str, runs: list[list[int]]) -> str:
    """A binary search, since a flat disjunction costs every state a test for every run."""
    if len(runs) <= _RUNS_IN_A_LINE:
        tests = (
            f"{variable}={low}" if low == high else f"({variable}>={low} & {variable}<={high})"
            for low, high in runs
        )
        return " | ".join(tests) or "false"
    half = len(runs) // 2
    below, above = _membership(variable, runs[:half]), _membership(variable, runs[half:])
    return f"{variable}<{runs[half][0]} ?\n  ({below}) :\n  ({above})"

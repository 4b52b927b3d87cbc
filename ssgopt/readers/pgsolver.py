"""PGSolver's format for parity games, which Oink and mCRL2 use too.

    parity 2;
    start 0;
    0 3 1 1,2 "name";

After the two optional headers, each node has its number, its priority, its owner and its
successors, and perhaps a name. Player 0 wins if the highest priority that recurs is even.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ssgopt.errors import InputError
from ssgopt.game.assembly import check_states, initial_state, mask_of
from ssgopt.game.game import MAX_STATES, Game
from ssgopt.game.goal import MAX_PRIORITY, Goal
from ssgopt.game.weights import Weights
from ssgopt.support import clock
from ssgopt.support.arrays import offsets_of
from ssgopt.support.files import PathLike, read_text

PLAYERS = ("even", "odd")

_BLANK = re.compile(r"(?:\s+|(?:#|%|//)[^\n]*)*+")
_NUMBER = r"[0-9]{1,18}(?![0-9])"
_HEADER = re.compile(rf"(parity|start|init)\s+({_NUMBER})\s*;", re.IGNORECASE)
_NODE = re.compile(
    rf"({_NUMBER})\s+({_NUMBER})\s+({_NUMBER})\s+({_NUMBER}(?:\s*,\s*{_NUMBER})*+)"
    r'\s*(?:"([^"\n]*)"\s*)?;'
)
_EXPECTED = (
    "expected a node: its number, its priority, its owner, its successors with commas between "
    'them, perhaps a "name", and a semicolon'
)


class _Node(NamedTuple):
    number: int
    priority: int
    owner: int
    successors: list[int]
    name: str | None
    position: int
    """Where it stands in the text."""


class _File:
    def __init__(self, path: PathLike) -> None:
        self.path, self.text = path, read_text(path)
        self.headers: dict[str, re.Match[str]] = {}

    def fault(self, position: int, cause: str) -> InputError:
        start = self.text.rfind("\n", 0, position) + 1
        line = self.text[start : position + 200].partition("\n")[0]
        number = self.text.count("\n", 0, start) + 1
        return InputError(cause, self.path, number, position - start + 1, line)

    def nodes(self, max_states: int) -> Iterator[_Node]:
        position, count = self._next(0), 0
        while header := _HEADER.match(self.text, position):
            kind = "parity" if header[1].lower() == "parity" else "start"
            if self.headers.setdefault(kind, header) is not header:
                raise self.fault(position, f"the file has a second '{kind}' header")
            position = self._next(header.end())
        while position < len(self.text):
            clock.check()
            check_states(count := count + 1, max_states, self.path)
            if not (match := _NODE.match(self.text, position)):
                raise self.fault(position, _EXPECTED)
            number, priority, owner = map(int, match.group(1, 2, 3))
            if owner > 1:
                raise self.fault(match.start(3), "the owner must be 0, for Even, or 1, for Odd")
            if priority > MAX_PRIORITY:
                raise self.fault(match.start(2), f"a priority may be at most {MAX_PRIORITY:,}")
            yield _Node(
                number, priority, owner, [*map(int, match[4].split(","))], match[5], position
            )
            position = self._next(match.end())

    def _next(self, position: int) -> int:
        blank = _BLANK.match(self.text, position)
        return blank.end() if blank else position


def read(path: PathLike, *, initial: int | None = None, max_states: int = MAX_STATES) -> Game:
    """The nodes become states in the order of their numbers, which are in the variable `node`."""
    file = _File(path)
    nodes = sorted(file.nodes(max_states), key=lambda node: node.number)
    state_of = _states(file, nodes)
    successors = np.array([state_of[number] for node in nodes for number in node.successors])
    priorities = np.array([node.priority for node in nodes])
    start = state_of[int(file.headers["start"][2])] if "start" in file.headers else 0
    names = [node.name or str(node.number) for node in nodes]
    has_names = any(node.name for node in nodes) and len(set(names)) == len(names)
    return Game(
        choice_offsets=offsets_of([len(node.successors) for node in nodes]),
        branch_offsets=np.arange(len(successors) + 1),
        successors=successors,
        probabilities=np.ones(len(successors)),
        owners=np.array([node.owner for node in nodes]),
        players=PLAYERS,
        initial=initial_state(mask_of(start, len(nodes)), initial, path),
        variables={"node": np.array(list(state_of)), "priority": priorities},
        state_names=tuple(names) if has_names else None,
        exact=Weights.of([Fraction(1)], np.zeros(len(successors), np.int64)).exact,
        goal=Goal(
            frozenset({0}), mask_of([], len(nodes)), objective="parity", priorities=priorities
        ),
    )


def _states(file: _File, nodes: list[_Node]) -> dict[int, int]:
    """Each node's state, once the file is known to have every node that it mentions."""
    if not nodes:
        raise InputError("the file is empty or cut: it has no node", file.path)
    state_of: dict[int, int] = {}
    for state, node in enumerate(nodes):
        if state_of.setdefault(node.number, state) != state:
            raise file.fault(node.position, f"an earlier node has the number {node.number}")
    for node in nodes:
        for missing in (number for number in node.successors if number not in state_of):
            cause = f"the successor {missing} is no node; the file may be cut"
            raise file.fault(node.position, cause)
    if (start := file.headers.get("start")) and int(start[2]) not in state_of:
        raise file.fault(start.start(2), f"there is no node {start[2]} to start from")
    # PGSolver writes the highest number of a node there, and Oink the count of the nodes.
    if (size := file.headers.get("parity")) and int(size[2]) - nodes[-1].number not in (0, 1):
        cause = f"the highest node is {nodes[-1].number}; the file is cut, or this number is wrong"
        raise file.fault(size.start(2), cause)
    return state_of

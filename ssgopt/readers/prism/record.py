"""The choices and branches of the explored states, in the order of their discovery."""

from __future__ import annotations

import numpy as np
from numpy.typing import DTypeLike

from ssgopt.readers.prism.tables import Compiled
from ssgopt.readers.prism.workspace import Found
from ssgopt.support.arrays import Bools, Ints, gather, reduce_groups


class Record:
    """The columns of `Found` for the whole game, each in as few bits as it needs.

    They grow as byte arrays, which most systems can lengthen without a copy.
    """

    def __init__(self, compiled: Compiled, players: int) -> None:
        self.states = self.choices = self.branches = 0
        self._types: dict[str, DTypeLike] = dict.fromkeys(Found._fields, np.int32)
        counts = {
            "owners": players,
            "choice_actions": len(compiled.action_names),
            "choice_commands": len(compiled.command_at),
        }
        self._types |= {name: np.min_scalar_type(~count) for name, count in counts.items()}
        self._bytes = {name: bytearray() for name in Found._fields}
        for name in ("choice_offsets", "branch_offsets"):
            self._bytes[name] += np.zeros(1, np.int32).data

    def append(self, found: Found) -> None:
        """Add the next states, whose offsets count from 0."""
        found = found._replace(
            choice_offsets=found.choice_offsets[1:] + self.choices,
            branch_offsets=found.branch_offsets[1:] + self.branches,
        )
        for name, column in found._asdict().items():
            self._bytes[name] += column.astype(self._types[name], copy=False).data
        self.states += len(found.owners)
        self.choices += len(found.choice_actions)
        self.branches += len(found.successors)

    @property
    def found(self) -> Found:
        """Views of the columns. Nothing can be appended while they are held."""
        return Found(*(np.frombuffer(self._bytes[n], self._types[n]) for n in Found._fields))

    def clear(self) -> None:
        """Free the columns, once no view of them is held."""
        self._bytes = {name: bytearray() for name in Found._fields}

    def leaves(self, states: Ints) -> Bools:
        """Which of these states have a branch to another state."""
        found = self.found
        choice_offsets, choices = gather(found.choice_offsets, states)
        branch_offsets, branches = gather(found.branch_offsets, choices)
        offsets = branch_offsets[choice_offsets]
        is_away = found.successors[branches] != np.repeat(states, np.diff(offsets))
        return reduce_groups(np.logical_or, is_away, offsets)

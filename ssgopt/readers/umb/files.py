"""The files inside a UMB archive, as arrays whose sizes are checked against the index."""

from __future__ import annotations

import copy
import re
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ssgopt.errors import InputError, TooLargeError
from ssgopt.game.assembly import check_states
from ssgopt.readers.json.shapes import Node
from ssgopt.readers.umb.archive import entries
from ssgopt.support.arrays import Bools, Ints
from ssgopt.support.files import PathLike

MAX_INDEX_BYTES = 2**24
"""The most bytes that index.json may have."""

_NEEDED = re.compile(
    r"(?:state-|choice-|branch-|actions/choices/|annotations/(?:aps|rewards)/|valuations/st).*"
)


class UmbFiles:
    """Files that say nothing of a game, its labels, variables or rewards are passed over."""

    def __init__(self, path: PathLike, max_states: int) -> None:
        self.path = path
        self._files: dict[str, bytearray] = {}
        index = None
        for name, size, read in entries(path):
            if name in self._files or (name == "index.json" and index is not None):
                raise self.fault(f"it holds {name} twice")
            if name == "index.json":
                if size > MAX_INDEX_BYTES:
                    raise TooLargeError(f"index.json is over {MAX_INDEX_BYTES >> 20} MiB", path)
                text = read().decode("utf-8-sig", errors="replace")
                index = Node.parse(text, f"{path}/index.json")
                self.states = _states(index)
                check_states(self.states, max_states, path)
            elif _NEEDED.fullmatch(name):
                self._files[name] = read()
        if index is None:
            raise self.fault("it has no index.json")
        self.index = index

    def __contains__(self, name: str) -> bool:
        return name in self._files

    def within(self, folder: str) -> UmbFiles:
        """The files of one folder, which can be kept without keeping the others."""
        part = copy.copy(self)
        part._files = {name: data for name, data in self._files.items() if name.startswith(folder)}
        return part

    def fault(self, cause: str) -> InputError:
        return InputError(f"the file is not valid UMB: {cause}", self.path)

    def array(self, name: str, dtype: str, count: int) -> NDArray[Any]:
        if name not in self._files:
            raise self.fault(f"{name} is missing")
        data, size = self._files[name], count * np.dtype(dtype).itemsize
        if len(data) != size:
            raise self.fault(f"{name} has {len(data):,} bytes, and the index implies {size:,}")
        return np.frombuffer(data, dtype=dtype)

    def indices(self, name: str, dtype: str, count: int, limit: int) -> NDArray[Any]:
        """A TO1 mapping to numbers below `limit`. Where the file is absent they are 0."""
        values = self.array(name, dtype, count) if name in self else np.zeros(count, dtype)
        if count and not 0 <= values.min() <= values.max() < limit:
            raise self.fault(f"{name} holds a number that is not from 0 to {limit - 1}")
        return values

    def offsets(self, name: str, groups: int, items: int | None = None) -> Ints:
        """A CSR mapping. Where the file is absent each group has one item."""
        if name not in self and groups == items:
            return np.arange(groups + 1)
        offsets = self.array(name, "<i8", groups + 1)
        if (
            offsets[0] != 0
            or items not in (None, offsets[-1])
            or (offsets[1:] < offsets[:-1]).any()
        ):
            raise self.fault(f"the offsets in {name} do not rise from 0 to the index's count")
        return offsets

    def state_set(self, name: str) -> Bools:
        if name not in self:
            return np.zeros(self.states, dtype=bool)
        packed = self.array(name, "u1", (self.states + 63) // 64 * 8)
        return np.unpackbits(packed, count=self.states, bitorder="little").view(bool)

    def strings(self, folder: str, count: int) -> tuple[str, ...]:
        offsets = self.offsets(f"{folder}/string-mapping.bin", count).tolist()
        data = self.array(f"{folder}/strings.bin", "u1", offsets[-1]).tobytes()
        return tuple(data[start:end].decode(errors="replace") for start, end in pairwise(offsets))


def _states(index: Node) -> int:
    version = index.member("format-version")
    if version.expect(int) != 1:
        raise version.fault(f"this is version {version.value} of UMB, and ssgopt reads version 1")
    return index.member("transition-system").member("#states").integer(1, 2**64)

"""A table of a suite that has lists stands for a grid of entries. Each entry gets a name."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from ssgopt.study import keys
from ssgopt.study.keys import Settings


class Axis(NamedTuple):
    """The values of a key, or of one entry in a key's table such as the constant N."""

    key: str
    entry: str | None
    values: list[Any]
    is_list: bool

    @property
    def label(self) -> str:
        return self.entry or self.key


def axes_of(key: str, given: object) -> list[Axis]:
    """The axes that a key adds to the grid. A `ValueError` says what is wrong with it."""
    if key in keys.TABLES and isinstance(given, dict):
        return [
            Axis(key, entry, [keys.text(item) for item in _listed(value)], isinstance(value, list))
            for entry, value in _entries(given)
        ]
    if key in keys.LIMITS and isinstance(given, list):
        raise ValueError("a limit is one number, not a list")
    values = [keys.checked(key, item) for item in _listed(given)]
    return [Axis(key, None, values, isinstance(given, list))]


def size(axes: list[Axis]) -> int:
    return math.prod(len(axis.values) for axis in axes)


def spread(name: str, axes: list[Axis]) -> Iterator[tuple[str, Settings]]:
    """Each point of the grid with its name. The last axis varies fastest."""
    for point in itertools.product(*(axis.values for axis in axes)):
        settings: Settings = {}
        for axis, value in zip(axes, point, strict=True):
            if axis.entry is None:
                settings[axis.key] = value
            else:
                settings.setdefault(axis.key, {})[axis.entry] = value
        yield _named(name, list(zip(axes, map(keys.text, point), strict=True))), settings


def is_in_name(axis: Axis, name: str) -> bool:
    return f"{{{axis.label}}}" in name


def _named(name: str, point: list[tuple[Axis, str]]) -> str:
    """`{key}` in a name stands for the key's value. Lists that it leaves out are added to it."""
    values = {axis.label: value for axis, value in point}
    filled = re.sub(r"\{([^{}]*)\}", lambda match: values.get(match[1], match[0]), name)
    rest = [
        value if axis.label in keys.TABLES else f"{axis.label}={value}"
        for axis, value in point
        if axis.is_list and not is_in_name(axis, name)
    ]
    return ", ".join(filter(None, [filled, *rest]))


def _listed(given: object) -> list[object]:
    if given == []:
        raise ValueError("the list is empty, which would leave no runs")
    return given if isinstance(given, list) else [given]


def _entries(table: dict[str, object]) -> Iterator[tuple[str, object]]:
    for entry, value in table.items():
        if not re.fullmatch(r"[^=,\0]+", entry):
            raise ValueError(f"{entry!r} cannot be a name")
        yield entry, value

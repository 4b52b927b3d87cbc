"""Instances that are the same model in several sizes, so that time can be plotted against size."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from ssgopt.study.generated import Recipe
from ssgopt.study.grids import Axis
from ssgopt.study.keys import Settings


class Member(NamedTuple):
    """An instance's place in its family."""

    family: str
    parameter: str
    """What the size is called: `size` for a generated game, or else the name of a constant."""
    size: int


def member_of(recipe: Recipe | None, settings: Settings, axes: list[Axis]) -> Member | None:
    """The family of one point of an instance's grid.

    A model's size is the first constant that has a list of whole numbers above 0. The values of
    the table's other lists are part of the family's name.
    """
    if recipe:
        return Member(recipe.family, "size", recipe.size)
    lists = [axis for axis in axes if len(axis.values) > 1]
    size = next((axis for axis in lists if axis.key == "const" and _counts(axis)), None)
    if size is None:
        return None
    others = [
        f"{axis.label}={settings[axis.key][axis.entry] if axis.entry else settings[axis.key]}"
        for axis in lists
        if axis is not size and axis.key != "model"
    ]
    family = ", ".join([Path(settings.get("model", "")).stem, *others])
    return Member(family, size.label, int(settings["const"][size.entry]))


def _counts(axis: Axis) -> bool:
    return all(value.isdecimal() and len(value) < 16 and int(value) > 0 for value in axis.values)

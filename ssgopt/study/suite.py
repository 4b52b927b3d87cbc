"""Read a suite: its instances and its configurations, with their grids spread out."""

from __future__ import annotations

import math
import os
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from ssgopt import options
from ssgopt.errors import InputError, TooLargeError, suggestion
from ssgopt.study import grids, keys
from ssgopt.study.document import Table, read_document
from ssgopt.study.generated import Recipe
from ssgopt.study.keys import Settings
from ssgopt.support.files import PathLike

VERSION = 1
MAX_RUNS = 100_000

_KEYS = {
    None: (
        *("version", "name", "repeats", "tolerance", "instance", "config"),
        *(*keys.LIMITS, *keys.OF_METHOD, *keys.OF_GAME),
    ),
    "instance": ("name", "value", "generate", *keys.LIMITS, *keys.OF_GAME),
    "config": ("name", *keys.LIMITS, *keys.OF_METHOD),
}
_PLACES = {None: "before the first table", "instance": "in [[instance]]", "config": "in [[config]]"}


@dataclass(frozen=True)
class SuiteEntry:
    """An instance or a configuration. Files in its settings are `Path`s."""

    name: str
    settings: Settings
    reference: float | None = None
    recipe: Recipe | None = None
    """For an instance whose model the study has to write."""


@dataclass(frozen=True)
class Suite:
    name: str
    instances: list[SuiteEntry]
    configs: list[SuiteEntry]
    limits: Settings
    """For the runs whose instance and configuration set none."""
    repeats: int
    tolerance: float
    """How far a reference value may be from the truth; above 1, as a share of it."""


def read_suite(path: PathLike, models: PathLike | None = None, games: Path = Path()) -> Suite:
    """`models` is the folder that instances' paths start from, if not the suite's own, and `games`
    the one in which generated models will be."""
    top, folder = read_document(path), Path(path).absolute().parent
    if (version := _whole_number(top, "version")) > VERSION:
        cause = f"this suite has version {version}, and ssgopt reads up to {VERSION}; upgrade it"
        raise top.error(cause, "version")
    _check_keys(top)
    if models is not None and not os.path.isdir(models):  # noqa: PTH112 (Path's may raise)
        raise InputError("there is no such folder, so --models cannot use it", models)
    if not top.tables("instance"):
        raise top.error('there is no instance; add one, as in [[instance]] model = "game.prism"')
    instances = _entries(top, "instance", Path(models or folder).absolute(), games)
    configs = _entries(top, "config", folder, games)
    repeats = _whole_number(top, "repeats")
    _check_size(len(instances) * len(configs) * repeats, top)
    limits = {axis.key: axis.values[0] for axis in _axes(top, keys.LIMITS)}
    tolerance = _number(top, "tolerance", top.entries.get("tolerance", options.EPSILON), 1)
    return Suite(_name(top, Path(path).stem), instances, configs, limits, repeats, tolerance)


def _entries(top: Table, kind: str, folder: Path, games: Path) -> list[SuiteEntry]:
    """The entries of all tables of a kind. With no [[config]], the defaults make one."""
    entries: dict[str, SuiteEntry] = {}
    own_keys = keys.OF_GAME if kind == "instance" else keys.OF_METHOD
    for table in top.tables(kind) or [Table(top.path, top.lines, {}, kind)]:
        _check_keys(table)
        inherited = _axes(top, [key for key in own_keys if key not in table.entries])
        axes = _axes(table, (*own_keys, *keys.LIMITS, "generate")) + inherited
        _check_size(len(entries) + grids.size(axes), top)
        points = grids.spread(_name(table, _default_name(table, axes)), axes)
        for (name, settings), value in zip(points, _references(table, axes), strict=True):
            if name in entries:
                raise table.error(f"two {kind}s are named {name!r}; give each its own name", "name")
            recipe = _recipe(table, settings)
            settings = _with_paths(table, settings, folder)
            if recipe:
                del settings["generate"]
                settings["model"] = games / recipe.file_name
            entries[name] = SuiteEntry(name, settings, value, recipe)
    return list(entries.values())


def _recipe(table: Table, settings: Settings) -> Recipe | None:
    if "generate" not in settings:
        return None
    if settings.get("model"):
        raise table.error("an instance has a model or is generated, but not both", "generate")
    try:
        return Recipe.of(settings["generate"])
    except ValueError as error:
        raise table.error(f"generate: {error}", "generate") from None


def _check_keys(table: Table) -> None:
    for key in table.entries:
        if key in _KEYS[table.kind]:
            continue
        places = [_PLACES[kind] for kind, known in _KEYS.items() if key in known]
        if places:
            raise table.error(f"{key} belongs {' or '.join(places)}", key)
        raise table.error(f"unknown key {key!r}{suggestion(key, _KEYS[table.kind])}", key)


def _check_size(runs: int, top: Table) -> None:
    if runs > MAX_RUNS:
        raise TooLargeError(f"the suite has over {MAX_RUNS:,} runs; split it up", top.path)


def _axes(table: Table, wanted: Collection[str]) -> list[grids.Axis]:
    axes = []
    for key in filter(wanted.__contains__, table.entries):
        try:
            axes += grids.axes_of(key, table.entries[key])
        except ValueError as error:
            raise table.error(f"{key}: {error}", key) from None
    return axes


def _name(table: Table, default: str) -> str:
    if "name" not in table.entries:
        return default
    name = table.entries["name"]
    if not isinstance(name, str) or not name.strip():
        raise table.error("a name is text between quotes, and not empty", "name")
    return name


def _default_name(table: Table, axes: list[grids.Axis]) -> str:
    """The table's own settings in words. Its lists are added as to any name."""
    own = [axis for axis in axes if not axis.is_list and axis.key in table.entries]
    words = [
        Path(axis.values[0]).stem if axis.key == "model" else f"{axis.label}={{{axis.label}}}"
        for axis in own
        if axis.key != "props"
    ]
    return ", ".join(words) or ("" if any(axis.is_list for axis in axes) else "default")


def _references(table: Table, axes: list[grids.Axis]) -> Iterator[float | None]:
    """The reference value of each point of the grid."""
    given, points = table.entries.get("value"), grids.size(axes)
    values = given if isinstance(given, list) else [given] * points
    if len(values) != points:
        raise table.error(f"there are {len(values)} values for a grid of {points}", "value")
    return (None if value is None else _number(table, "value", value) for value in values)


def _number(table: Table, key: str, given: object, most: float = math.inf) -> float:
    try:
        text = keys.text(given)
        value = float(Fraction(text) if "/" in text else text)
    except (ValueError, ArithmeticError):
        value = -1
    if not 0 <= value <= most:
        cause = f'{key} must be a number from 0 to {most:g}, or a fraction such as "1/3"'
        raise table.error(cause, key)
    return value


def _whole_number(table: Table, key: str) -> int:
    value = table.entries.get(key, 1)
    if type(value) is not int or value < 1:
        raise table.error(f"{key} must be a whole number from 1, without quotes", key)
    return value


def _with_paths(table: Table, settings: Settings, folder: Path) -> Settings:
    if table.kind == "instance" and not (settings.get("model") or "generate" in settings):
        raise table.error('this instance has no model; add model = "FILE"')
    # An empty text, as a script or a spreadsheet leaves it, means that the key is not given.
    settings = {key: value for key, value in settings.items() if value != ""}
    start = settings.get("warm_start", "")
    if start.lower() in options.WARM_STARTS and not os.path.isfile(folder / start):  # noqa: PTH113
        settings["warm_start"] = start.lower()
    is_file = settings.get("warm_start", "none") not in options.WARM_STARTS
    for key in settings.keys() & {"model", "props", *(["warm_start"] if is_file else [])}:
        if any(character < " " for character in settings[key]):
            raise table.error(f"in {key}, a \\ has made a control character; write / instead", key)
        settings[key] = folder / settings[key].replace("\\", "/")
    bridge, _, executable = settings.get("solver", "").partition(":")
    if bridge == "asl" and "/" in executable:
        settings["solver"] = f"asl:{folder / executable}"
    return settings

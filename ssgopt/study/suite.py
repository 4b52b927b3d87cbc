"""Read a suite: its instances and its configurations, with their grids expanded."""

from __future__ import annotations

import math
import os
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path

from ssgopt import options
from ssgopt.errors import InputError, TooLargeError, suggestion
from ssgopt.study import defaults, grids, keys
from ssgopt.study.document import Table, read_document
from ssgopt.study.families import Member, member_of
from ssgopt.study.generated import Recipe
from ssgopt.study.keys import Settings
from ssgopt.support.files import PathLike

VERSION = 2
MAX_RUNS = 100_000
SEEDS = ("seed", "permutation")
"""From version 2 on, a list for one of these keys repeats a configuration with each value."""

_KEYS = {
    None: (
        *("version", "name", "repeats", "tolerance", "shift", "penalty", "instance", "config"),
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
    member: Member | None = None
    """For an instance that is one of several sizes of a model."""
    variants: list[Settings] = field(default_factory=lambda: [{}])
    """For a configuration, the seeds that it is repeated with."""


@dataclass(frozen=True)
class Scoring:
    """The parameters of the shifted geometric mean."""

    shift: float = 1.0
    """In seconds."""
    penalty: float = 2.0
    """An unsolved run counts as this multiple of its time limit."""


@dataclass(frozen=True)
class Suite:
    name: str
    instances: list[SuiteEntry]
    configs: list[SuiteEntry]
    limits: Settings
    """For the runs whose instance and configuration set none."""
    repeats: int
    tolerance: float
    """How far a reference value may be from the true one. For a value above 1 it is relative."""
    version: int
    scoring: Scoring

    def warning(self) -> str | None:
        """The message for a suite that has cold runs, and warm ones that it does not ask for."""
        is_cold = {
            config.name: defaults.is_cold(defaults.spelled_out(config.settings, self.version))
            for config in self.configs
        }
        unasked = [
            c.name for c in self.configs if not is_cold[c.name] and "warm_start" not in c.settings
        ]
        if not unasked or not any(is_cold.values()):
            return None
        names = ", ".join(map(repr, unasked[:3])) + ", …" * (len(unasked) > 3)
        return (
            "This suite mixes cold and warm runs without saying so: in version 1, a warm start "
            f"from VI is the default for {names}. Set warm_start, or write version = 2, where "
            "every run is cold unless it names a start."
        )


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
    _check_size(len(instances) * sum(len(config.variants) for config in configs) * repeats, top)
    limits = {axis.key: axis.values[0] for axis in _axes(top, keys.LIMITS)}
    tolerance = _setting(top, "tolerance", options.EPSILON, 0, 1)
    scoring = Scoring(
        _setting(top, "shift", Scoring.shift, 0, 1e6),
        _setting(top, "penalty", Scoring.penalty, 1, 1e6),
    )
    name = _name(top, Path(path).stem)
    return Suite(name, instances, configs, limits, repeats, tolerance, version, scoring)


def _entries(top: Table, kind: str, folder: Path, games: Path) -> list[SuiteEntry]:
    """The entries of all tables of a kind. With no [[config]], the defaults make one."""
    entries: dict[str, SuiteEntry] = {}
    own_keys = keys.OF_GAME if kind == "instance" else keys.OF_METHOD
    for table in top.tables(kind) or [Table(top.path, top.lines, {}, kind)]:
        _check_keys(table)
        inherited = _axes(top, [key for key in own_keys if key not in table.entries])
        axes = _axes(table, (*own_keys, *keys.LIMITS, "generate")) + inherited
        _check_size(len(entries) + grids.size(axes), top)
        seeds = []
        if _whole_number(top, "version") >= 2:
            _check_options(axes, table, top)
            seeds = [axis for axis in axes if _makes_repeats(axis, _name(table, ""))]
            axes = [axis for axis in axes if axis not in seeds]
        variants = [settings for _, settings in grids.spread("", seeds)]
        points = grids.spread(_name(table, _default_name(table, axes)), axes)
        for (name, settings), value in zip(points, _references(table, axes), strict=True):
            if name in entries:
                raise table.error(f"two {kind}s are named {name!r}; give each its own name", "name")
            recipe = _recipe(table, settings)
            settings = _with_paths(table, settings, folder)
            member = member_of(recipe, settings, axes)
            if recipe:
                del settings["generate"]
                settings["model"] = games / recipe.file_name
            entries[name] = SuiteEntry(name, settings, value, recipe, member, variants)
    return list(entries.values())


def _makes_repeats(axis: grids.Axis, name: str) -> bool:
    """A name such as "seed {seed}" asks for a configuration for each seed."""
    return axis.key in SEEDS and axis.is_list and not grids.is_in_name(axis, name)


def _check_options(axes: list[grids.Axis], table: Table, top: Table) -> None:
    """Refuse numbers that are out of range. In version 1, their runs are `bad_input` rows."""
    for axis in axes:
        spec = options.SPECS.get(axis.key)
        for value in axis.values if spec and spec.type in (int, float) else ():
            try:
                options.Options(**{axis.key: value})
            except InputError as error:
                place = table if axis.key in table.entries else top
                raise place.error(error.cause.removeprefix("--"), axis.key) from None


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
    """The table's own settings in words. `grids.spread` adds the values of its lists."""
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
    return (None if v is None else _number(table, "value", v, -math.inf, math.inf) for v in values)


def _setting(top: Table, key: str, default: float, least: float, most: float) -> float:
    return _number(top, key, top.entries.get(key, default), least, most)


def _number(table: Table, key: str, given: object, least: float, most: float) -> float:
    try:
        text = keys.text(given)
        value = float(Fraction(text) if "/" in text else text)
    except (ValueError, ArithmeticError):
        value = math.nan
    if not least <= value <= most:
        within = f" from {least:g} to {most:g}" if most < math.inf else ""
        raise table.error(f'{key} must be a number{within}, or a fraction such as "1/3"', key)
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
    file, _, function = settings.get("encoding", "").rpartition(":")
    if file.endswith(".py"):
        settings["encoding"] = f"{folder / file}:{function}"
    return settings

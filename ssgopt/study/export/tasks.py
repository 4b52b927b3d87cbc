"""Which files an export writes, and what they are called."""

from __future__ import annotations

import itertools
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from ssgopt import __version__
from ssgopt.errors import InputError, suggestion
from ssgopt.options import names_in
from ssgopt.program.formats import FORMATS, check_format
from ssgopt.study import defaults, keys
from ssgopt.study.keys import Settings
from ssgopt.study.runs import chosen_names, digest, fingerprint, reward_print
from ssgopt.study.suite import Suite, SuiteEntry
from ssgopt.study.versions import version_of

PROGRAM_OPTIONS = names_in("encoding", "preprocessing", "reduce_degree")
"""The options that shape a file. The solver, the start and the seeds do not."""

_LONGEST_NAME = 60


class Forms(NamedTuple):
    """The formats, such as `lp` or `mps.gz`, and the arguments of `Program.write`."""

    formats: tuple[str, ...]
    extrema: str
    complementarity: str


@dataclass(frozen=True)
class Task:
    """An instance with a configuration: one program, in each format."""

    instance: SuiteEntry
    config: SuiteEntry
    name: str
    """Of its files, without their extensions."""
    options: Settings
    """Those that shape the program."""
    solver: Settings
    """The configuration's solver with its options, for an encoding that gives no optimal point."""
    forms: Forms

    @cached_property
    def key(self) -> str:
        """A digest of all that its files depend on."""
        settings = self.instance.settings | self.options | self.solver
        contents = fingerprint(_without_limits(settings)), reward_print(settings)
        names = self.name, self.instance.name, self.config.name, self.instance.reference
        versions = __version__, version_of("encoding", self.options["encoding"])
        return digest([contents, names, versions, self.forms])


def checked_forms(formats: str | Iterable[str], extrema: str, complementarity: str) -> Forms:
    words = formats.split(",") if isinstance(formats, str) else formats
    chosen = tuple(dict.fromkeys(word.strip().lower().removeprefix(".") for word in words))
    known = [extension.removeprefix(".") for extension in FORMATS]
    for name in chosen or [""]:
        if name.removesuffix(".gz") not in known:
            raise InputError(f"unknown --format {name!r}{suggestion(name, known)}")
        check_format(f"NAME.{name}", extrema=extrema, complementarity=complementarity)
    return Forms(chosen, extrema, complementarity)


def has_program(config: SuiteEntry) -> bool:
    return config.settings.get("method", "program") == "program"


def tasks_of(
    suite: Suite, forms: Forms, instances: Sequence[str], configs: Sequence[str]
) -> list[list[Task]]:
    """For each chosen instance, a task for each chosen configuration that has a program."""
    chosen_instances = chosen_names("instance", suite.instances, instances)
    chosen_configs = chosen_names("config", suite.configs, configs)
    programs = [*filter(has_program, suite.configs)]
    if not any(config.name in chosen_configs for config in programs):
        raise InputError(
            'no configuration has a program to write; add one, as in [[config]] encoding = "lcp"'
        )
    # All pairs get their names first, so that a choice of some renames none.
    pairs = [*itertools.product(suite.instances, programs)]
    names = _distinct(f"{_slug(i.name, 'game')}_{_slug(c.name, 'program')}" for i, c in pairs)
    tasks = (
        Task(instance, config, name, *_settings(config, suite.version), forms)
        for (instance, config), name in zip(pairs, names, strict=True)
        if instance.name in chosen_instances and config.name in chosen_configs
    )
    return [[*same] for _, same in itertools.groupby(tasks, lambda task: task.instance.name)]


def _settings(config: SuiteEntry, version: int) -> tuple[Settings, Settings]:
    """As for a single file, there is no presolve unless the configuration asks for it."""
    settings = keys.keywords(defaults.spelled_out({"presolve": "none"} | config.settings, version))
    return _only(settings, PROGRAM_OPTIONS), _only(settings, ("solver", "solver_options"))


def _only(settings: Settings, names: Iterable[str]) -> Settings:
    return {name: settings[name] for name in names if name in settings}


def _without_limits(settings: Settings) -> Settings:
    return {key: value for key, value in settings.items() if key not in keys.LIMITS}


def _slug(name: str, default: str) -> str:
    """Letters, digits, - and _. Solvers' scripts cut a name at a dot or a space."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return re.sub(r"[^A-Za-z0-9_]+", "-", plain)[:_LONGEST_NAME].strip("-") or default


def _distinct(names: Iterable[str]) -> list[str]:
    """Number the names that are taken. Some file systems ignore case, so this does too."""
    taken: dict[str, str] = {}
    for name in names:
        numbered = itertools.chain([name], (f"{name}-{k}" for k in itertools.count(2)))
        free = next(candidate for candidate in numbered if candidate.lower() not in taken)
        taken[free.lower()] = free
    return [*taken.values()]


def program_path(task: Task, form: str) -> Path:
    """Relative to the folder, like the paths below."""
    return Path("programs", f"{task.name}.{form}")


def solution_path(task: Task, form: str) -> Path:
    return Path("solutions", f"{task.name}.{form}.sol")


def record_path(task: Task) -> Path:
    return Path("records", f"{task.name}.json")

"""The runs of a suite, and what makes a run the same as an earlier one."""

from __future__ import annotations

import functools
import hashlib
import itertools
import json
import os
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from ssgopt.errors import InputError, suggestion
from ssgopt.options import METHODS
from ssgopt.readers.explicit.companions import files_beside
from ssgopt.study import defaults, keys
from ssgopt.study.keys import Settings
from ssgopt.study.suite import Suite, SuiteEntry
from ssgopt.support.files import extension, read_text

_AUTOMATON = re.compile(r'HOA\s*:\s*\{\s*"([^"\n]+)"')


@dataclass(frozen=True)
class Run:
    instance: SuiteEntry
    config: SuiteEntry
    repeat: int
    settings: Settings
    """Everything that `ssgopt solve` is given, but for the limits."""
    limits: Settings
    fingerprint: str
    reward_print: str
    suite_version: int
    copy: int
    """How many earlier runs of the suite have the same fingerprint."""
    chosen: Settings = field(default_factory=dict)
    """What `solve` chose, once the run is done."""

    @property
    def key(self) -> str:
        """The name under which its result is stored. It does not depend on names or folders."""
        return f"{self.fingerprint}-{self.copy}"

    def option(self, name: str) -> Any:
        return self.chosen.get(name, self.settings.get(name, defaults.BASELINE[name]))

    @property
    def is_cold(self) -> bool:
        return defaults.is_cold(self.settings)

    @property
    def tools(self) -> dict[str, str]:
        """The solver and the encoding, if the method uses them."""
        used = ("solver", "encoding") if self.option("method") == "program" else ()
        return {kind: self.option(kind) for kind in used}

    def as_done(self, result: dict[str, Any]) -> Run:
        """This run with the method, encoding and solver that `solve` chose where none was named."""
        unnamed = self.settings.get(keys.UNNAMED, ())
        chosen = {key: result[key] for key in unnamed if result.get(key)}
        if unnamed and "method" not in self.settings and result.get("method") in METHODS:
            chosen["method"] = result["method"]
        return replace(self, chosen=chosen)


def plan(
    suite: Suite, overrides: Settings, instances: Sequence[str], configs: Sequence[str]
) -> list[Run]:
    """The chosen runs, instance by instance. `overrides` replace the suite's limits and options."""
    chosen_instances = chosen_names("instance", suite.instances, instances)
    chosen_configs = chosen_names("config", suite.configs, configs)
    runs, copies = [], Counter[str]()
    for instance, config in itertools.product(suite.instances, suite.configs):
        is_chosen = instance.name in chosen_instances and config.name in chosen_configs
        limits = limits_of(suite, instance, config)
        limits |= {key: overrides[key] for key in limits.keys() & overrides.keys()}
        for number, variant in enumerate(config.variants):
            given = instance.settings | config.settings | variant | overrides
            given = {key: value for key, value in given.items() if key not in keys.LIMITS}
            settings = defaults.spelled_out(given, suite.version)
            mark, first = fingerprint(settings), number * suite.repeats + 1
            if is_chosen:
                facts = settings, limits, mark, reward_print(settings), suite.version
                runs += [
                    Run(instance, config, first + k, *facts, copies[mark] + k)
                    for k in range(suite.repeats)
                ]
            copies[mark] += suite.repeats
    return runs


def chosen_names(kind: str, entries: list[SuiteEntry], patterns: Sequence[str]) -> set[str]:
    names, chosen = [entry.name for entry in entries], set()
    for pattern in patterns or ["*"]:
        found = [pattern] if pattern in names else [n for n in names if fnmatchcase(n, pattern)]
        if not found:
            raise InputError(f"the suite has no {kind} {pattern!r}{suggestion(pattern, names)}")
        chosen.update(found)
    return chosen


def limits_of(suite: Suite, *entries: SuiteEntry) -> Settings:
    return {
        key: min(
            (entry.settings[key] for entry in entries if key in entry.settings),
            default=suite.limits.get(key),
        )
        for key in keys.LIMITS
    }


def input_files(settings: Settings) -> list[Path]:
    named = [path for path in settings.values() if isinstance(path, Path)]
    return [file for path in named for file in (path, *files_beside(path))] + _automata(settings)


def _automata(settings: Settings) -> list[Path]:
    """The HOA files that the queries name, in each place where the reader looks for them."""
    text, folders = str(settings.get("property")), [Path()]
    if isinstance(props := settings.get("props"), Path):
        folders.append(props.parent)
        with suppress(InputError, OSError):  # the run itself reports a file that cannot be read
            text += read_text(props) if props.is_file() else ""
    paths = [folder / name for name in _AUTOMATON.findall(text) for folder in folders]
    return [path.absolute() for path in paths if os.path.isfile(path)]  # noqa: PTH113


def fingerprint(settings: Settings) -> str:
    """A digest of the options and of the files' present contents. Reward files are left out."""
    facts = {
        key: _without_rewards(value) if isinstance(value, Path) else value
        for key, value in settings.items()
        if value != defaults.BASELINE[key]
    }
    if automata := _automata(settings):
        facts["automata"] = sorted({_contents(path) for path in automata})
    return digest(facts)


def reward_print(settings: Settings) -> str:
    """A digest of the reward files. It is separate because the first stored keys had none."""
    return digest([_contents(path) for path in input_files(settings) if _holds_rewards(path)])


def _without_rewards(path: Path) -> list[str]:
    return [_contents(file) for file in (path, *files_beside(path)) if not _holds_rewards(file)]


def _holds_rewards(path: Path) -> bool:
    return extension(path) in (".srew", ".trew")


def digest(facts: object) -> str:
    return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()[:20]


def _contents(path: Path) -> str:
    try:
        status = path.stat()
        if not path.is_file():
            return f"not a file: {path}"
        return extension(path) + _hash_of_file(path, status.st_ctime_ns, status.st_mtime_ns)
    except OSError:
        return f"unreadable: {path}"


@functools.lru_cache(maxsize=4096)
def _hash_of_file(path: Path, *times: int) -> str:
    """The times are there only to keep the cache from answering for a file that has changed."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()

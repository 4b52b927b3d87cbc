"""Which files go with a `.tra`; the labels in `.lab`, and the variables' values in `.sta`."""

from __future__ import annotations

import logging
import re
from itertools import chain, count, takewhile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ssgopt.errors import InputError
from ssgopt.game.assembly import check_columns
from ssgopt.game.weights import number
from ssgopt.readers.rows import Source, Vocabulary
from ssgopt.support.arrays import Bools
from ssgopt.support.files import PathLike, extension

_REWARD_KINDS = (".srew", ".trew")
_DECLARATION = re.compile(r'\s*+([0-9]{1,6})\s*+=\s*+["“”]([^"“”]*+)["“”]')
_ROW_COUNT = re.compile(r"^# Rows: *([0-9]{1,18})", re.MULTILINE)
_INTEGER = re.compile(r"[+-]?[0-9]{1,18}")

log = logging.getLogger("ssgopt")


def beside(path: PathLike, ending: str) -> Path | None:
    """The file of the same name with this ending, in either case, gzipped or not."""
    path = Path(path)
    packed, stem = path.suffix.lower() == ".gz", _stem(path)
    for suffix in (".gz", ".GZ", "") if packed else ("", ".gz", ".GZ"):
        for spelling in (ending, ending.upper(), ending.title()):
            if (candidate := path.with_name(stem + spelling + suffix)).is_file():
                return candidate
    return None


def _stem(path: Path) -> str:
    return Path(path.stem).stem if path.suffix.lower() == ".gz" else path.stem


def files_beside(model: PathLike) -> list[Path]:
    """The files that may be read along with a model. Only a `.tra` file has any."""
    if extension(model) != ".tra":
        return []
    found = [beside(model, kind) for kind in (".lab", ".sta", *_REWARD_KINDS)]
    numbered = chain.from_iterable(_numbered_rewards(model))
    return list(filter(None, (*found, *numbered)))


def reward_endings(structures: int) -> list[str]:
    """How the files of this many reward structures end. PRISM numbers them if there are several."""
    numbers = [""] if structures == 1 else [str(n + 1) for n in range(structures)]
    return [number + kind for number in numbers for kind in _REWARD_KINDS]


def found_rewards(path: PathLike) -> list[list[Path | None]]:
    """Each structure's pair of files.

    `n1.srew` may be the only structure of `n1.tra` or the first of `n.tra`. It is the latter where
    `n1.tra` has numbered files of its own.
    """
    pair, numbered = _reward_pair(path), _numbered_rewards(path)
    if (other := beside(path, "1.tra")) and not _numbered_rewards(other):
        numbered = []
    is_numbered_itself = _stem(Path(path))[-1:].isdigit()
    return [pair] if any(pair) and not (numbered and is_numbered_itself) else numbered


def _reward_pair(path: PathLike, number: int | str = "") -> list[Path | None]:
    return [beside(path, f"{number}{kind}") for kind in _REWARD_KINDS]


def _numbered_rewards(path: PathLike) -> list[list[Path | None]]:
    """The files of the structures 1, 2, …, as far as they go."""
    return list(takewhile(any, (_reward_pair(path, number) for number in count(1))))


def read_labels(source: Source, states: int) -> dict[str, Bools]:
    """The states of each label."""
    names, start = _declarations(source)
    check_columns(len(names), "labels", states, source.path)
    position = np.full(max(names) + 1, -1)
    position[list(names)] = np.arange(len(names))
    masks, total = np.zeros((len(names), states), dtype=bool), 0
    for rows in source.blocks(start, ":"):
        rows.require((rows.widths == 1) | (rows.count(":") == 1), "expected 'state: labels'")
        labelled = rows.integers(0, "the state", 0, states - 1)
        words, row = rows.tails()
        labels = position[words.integers(0, "a label", 0, max(names))]
        words.require(labels >= 0, "the first line does not declare this label")
        masks[labels, labelled[row]] = True
        total += len(rows)
    _check_uncut(source, start, total)
    return dict(zip(names.values(), masks, strict=True))


def _declarations(source: Source) -> tuple[dict[int, str], int]:
    line, text, end = next(source.lines(), (0, "", 0))
    if not line:
        raise InputError("the file is empty or cut: it declares no labels", source.path)
    pairs, position = [], 0
    while match := _DECLARATION.match(text, position):
        pairs.append((int(match[1]), match[2]))
        position = match.end()
    if text[position:].strip()[:1] not in ("", "#"):
        raise source.fault(line, 'expected the labels, as in 0="init" 1="deadlock" 2="goal"')
    if len(set(dict(pairs).values())) < len(pairs):
        raise source.fault(line, "two labels have the same number or the same name")
    return dict(pairs), end


def _check_uncut(source: Source, start: int, rows: int) -> None:
    """PRISM gives no count of rows. We write one in a comment; else only the last line can tell."""
    declared = _ROW_COUNT.search(source.text, 0, start)
    if declared and int(declared[1]) > rows:
        cause = f"the file is cut: its comment declares {declared[1]} rows, and it has {rows}"
        raise InputError(cause, source.path)
    if not source.text.endswith("\n") and source.text.rstrip().endswith(":"):
        raise source.fault(source.text.count("\n") + 1, "the file is cut in its last line")
    warn_of_open_end(source)


def warn_of_open_end(source: Source) -> None:
    """A number that is cut is still a number."""
    if not source.text.endswith("\n"):
        log.warning("%s: the last line has no line end, so the file may be cut", source.path)


def read_variables(source: Source, states: int) -> dict[str, NDArray[Any]]:
    """The value of each variable in each state."""
    path = source.path
    names, start = _variable_names(source)
    check_columns(len(names), "variables", states, path)
    vocabularies = [Vocabulary(_value) for _ in names]
    index = np.zeros((len(names), states), dtype=np.int32)
    listed = np.zeros(states, dtype=np.int64)
    for rows in source.blocks(start, ":(),"):
        rows.require(
            rows.widths == len(names) + 1, f"expected 'state:(…)' with {len(names)} values"
        )
        numbers = rows.integers(0, "the state", 0, states - 1)
        np.add.at(listed, numbers, 1)
        rows.require(listed[numbers] == 1, "this state has two rows")
        for column, vocabulary in enumerate(vocabularies):
            index[column, numbers] = rows.words(column + 1, vocabulary)
    if not listed.all() or source.text.count("(", start) > source.text.count(")", start):
        raise InputError(
            f"the file is cut, or belongs to another game: it must list {states:,} states in full",
            path,
        )
    return {
        name: _column(name, vocabulary.meanings, path)[row]
        for name, vocabulary, row in zip(names, vocabularies, index, strict=True)
    }


def _variable_names(source: Source) -> tuple[list[str], int]:
    line, text, end = next(source.lines(), (0, "", 0))
    if not line:
        raise InputError("the file is empty or cut: it names no variables", source.path)
    names = text[1:-1].replace(",", " ").split()
    if text[0] + text[-1] != "()" or len(set(names)) < len(names):
        raise source.fault(line, "expected the variables' distinct names, as in (x,y)")
    return names, end


def _value(word: str) -> bool | int | float:
    if word.lower() in ("true", "false"):
        return word.lower() == "true"
    if _INTEGER.fullmatch(word):
        return int(word)
    if (value := number(word)) is None or not -1e308 < value < 1e308:
        raise ValueError(f"{word!r:.40} is neither a number nor true or false")
    return float(value)


def _column(name: str, values: list[bool | int | float], path: PathLike) -> NDArray[Any]:
    if len({isinstance(value, bool) for value in values}) > 1:
        raise InputError(f"the variable {name} has both numbers and true or false", path)
    return np.array(values)

"""The keys of a suite: how each is checked, and how it is written on the command line.

Most keys are options of `solve`. Their names and types come from `ssgopt.options`.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ssgopt.options import SPECS, WARM_STARTS, flag_of

Settings = dict[str, Any]
"""One value for each key, by the option's name in Python."""

_GAME_TYPES = {
    **{"model": str, "props": str, "property": str},
    **{"const": dict, "initial": str, "max_states": int, "stop_at_target": bool},
}
_TYPES = _GAME_TYPES | {name: spec.type for name, spec in SPECS.items()}
_FLAGS = {name: flag_of(name) if name in SPECS else name.replace("_", "-") for name in _TYPES}
_POSITIONAL = ("model", "props")
_MEGABYTES = {"": 1, "mb": 1, "gb": 1e3, "tb": 1e6, "mib": 2**20 / 1e6, "gib": 2**30 / 1e6}

LIMITS = ("time_limit", "memory_limit")
OF_GAME = tuple(_GAME_TYPES)
OF_METHOD = tuple(name for name in SPECS if name not in LIMITS)
TABLES = (*(name for name, kind in _TYPES.items() if kind is dict), "generate")
"""Keys that hold pairs of a name and a value."""
UNNAMED = "unnamed"
"""Settings list under this key those of their values that are only `solve`'s usual default. Those
are not passed to `solve`, because its default may depend on the query."""


def canonical(key: str) -> str:
    """The Python name for a key, which may be spelled as on the command line."""
    flag = key.replace("_", "-")
    return next((name for name in _FLAGS if _FLAGS[name] == flag), key.replace("-", "_"))


def checked(key: str, value: object) -> Any:
    """One value of a key, converted to the key's type. A `ValueError` says what is wrong."""
    if key == "memory_limit":
        return megabytes(value)
    if key == "generate":
        raise ValueError('write it as { family = "delay", size = 20 }')
    kind = _TYPES[key]
    if kind is bool:
        if not isinstance(value, bool):
            raise ValueError("write true or false, without quotes")
        return value
    if isinstance(value, bool):
        raise ValueError("it takes a number or text, not true or false")
    return _number(key, text(value)) if kind in (int, float) else _word(key, text(value))


def _number(key: str, word: str) -> float:
    kind = _TYPES[key]
    try:
        number = kind(word)
    except ValueError:
        what = "integer" if kind is int else "number"
        raise ValueError(f"{word!r} is not a valid {what}") from None
    if kind is float and not math.isfinite(number):
        raise ValueError("it must be finite; leave it out for none")
    if key in ("time_limit", "max_states") and number <= 0:
        raise ValueError("it must be above 0")
    return number


def _word(key: str, word: str) -> str:
    """Our own names may be in any case. A user's `MODULE:FUNCTION` or file keeps its case."""
    if key in SPECS and (choices := SPECS[key].choices):
        if word.lower() not in choices:
            raise ValueError(f"{word!r} is not one of {', '.join(choices)}")
        return word.lower()
    is_our_encoding = key == "encoding" and ":" not in word
    is_our_start = key == "warm_start" and word.lower() in WARM_STARTS and not Path(word).is_file()
    return word.lower() if is_our_encoding or is_our_start else word


def text(value: object) -> str:
    """A TOML value as it is written on the command line."""
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, str | int | float):
        raise ValueError("it must be a number or text")
    if "\0" in str(value):
        raise ValueError("it holds a zero byte")
    return str(value)


def megabytes(value: object) -> float:
    match = re.fullmatch(r"\s*([0-9]{1,12}(?:\.[0-9]+)?)\s*([a-z]*)\s*", text(value).lower())
    if not match or match[2] not in _MEGABYTES or not float(match[1]):
        raise ValueError('give megabytes above 0, or a size such as "4 GB"')
    return float(match[1]) * _MEGABYTES[match[2]]


def keywords(settings: Mapping[str, Any]) -> Settings:
    """The settings that are options, as `Options` takes them."""
    given = {key: value for key, value in settings.items() if key in SPECS}
    for key in filter(given.__contains__, TABLES):
        if isinstance(given[key], str):  # a single pair may be written as "KEY=VALUE"
            name, _, value = given[key].partition("=")
            given[key] = {name.strip(): value.strip()}
    return given


def pairs(value: str | Mapping[str, str]) -> list[str]:
    """The value of one of `TABLES`, as texts of the form NAME=VALUE."""
    return [value] if isinstance(value, str) else [f"{k}={item}" for k, item in value.items()]


def arguments(settings: Mapping[str, Any]) -> list[str]:
    """The words after `ssgopt solve`. A path is always a word of its own."""
    named = (key for key in _TYPES if key not in settings.get(UNNAMED, ()))
    return [
        word
        for key in named
        if settings.get(key) is not None
        for word in _words(key, settings[key])
    ]


def _words(key: str, value: Any) -> Iterator[str]:
    flag = _FLAGS[key]
    if key in _POSITIONAL:
        yield str(value)
    elif key in TABLES:
        for pair in pairs(value):
            yield from (f"--{flag}", pair)
    elif value is True:
        yield f"--{flag}"
    elif value is False:
        if key in SPECS and SPECS[key].default:  # only such a switch has a negative form
            yield f"--no-{flag}"
    else:
        yield from (f"--{flag}", str(value))

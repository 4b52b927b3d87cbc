"""Loads an encoding from a user's file or module, and reads the values of its parameters."""

from __future__ import annotations

import functools
import hashlib
import inspect
import math
import pkgutil
import sys
import traceback
from collections.abc import Callable, Mapping
from pathlib import Path
from types import ModuleType
from typing import Any

from ssgopt.errors import InputError, suggestion

_TRUTHS = {"true": True, "on": True, "1": True, "false": False, "off": False, "0": False}
_EXPECTED = {"bool": "true or false", "int": "a whole number", "float": "a number"}


def load(name: str, location: str) -> Any:
    """What `FILE.py:FUNCTION` or `MODULE:FUNCTION` refers to."""
    file, _, function = location.rpartition(":")
    if not file.endswith(".py"):
        try:
            return pkgutil.resolve_name(location)
        except (ImportError, AttributeError, ValueError) as error:
            raise InputError(
                f"cannot load the encoding {name!r} ({error}); "
                "put its folder on PYTHONPATH, or name its file, as in FILE.py:FUNCTION"
            ) from None
    try:
        source = Path(file).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read the encoding: {error.strerror}", file) from None
    members = vars(_module(Path(file).resolve(), source))
    if function not in members:
        known = [key for key, value in members.items() if inspect.isfunction(value)]
        raise InputError(f"there is no function {function!r}{suggestion(function, known)}", file)
    return members[function]


@functools.cache
def _module(path: Path, source: bytes) -> ModuleType:
    """Run a file, once for each content. Like a script, it can import the files beside it."""
    # A name of its own keeps a file such as encodings.py from hiding a module of that name.
    module = ModuleType(f"ssgopt_encoding_{hashlib.sha256(bytes(path)).hexdigest()[:12]}")
    module.__file__, sys.modules[module.__name__] = str(path), module
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    try:
        exec(compile(source, path, "exec", dont_inherit=True), vars(module))
    except SyntaxError as error:
        raise InputError(f"SyntaxError: {error.msg}", error.filename, error.lineno) from None
    except Exception as error:  # a user's file may raise anything
        raise InputError(f"{type(error).__name__}: {error}", *place_of(error)) from None
    return module


def place_of(error: Exception) -> tuple[str, int | None]:
    """The file and the line of the last step of a traceback that is in no installed package."""
    frames = traceback.extract_tb(error.__traceback__)
    libraries = str(Path(__file__).parents[1] / "_")[:-1], sys.prefix, sys.base_prefix, "<"
    own = [
        frame
        for frame in frames
        if not frame.filename.startswith(libraries) and "site-packages" not in frame.filename
    ]
    return (own or frames)[-1].filename, (own or frames)[-1].lineno


def parameters(name: str, function: Callable[..., Any]) -> list[inspect.Parameter]:
    """The function's parameters after the request."""
    try:
        signature = inspect.signature(function)
        signature.bind_partial(None)
    except (TypeError, ValueError):
        raise InputError(f"the encoding {name!r} is not a function of one Request") from None
    return [p for p in list(signature.parameters.values())[1:] if p.kind != p.VAR_POSITIONAL]


def arguments(name: str, function: Callable[..., Any], given: Mapping[str, str]) -> dict[str, Any]:
    """The keywords for an encoding, from the text of `--encoding-option`."""
    found = parameters(name, function)
    named = {p.name: p for p in found if p.kind != p.VAR_KEYWORD}
    for key in given:
        if key not in named and len(named) == len(found):
            hint = suggestion(key, named) or "; give its function a parameter of that name"
            raise InputError(f"the encoding {name!r} has no option {key!r}{hint}")
    for key, parameter in named.items():
        if parameter.default is parameter.empty and key not in given:
            raise InputError(
                f"the encoding {name!r} is not a function of one Request alone; "
                f"give --encoding-option {key}=VALUE"
            )
    return {key: _typed(named[key], text) if key in named else text for key, text in given.items()}


def _typed(parameter: inspect.Parameter, text: str) -> Any:
    """The value in the type of the parameter's annotation, or else of its default."""
    stated = type(parameter.default)
    if parameter.annotation is not parameter.empty:
        stated = parameter.annotation
    kind = getattr(stated, "__name__", str(stated)).removesuffix(" | None")
    if kind not in _EXPECTED:
        return text
    try:
        value = (
            _TRUTHS[text.lower()] if kind == "bool" else {"int": int, "float": float}[kind](text)
        )
        if not math.isnan(value):
            return value
    except (KeyError, ValueError):
        pass
    raise InputError(
        f"--encoding-option {parameter.name} is {text!r}, but must be {_EXPECTED[kind]}"
    )

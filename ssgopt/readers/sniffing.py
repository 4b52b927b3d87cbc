"""Which reader a file needs, and a plain word where it is not the kind that was asked for."""

from __future__ import annotations

import gzip
import re
import zlib
from pathlib import Path

from ssgopt.errors import InputError
from ssgopt.readers.prism.lexer import Source
from ssgopt.support.files import PathLike, extension, read_text

READERS = {
    ".umb": "umb.game",
    ".tra": "explicit.tra",
    ".pexp": "explicit.pexp",
    ".ssg": "ssg",
    ".pg": "pgsolver",
    ".gm": "pgsolver",
    ".json": "json.game",
}
"""By extension, the module with a `read`. Any other file is a PRISM model."""

_BEGINNING_BYTES = 4096
_PARTS = (".lab", ".sta", ".srew", ".trew")
_PROPERTIES = "this is a properties file, not a model; give the model first, then PROPS"
_NOT_MODELS = {
    **dict.fromkeys(
        _PARTS,
        "this is a part of an explicit export; give the .tra file of the same name",
    ),
    **dict.fromkeys(
        (".lp", ".mps", ".nl", ".sol"), "this is a program or its solution; give the game's file"
    ),
    **dict.fromkeys(
        (".jani", ".drn"), "ssgopt does not read this format; export the model as UMB (.umb)"
    ),
    ".toml": "this is a suite, not a model; run it with 'ssgopt compare'",
}
# How other files begin, after their comments. No PRISM model can begin in one of these ways.
_BEGINNINGS = {
    r"\{": "this looks like JSON; such a file's name must end in .json",
    r"NMAX:": "this looks like a list of nodes; such a file's name must end in .ssg",
    r"parity +\d+ *;": "this looks like a parity game; such a file's name must end in .pg or .gm",
    r"\d+(:\d+)?( +\d+){1,2} *\n": "this looks like an explicit export; name it .tra or .pexp",
    r"version https://git-lfs": "this is a Git LFS pointer; fetch the file with 'git lfs pull'",
    r"<!DOCTYPE|<html": "this is a web page; download the raw file",
}
_COMMENTS = re.compile(r"(?:\s+|//.*|#.*)*+")
_QUERY = re.compile(r"^(?:(?!//).)*?\b[PR](?:min|max)? *(?:= *\?|[<>{])", re.MULTILINE)


def reader_of(path: PathLike) -> str | None:
    """The module that reads a model, or None for the PRISM language.

    Under an extension that PRISM does not know, it exports what it would as `.pexp`.
    """
    if extension(path) in READERS:
        return READERS[extension(path)]
    return READERS[".pexp"] if beginning(path).startswith("# Transitions") else None


def beginning(path: PathLike) -> str:
    """The ASCII in the first lines of a file. Its faults are left to whoever reads it all."""
    try:
        if not Path(path).is_file():
            return ""  # a pipe can be read only once
        with Path(path).open("rb") as file:
            packed = file.peek(2)[:2] == b"\x1f\x8b"
            data = (gzip.GzipFile(fileobj=file) if packed else file).read(_BEGINNING_BYTES)
    except (OSError, EOFError, zlib.error):
        return ""
    # Without its zero bytes, UTF-16 is ASCII again.
    return data.replace(b"\0", b"").decode(errors="ignore").lstrip("\ufeff")


def model_source(path: PathLike) -> Source:
    """The text of what should be a PRISM model."""
    if extension(path) in _NOT_MODELS:
        raise InputError(_NOT_MODELS[extension(path)], path)
    source = Source(path, read_text(path))
    comments = _COMMENTS.match(source.text)
    start = comments.end() if comments else 0
    for pattern, cause in _BEGINNINGS.items():
        if re.match(pattern, source.text[start : start + 100]):
            raise source.error(cause, start)
    if "module" not in _without_comments(source.text) and (query := _QUERY.search(source.text)):
        raise source.error(_PROPERTIES, query.start())
    return source


def properties_source(path: PathLike) -> Source:
    """The text of what should be a properties file."""
    if extension(path) in READERS:
        raise InputError("this is a model, not a properties file; give the model first", path)
    if extension(path) in _PARTS:
        raise InputError("this file is read along with its .tra file; leave it out", path)
    return Source(path, read_text(path))


def _without_comments(text: str) -> str:
    return re.sub(r"//.*", "", text)

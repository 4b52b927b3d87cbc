"""The folder of an export. A record for each finished task lets an interrupted export go on."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ssgopt.errors import InputError
from ssgopt.program.formats import companions
from ssgopt.study.export.tasks import Task, record_path
from ssgopt.study.store import locked, read_object
from ssgopt.support.files import writing

FORMAT = "ssgopt-export"
VERSION = 1
GAMES = "games"
"""The folder for the models of generated instances."""

_MARKER = "export.json"
_FOLDERS = ("programs", "solutions", "records")
_OURS = (_MARKER, *_FOLDERS, GAMES, "manifest.csv", "optima.solu", "README.md")


@contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Make the folder, or check that it is an export's, and lock it."""
    try:
        _mark(folder)
        lock = locked(folder, "export")
        for name in _FOLDERS:
            (folder / name).mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot write here: {error.strerror}", folder) from None
    with lock:
        try:
            yield
        finally:
            _remove_partial_files(folder)


def _mark(folder: Path) -> None:
    marker = read_object(folder / _MARKER)
    if marker.get("format") == FORMAT and isinstance(version := marker.get("version"), int):
        if version > VERSION:
            cause = f"this export has version {version}, and ssgopt reads up to {VERSION}"
            raise InputError(f"{cause}; upgrade it, or choose another folder", folder)
    elif taken := [name for name in _OURS if (folder / name).exists()]:
        cause = f"this folder has a {taken[0]} that is not from an export; choose another folder"
        raise InputError(cause, folder)
    else:
        folder.mkdir(parents=True, exist_ok=True)
        _write_json(folder / _MARKER, {"format": FORMAT, "version": VERSION})


def _remove_partial_files(folder: Path) -> None:
    """A process that was killed while it wrote a file has left a temporary one."""
    for name in _OURS:
        for path in (*folder.glob(f".{name}.*.part"), *folder.glob(f"{name}/.*.part")):
            path.unlink(missing_ok=True)


def save_record(folder: Path, task: Task, rows: list[dict[str, Any]]) -> None:
    """Record a task as finished, once its files are written."""
    paths = [row[column] for row in rows for column in ("file", "solution") if column in row]
    paths += [companion.as_posix() for path in paths for companion in companions(path)]
    files = {path: _sha256(folder / path) for path in paths}
    _write_json(folder / record_path(task), {"key": task.key, "rows": rows, "files": files})


def recorded_rows(folder: Path, task: Task) -> list[dict[str, Any]] | None:
    """What the record says of each format, if the task is the same and its files are intact."""
    record = read_object(folder / record_path(task))
    files, rows = record.get("files"), record.get("rows")
    if record.get("key") != task.key or not isinstance(files, dict) or not isinstance(rows, list):
        return None
    if any(_sha256(folder / path) != digest for path, digest in files.items()):
        return None
    return [row | {"sha256": files.get(row.get("file"))} for row in rows]


def _sha256(path: Path) -> str | None:
    if not path.is_file():
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _write_json(path: Path, facts: dict[str, Any]) -> None:
    with writing() as outputs:
        outputs.text(path).write(json.dumps(facts, indent=1) + "\n")

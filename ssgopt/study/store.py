"""The results folder: a file for each finished run, and the outputs that are made from them."""

from __future__ import annotations

import json
import logging
import sys
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any

from ssgopt.errors import InputError
from ssgopt.study.machine import Record
from ssgopt.study.runs import digest
from ssgopt.support.files import PathLike, read_text, writing

FORMAT = "ssgopt-study"
VERSION = 1
GAMES = "runs/games"
"""The folder for the models of generated instances."""

_MARKER = "study.json"
_SUMMARIES = ("summary.csv", "summary.tex", "figure.tex")
"""Early releases did not write these, so in their folders such a file is the user's."""
_OURS = (_MARKER, "runs", "plots", "results.csv", "table.tex", "report.html", *_SUMMARIES)
_FIELDS: dict[str, Any] = {
    **{"key": str, "status": str, "message": str, "finished": float},
    **{"result": dict, "limits": dict, "versions": dict, "seconds": float},
    "peak_mb": float | None,
}

log = logging.getLogger("ssgopt")


class Store:
    """No record is ever removed, so going back to an earlier suite or model costs no runs.

    The folder is locked against other studies until `close`.
    """

    def __init__(self, folder: PathLike) -> None:
        self.folder = Path(folder)
        self._plots: list[str] = []
        try:
            self._claim()
        except OSError as error:
            raise InputError(f"cannot keep results here: {error.strerror}", folder) from None

    def close(self) -> None:
        self._lock.close()

    def _claim(self) -> None:
        if (self.folder / _MARKER).exists():
            self._plots = self._read_marker()
        elif taken := [name for name in _OURS if (self.folder / name).exists()]:
            raise self._not_ours(taken[0])
        else:
            self.folder.mkdir(parents=True, exist_ok=True)
            self.publish({})
        self._lock = locked(self.folder)
        for name in ("runs", "plots"):
            (self.folder / name).mkdir(exist_ok=True)
        # A runner that was killed while writing has left a temporary file.
        for pattern in (*(f".{name}.*.part" for name in _OURS), "runs/**/.*.part", "plots/.*.part"):
            for path in self.folder.glob(pattern):
                path.unlink(missing_ok=True)

    def _read_marker(self) -> list[str]:
        marker = read_object(self.folder / _MARKER)
        if marker.get("format") != FORMAT or not isinstance(marker.get("version"), int):
            raise self._not_ours(_MARKER)
        if marker["version"] > VERSION:
            raise InputError(
                f"these results have version {marker['version']}, and ssgopt reads up to "
                f"{VERSION}; upgrade it, or choose another folder",
                self.folder,
            )
        if not marker.get("has_summaries"):
            for name in filter(lambda name: (self.folder / name).exists(), _SUMMARIES):
                cause = "a study now writes a file of this name; move yours out of the way"
                raise InputError(cause, self.folder / name)
        # Only what is really in plots/ can be removed, whatever the list says.
        listed = marker.get("plots")
        present = [f"plots/{path.name}" for path in self.folder.glob("plots/*")]
        return [name for name in present if isinstance(listed, list) and name in listed]

    def _not_ours(self, name: str) -> InputError:
        cause = f"this folder has a {name} that is not from a study; choose another folder"
        return InputError(cause, self.folder)

    def records(self) -> dict[str, list[Record]]:
        """By the key of their run, the latest first."""
        found = defaultdict(list)
        for path in self.folder.glob("runs/[!.]*.json"):
            record = read_object(path)
            if all(isinstance(record.get(name, ...), kind) for name, kind in _FIELDS.items()):
                found[record["key"]].append(record)
            else:
                log.warning("%s: this record is damaged, and is left out", path)
        return {key: sorted(same, key=lambda r: -r["finished"]) for key, same in found.items()}

    def save(self, record: Record) -> None:
        circumstances = digest([record["limits"], record["versions"]])[:8]
        with writing() as files:
            path = self.folder / "runs" / f"{record['key']}-{circumstances}.json"
            files.text(path).write(json.dumps(record, indent=1) + "\n")

    def publish(self, outputs: Mapping[str, str | bytes], *, complete: bool = True) -> None:
        """Write outputs. A complete set replaces the last one, whose other plots are removed."""
        plots = [name for name in outputs if name.startswith("plots/")]
        if complete:
            # The marker comes first, so that it never denies a file that a killed study wrote.
            marker = {"format": FORMAT, "version": VERSION, "has_summaries": True, "plots": plots}
            outputs = {_MARKER: json.dumps(marker, indent=1) + "\n", **outputs}
        for name, content in outputs.items():
            data = content if isinstance(content, bytes) else content.encode(errors="replace")
            with writing() as files:
                files.binary(self.folder / name).write(data)
        if complete:
            for name in set(self._plots) - set(plots):
                (self.folder / name).unlink(missing_ok=True)
            self._plots = plots


def locked(folder: Path, what: str = "study") -> IO[bytes]:
    """An open file that holds the lock, so that the system frees it however the study ends."""
    file = (folder / f".{what}.lock").open("ab")
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        file.close()
        cause = f"another {what} is running in this folder; wait for it, or choose another folder"
        raise InputError(cause, folder) from None
    except OSError as error:  # some network file systems have no locks
        log.warning("%s: cannot be locked (%s), so use it once at a time", folder, error.strerror)
    return file


def read_object(path: Path) -> dict[str, Any]:
    """The JSON object in a file, or an empty one if the file is missing or damaged."""
    try:
        found = json.loads(read_text(path))
    except (InputError, ValueError, RecursionError):
        return {}
    return found if isinstance(found, dict) else {}

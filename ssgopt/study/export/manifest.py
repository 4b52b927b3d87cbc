"""The files that describe an export: manifest.csv, optima.solu and README.md."""

from __future__ import annotations

import os
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

from ssgopt import __version__
from ssgopt.printable import printable
from ssgopt.study import keys
from ssgopt.study.export.points import TOLERANCE
from ssgopt.study.export.tasks import Task
from ssgopt.study.report import csv_text
from ssgopt.study.rows import Row

COLUMNS = (
    *("instance", "config", "format", "status", "file", "solution", "objective"),
    *("value", "lower", "upper", "class", "variables", "constraints", "binaries", "degree"),
    *("states", "choices", "transitions", "encoded_states", "encoding", "options"),
    *("source", "const", "query", "family", "size", "seed"),
    *("point_from", "max_violation", "sha256", "message"),
)

_README = """\
# {title}

Mathematical programs with known optima, written by ssgopt {version}. Each encodes a stochastic game
whose values were computed and then checked with a certificate. All are minimised.

| path | contents |
| --- | --- |
| `manifest.csv` | a row for each instance, configuration and format: {rows} |
| `programs/` | the programs: {classes}. A `.nl` has its names in a `.col` and a `.row` |
| `solutions/` | an optimal point for each file, with a line `name value` for each variable |
| `optima.solu` | the optimal objectives, as lines `=opt= name value` |
| `games/` | the generated games, if there are any |
| `records/`, `export.json` | what lets an interrupted export go on |

In the manifest, `objective` is the program's optimal objective. `value` is the game's value, which
is certified to lie between `lower` and `upper`. The variable `v_12` is the value of state 12.
A row whose `status` is not `ok` gives the reason in `message`.

Each point meets every constraint within {tolerance:g}. It has the certified values within 1e-06, or
within the shift that `message` names. An optimum of 0 is reached within {tolerance:g}.
SCIP moves a non-linear objective into a variable of its own, so such a point has one more line, for
`quadobjvar`, `qmatrixvar`, `nlobjvar` or `objconstant`. Other solvers do not need that line.
{notes}"""


def row_of(task: Task, form: str, facts: dict[str, Any], folders: list[Path]) -> Row:
    """Paths are given from one of `folders`, so that any machine writes the same."""
    settings, recipe, options = task.instance.settings, task.instance.recipe, dict(task.options)
    known = {
        **{"instance": task.instance.name, "config": task.config.name, "format": form},
        **{"encoding": options.pop("encoding"), "options": options},
        **(recipe._asdict() if recipe else {"source": str(settings["model"])}),
        "const": ",".join(keys.pairs(settings.get("const", {}))) or None,
    }
    row: Row = dict.fromkeys(COLUMNS) | known | facts
    for folder in sorted(folders, key=lambda path: -len(path.parts)):
        for name in filter(row.get, ("source", "encoding", "message")):
            row[name] = row[name].replace(f"{folder}{os.sep}", "")
    return row


def notes_on(rows: list[Row]) -> list[str]:
    """What a user of the set must know to avoid counting a program that is empty, or one twice."""
    notes = []
    if empty := [*dict.fromkeys(row["instance"] for row in rows if row["encoded_states"] == 0)]:
        notes.append(
            f"Graph analysis or presolve decides every state of {'; '.join(empty)}. Where "
            "encoded_states is 0, the program leaves a solver nothing to do."
        )
    configs: dict[str, dict[str, None]] = defaultdict(dict)
    for row in rows:
        configs[repr((row["encoding"], row["options"]))][row["config"]] = None
    return notes + [
        f"These configurations have the same programs: {'; '.join(names)}."
        for names in configs.values()
        if len(names) > 1
    ]


def outputs(title: str, rows: list[Row], notes: list[str]) -> dict[str, str]:
    """The contents of each file, by its name."""
    optima = {Path(r["file"]).name.partition(".")[0]: r["objective"] for r in rows if r["solution"]}
    statuses = Counter(row["status"] for row in rows)
    readme = _README.format(
        title=_markdown(title),
        version=__version__,
        rows=", ".join(f"{count:,} {status}" for status, count in statuses.items()),
        classes=", ".join(sorted({row["class"] for row in rows if row["class"]})) or "none",
        tolerance=TOLERANCE,
        notes="".join(f"\n{_markdown(note)}\n" for note in notes),
    )
    return {
        "manifest.csv": csv_text(rows),
        "optima.solu": "".join(f"=opt=  {name}  {value!r}\n" for name, value in optima.items()),
        "README.md": readme,
    }


def _markdown(text: str) -> str:
    return "".join("\\" * (character in "\\`*<>[]&#|") + character for character in printable(text))
